/**
 * Interleaves sequences into groups of items with equal keys, keeping the order within each sequence. The keys of the
 * groups are a common supersequence, kept short greedily: a key waits while another sequence has yet to reach it.
 */
export function interleave<T>(sequences: readonly (readonly T[])[], keyOf: (item: T) => number): T[][] {
  // Sequences with the same keys advance together, behind one cursor.
  const cursors = new Map<string, { keys: number[]; sequences: (readonly T[])[]; next: number }>();
  for (const sequence of sequences) {
    const keys = sequence.map(keyOf);
    const cursor = cursors.get(keys.join()) ?? { keys, sequences: [], next: 0 };
    cursors.set(keys.join(), cursor);
    cursor.sequences.push(sequence);
  }
  const groups: T[][] = [];
  for (let active = [...cursors.values()]; ; ) {
    active = active.filter(({ keys, next }) => next < keys.length);
    if (active.length === 0) return groups;
    const heads = active.map(({ keys, next }) => keys[next]);
    const comesLater = (key: number): boolean =>
      active.some(({ keys, next }) => keys[next] !== key && keys.includes(key, next));
    const key = heads.find((head) => !comesLater(head)) ?? heads[0];
    const ready = active.filter((_, k) => heads[k] === key);
    groups.push(ready.flatMap(({ sequences, next }) => sequences.map((sequence) => sequence[next])));
    for (const cursor of ready) cursor.next++;
  }
}
