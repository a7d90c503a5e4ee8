/** Past this many multiplications for each unknown, factorising costs more than iterating. */
const WORK_PER_UNKNOWN = 400;
/** Work that is always affordable: about that of a dense matrix of 100 unknowns. */
const FREE_WORK = 200_000;

/**
 * A fill-reducing order of elimination: multiple minimum degree (Liu 1985, ACM Trans. Math. Softw. 11, 141). Each round
 * eliminates many unknowns that are not neighbours, so a chain of n needs about log n rounds, and a GPU can do a round
 * in parallel. If the factor would cost more than `workPerUnknown`, the remaining unknowns keep their given order and
 * `sparse` is false.
 */
export function eliminationOrder(
  neighbours: readonly Iterable<number>[],
  workPerUnknown: number = WORK_PER_UNKNOWN,
): { order: number[]; sparse: boolean } {
  const graph = neighbours.map((adjacent) => new Set(adjacent));
  const order: number[] = [];
  let remaining = graph.map((_, k) => k);
  let budget = FREE_WORK + workPerUnknown * graph.length;
  while (remaining.length && budget > 0) {
    remaining.sort((a, b) => graph[a].size - graph[b].size || a - b);
    const limit = Math.max(4, 1.5 * graph[remaining[0]].size);
    const touched = new Set<number>();
    remaining = remaining.filter((k) => {
      const adjacent = graph[k];
      if (touched.has(k) || adjacent.size > limit || budget <= 0) return true;
      budget -= adjacent.size ** 2 / 2;
      for (const i of adjacent) {
        touched.add(i);
        graph[i].delete(k);
        for (const j of adjacent) if (j !== i) graph[i].add(j);
      }
      order.push(k);
      return false;
    });
  }
  return { order: order.concat(remaining.sort((a, b) => a - b)), sparse: remaining.length === 0 };
}
