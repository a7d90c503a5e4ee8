/**
 * The threads that share one simulation, like a team in OpenMP. Every thread runs the same code on its own share of the
 * atoms, and all of them must make the same calls in the same order.
 */
export interface Team {
  readonly rank: number;
  readonly size: number;
  /** Returns when every thread has called it. */
  barrier(): void;
  /** An all-reduce: replaces values by their sums over the team, added in order of rank. It is also a barrier. */
  sum(values: Float64Array): void;
  /**
   * A dynamically scheduled loop: runs each of the `parts` once, on whichever thread is free, and returns when all are
   * done. It does not wait for threads that have yet to call it. For runs to be reproducible, a result must not depend
   * on which thread runs a part.
   */
  distribute(work: (part: number) => void): void;
  /** The number of parts into which `distribute` divides its work. */
  readonly parts: number;
}

/** A team of one. */
export const SINGLE_THREAD: Team = {
  rank: 0,
  size: 1,
  barrier: () => {},
  sum: () => {},
  distribute: (work) => work(0),
  parts: 1,
};

/** The first index of share `rank`, when `count` items are divided evenly into `size` shares. */
export function shareStart(count: number, rank: number, size: number): number {
  return Math.floor((count * rank) / size);
}

/** This thread's range of `count` items under a static schedule. `last` is exclusive. */
export function evenShare(count: number, { rank, size }: Team): [first: number, last: number] {
  return [shareStart(count, rank, size), shareStart(count, rank + 1, size)];
}
