/**
 * The bridges of a graph, given as adjacency lists: the edges that lie in no cycle, each as [i, j] with i < j. Every edge
 * outside a spanning forest closes a cycle with the tree path between its ends, and the tree edges on no such path remain.
 */
export function bridges(neighbours: readonly number[][]): [number, number][] {
  const [parent, depth] = [neighbours.map(() => -1), neighbours.map(() => -1)];
  for (const root of neighbours.keys()) {
    if (depth[root] >= 0) continue;
    depth[root] = 0;
    const queue = [root];
    for (const vertex of queue) {
      for (const next of neighbours[vertex].filter((other) => depth[other] < 0)) {
        [parent[next], depth[next]] = [vertex, depth[vertex] + 1];
        queue.push(next);
      }
    }
  }
  const edges = neighbours.flatMap((list, i) => list.filter((j) => i < j).map((j): [number, number] => [i, j]));
  const inTree = ([i, j]: number[]): boolean => parent[i] === j || parent[j] === i;
  // The vertices whose edges to their parents lie in a cycle.
  const inCycle = new Set<number>();
  for (let [i, j] of edges.filter((edge) => !inTree(edge))) {
    while (i !== j) {
      if (depth[i] < depth[j]) [i, j] = [j, i];
      inCycle.add(i);
      i = parent[i];
    }
  }
  return edges.filter(inTree).filter(([i, j]) => !inCycle.has(parent[i] === j ? i : j));
}
