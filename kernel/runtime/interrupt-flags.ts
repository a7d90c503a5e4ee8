// An interrupt passes between threads as two flags in shared memory. These are their indices.

/** Set while a cell's code should throw at its next loop iteration or function call. */
export const STOP = 0;
/** Set until the main thread has acknowledged the interrupt. */
export const PENDING = 1;

export function raiseInterrupt(flags: Int32Array): void {
  Atomics.store(flags, STOP, 1);
  Atomics.store(flags, PENDING, 1);
}
