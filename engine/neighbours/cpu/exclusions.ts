/** The exclusions of each atom, as the pair search and PME's exclusion correction read them. */
import type { Tuples } from '../../core/tuples.js';
import type { Heap } from '../../runtime/cpu/heap.js';

/**
 * Compressed sparse rows: atom i has records `starts[i]` to `starts[i + 1]`. A record is four integers: the image a, b,
 * c of the excluded atom, and its index.
 */
export interface ExclusionTable {
  readonly starts: Int32Array;
  readonly records: Int32Array;
}

/** Builds the table in shared memory, and returns its addresses under the names of the kernels' variables. */
export function storeExclusions(
  heap: Heap,
  pairs: Tuples,
  atomCount: number,
): { exclusionStarts: number; exclusions: number } {
  const starts = heap.array(Int32Array, atomCount + 1);
  const exclusions = heap.table(Int32Array, 8 * pairs.count, (records) =>
    starts.set(exclusionTable(pairs, atomCount, records).starts),
  );
  return { exclusionStarts: starts.byteOffset, exclusions };
}

/** Lists each exclusion under both of its atoms. Duplicates, and an atom's exclusion of itself, are dropped. */
export function exclusionTable(
  { count, atoms, images }: Tuples,
  atomCount: number,
  records: Int32Array = new Int32Array(8 * count),
): ExclusionTable {
  const offsets = new Int32Array(atomCount + 1);
  for (let end = 0; end < 2 * count; end++) offsets[atoms[end] + 1]++;
  for (let atom = 0; atom < atomCount; atom++) offsets[atom + 1] += offsets[atom];
  const ends = offsets.slice();
  for (let end = 0; end < 2 * count; end++) {
    const [atom, other] = [atoms[end], atoms[end ^ 1]];
    const at = 4 * ends[atom];
    for (let k = 0; images && k < 3; k++) records[at + k] = images[3 * (end ^ 1) + k] - images[3 * end + k];
    records[at + 3] = other;
    let redundant = other === atom && (records[at] | records[at + 1] | records[at + 2]) === 0;
    for (let n = 4 * offsets[atom]; n < at && !redundant; n += 4) {
      redundant = records[n + 3] === other && [0, 1, 2].every((k) => records[n + k] === records[at + k]);
    }
    if (!redundant) ends[atom]++;
  }
  // Closes the gaps that the dropped records left.
  const starts = new Int32Array(atomCount + 1);
  for (let atom = 0; atom < atomCount; atom++) {
    if (starts[atom] < offsets[atom]) records.copyWithin(4 * starts[atom], 4 * offsets[atom], 4 * ends[atom]);
    starts[atom + 1] = starts[atom] + ends[atom] - offsets[atom];
  }
  return { starts, records: records.subarray(0, 4 * starts[atomCount]) };
}
