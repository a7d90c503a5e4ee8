import type { Tuples } from '../../core/tuples.js';
import type { Heap } from '../../runtime/cpu/heap.js';

/** Records `starts[i]` to `starts[i + 1]` belong to atom i. Each is an image a, b, c and the atom that it applies to. */
export interface ExclusionTable {
  readonly starts: Int32Array;
  readonly records: Int32Array;
}

/** The addresses of the table, which is made in place. */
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

/** Lists each exclusion from both of its ends, and once however often it was given. */
export function exclusionTable(
  { count, atoms, images }: Tuples,
  atomCount: number,
  records: Int32Array = new Int32Array(8 * count),
): ExclusionTable {
  const room = new Int32Array(atomCount + 1);
  for (let end = 0; end < 2 * count; end++) room[atoms[end] + 1]++;
  for (let atom = 0; atom < atomCount; atom++) room[atom + 1] += room[atom];
  const ends = room.slice();
  for (let end = 0; end < 2 * count; end++) {
    const [atom, other] = [atoms[end], atoms[end ^ 1]];
    const at = 4 * ends[atom];
    for (let k = 0; images && k < 3; k++) records[at + k] = images[3 * (end ^ 1) + k] - images[3 * end + k];
    records[at + 3] = other;
    let known = other === atom && (records[at] | records[at + 1] | records[at + 2]) === 0;
    for (let n = 4 * room[atom]; n < at && !known; n += 4) {
      known = records[n + 3] === other && [0, 1, 2].every((k) => records[n + k] === records[at + k]);
    }
    if (!known) ends[atom]++;
  }
  const starts = new Int32Array(atomCount + 1);
  for (let atom = 0; atom < atomCount; atom++) {
    if (starts[atom] < room[atom]) records.copyWithin(4 * starts[atom], 4 * room[atom], 4 * ends[atom]);
    starts[atom + 1] = starts[atom] + ends[atom] - room[atom];
  }
  return { starts, records: records.subarray(0, 4 * starts[atomCount]) };
}
