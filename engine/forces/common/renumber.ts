/** Renumbering lists of atoms, for forces on a subset of a system. */

import { gatherRows } from '../../core/structure.js';
import type { Tuples } from '../../core/tuples.js';
import type { Terms } from '../../formulas/javascript.js';

/** The tuples that pass a test, with their images and parameters. `indexOf` maps old atom indices to new ones. */
export function filterTuples<T extends Tuples | Terms>(
  list: T,
  test: (atoms: Int32Array) => boolean,
  indexOf?: ArrayLike<number>,
): T {
  const { size, count, atoms, images } = list;
  const selected = Array.from({ length: count }, (_, t) => t).filter((t) =>
    test(atoms.subarray(size * t, size * (t + 1))),
  );
  const selectedImages = images && gatherRows(images, selected, 3 * size);
  return {
    ...list,
    count: selected.length,
    atoms: gatherRows(atoms, selected, size).map((atom) => indexOf?.[atom] ?? atom),
    images: selectedImages?.some(Boolean) ? selectedImages : undefined,
    ...('formula' in list && { parameters: gatherRows(list.parameters, selected, list.formula.parameters) }),
  };
}

/** The inverse of a list of atoms: for each of `count` atoms, its index in the list, or −1. */
export function inverseIndex(list: ArrayLike<number>, count: number): Int32Array {
  const indices = new Int32Array(count).fill(-1);
  for (let n = 0; n < list.length; n++) indices[list[n]] = n;
  return indices;
}
