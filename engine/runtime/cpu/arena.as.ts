// Memory whose size depends on where the atoms are. It lies above everything else, and each rebuild deals it afresh.

/** Throws the error that `FAULTS` in kernels.ts has for the fault. */
export declare function fail(fault: i32, atom: i32): void;
export const LOST_ATOM = 0;
const OUT_OF_MEMORY = 1;
export const THIN_CELL = 2;
export const FAR_PAIRS = 3;

const PAGE: u64 = 65536;
const LIMIT: u64 = 65535 * PAGE;

/** Where the arena begins. Its first word is its top. */
export let arena: usize;

export function clearArena(): void {
  atomic.store<u64>(arena, arena + 64);
}

/** Any thread may call this at any time. Successive calls from one thread alone give adjacent blocks. */
export function allocate(bytes: u64): usize {
  const start = atomic.add<u64>(arena, bytes);
  reach(start + bytes);
  return start as usize;
}

/** A thread must call this before it reads what others have allocated, as it learns of growth only in its own time. */
export function syncArena(): void {
  reach(atomic.load<u64>(arena));
}

function reach(top: u64): void {
  if (top > LIMIT) fail(OUT_OF_MEMORY, 0);
  const pages = ((top + PAGE - 1) / PAGE) as i32;
  if (pages <= memory.size()) return;
  const missing = pages - memory.grow(0);
  if (missing > 0 && memory.grow(missing + (pages >> 3)) < 0 && memory.grow(missing) < 0) fail(OUT_OF_MEMORY, 0);
}
