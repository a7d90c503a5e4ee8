// The arena: a bump allocator for data whose size depends on the configuration, such as the neighbour list. It lies
// above the heap, and is cleared at each rebuild of the list.

/** Throws the error that `FAULTS` in wasm.ts has for the fault. */
export declare function fail(fault: i32, atom: i32): void;
export const LOST_ATOM = 0;
const OUT_OF_MEMORY = 1;
export const TOO_MANY_IMAGES = 2;
export const PAIR_TOO_LONG = 3;

const PAGE: u64 = 65536;
const LIMIT: u64 = 65535 * PAGE;

/** The address of the arena. Its first word holds the address of its first free byte. */
export let arena: usize;

export function clearArena(): void {
  atomic.store<u64>(arena, arena + 64);
}

/** Thread-safe. Successive blocks are adjacent if no other thread allocates in between. */
export function allocate(bytes: u64): usize {
  const start = atomic.add<u64>(arena, bytes);
  growTo(start + bytes);
  return start as usize;
}

/**
 * A thread must call this before it reads what others have allocated, because its view of the memory's size may be
 * stale.
 */
export function syncArena(): void {
  growTo(atomic.load<u64>(arena));
}

function growTo(top: u64): void {
  if (top > LIMIT) fail(OUT_OF_MEMORY, 0);
  const pages = ((top + PAGE - 1) / PAGE) as i32;
  if (pages <= memory.size()) return;
  const missing = pages - memory.grow(0);
  if (missing > 0 && memory.grow(missing + (pages >> 3)) < 0 && memory.grow(missing) < 0) fail(OUT_OF_MEMORY, 0);
}
