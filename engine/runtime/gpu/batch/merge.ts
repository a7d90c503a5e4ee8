/**
 * Interleaves some sequences, keeping the order of each, so that items of one kind go together wherever they can. It is
 * the greedy shortest common supersequence: a kind waits while another sequence will come to it later.
 */
export function merged<T>(sequences: readonly (readonly T[])[], kindOf: (item: T) => number): T[][] {
  const alike = new Map<string, { kinds: number[]; members: (readonly T[])[]; next: number }>();
  for (const sequence of sequences) {
    const kinds = sequence.map(kindOf);
    const group = alike.get(kinds.join()) ?? { kinds, members: [], next: 0 };
    alike.set(kinds.join(), group);
    group.members.push(sequence);
  }
  const result: T[][] = [];
  for (let open = [...alike.values()]; ; ) {
    open = open.filter(({ kinds, next }) => next < kinds.length);
    if (open.length === 0) return result;
    const heads = open.map(({ kinds, next }) => kinds[next]);
    const isAwaited = (kind: number): boolean =>
      open.some(({ kinds, next }) => kinds[next] !== kind && kinds.includes(kind, next));
    const kind = heads.find((head) => !isAwaited(head)) ?? heads[0];
    const ready = open.filter((_, k) => heads[k] === kind);
    result.push(ready.flatMap(({ members, next }) => members.map((sequence) => sequence[next])));
    for (const group of ready) group.next++;
  }
}
