/**
 * The threads that share one simulation. Every member runs the same code on its own share of the atoms, and all of
 * them must make the same calls in the same order.
 */
export interface Team {
  readonly rank: number;
  readonly size: number;
  /** Returns when every member has called it. */
  barrier(): void;
  /** Replaces values by their sums over the team, added in order of rank. It is also a barrier. */
  sum(values: Float64Array): void;
  /**
   * Does each of the `parts` once, on whichever member is free, and returns when all are done. It does not wait for
   * members that have yet to call it. So that runs repeat, a result must not depend on who does a part.
   */
  distribute(work: (part: number) => void): void;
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

/** Where one of `size` even shares of some items begins. It ends where the next begins. */
export function shareStart(count: number, rank: number, size: number): number {
  return Math.floor((count * rank) / size);
}

export function evenShare(count: number, { rank, size }: Team): [first: number, last: number] {
  return [shareStart(count, rank, size), shareStart(count, rank + 1, size)];
}
