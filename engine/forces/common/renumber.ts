/** Renumbering lists of atoms, for forces on a subset of a system. */

import { gatherRows } from '../../core/structure.js';
import type { Tuples } from '../../core/tuples.js';
import type { Terms } from '../../formulas/javascript.js';

/** The tuples that pass a test, with their atoms renumbered. */
export function filterTuples<T extends Tuples | Terms>(
  list: T,
  test: (atoms: Int32Array) => boolean,
  indexOf?: ArrayLike<number>,
): T {
  const { size, count, atoms, images } = list;
  const kept = Array.from({ length: count }, (_, t) => t).filter((t) => test(atoms.subarray(size * t, size * (t + 1))));
  const keptImages = images && gatherRows(images, kept, 3 * size);
  return {
    ...list,
    count: kept.length,
    atoms: gatherRows(atoms, kept, size).map((atom) => indexOf?.[atom] ?? atom),
    images: keptImages?.some(Boolean) ? keptImages : undefined,
    ...('formula' in list && { parameters: gatherRows(list.parameters, kept, list.formula.parameters) }),
  };
}

/** The index in a list of each of `count` atoms, or −1. */
export function inverseIndex(list: ArrayLike<number>, count: number): Int32Array {
  const places = new Int32Array(count).fill(-1);
  for (let n = 0; n < list.length; n++) places[list[n]] = n;
  return places;
}
