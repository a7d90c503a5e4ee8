/** Finds the atoms that two structures have in common. */

import type { Structure } from '../core/structure.js';
import { identity, invert, transform, transformed, widthsOf } from '../math/matrix3.js';

/** Two atoms are at the same position if they are closer than this, in Å. */
const TOLERANCE = 0.01;

/**
 * For each atom of b, the atom of a with the same element and position in any periodic image, or −1. Structures with
 * the same elements in the same order match atom by atom. Candidates are binned along the first cell vector.
 */
export function matchAtoms(a: Structure, b: Structure): number[] {
  if (a.elements.join() === b.elements.join()) return [...b.elements.keys()];
  const { cell } = a;
  const [toFractions, edges] = cell ? [invert(cell), cell] : [identity(), identity()];
  const [fractionsA, fractionsB] = [a, b].map(({ positions }) => transformed(positions, toFractions));
  const binCount = Math.floor(widthsOf(edges)[0] / TOLERANCE);
  const binOf = (s: number, side = 0): number => {
    const bin = Math.floor(s * binCount) + side;
    return cell ? bin - binCount * Math.floor(bin / binCount) : bin;
  };
  const bins = new Map<number, number[]>();
  for (const i of a.elements.keys())
    bins.set(binOf(fractionsA[3 * i]), [...(bins.get(binOf(fractionsA[3 * i])) ?? []), i]);
  const taken = new Set<number>();
  return b.elements.map((element, j) => {
    const separation = (i: number): number[] =>
      [0, 1, 2].map((k) => fractionsA[3 * i + k] - fractionsB[3 * j + k]).map((s) => (cell ? s - Math.round(s) : s));
    const isMatch = (i: number): boolean =>
      a.elements[i] === element && !taken.has(i) && Math.hypot(...transform(separation(i), edges)) < TOLERANCE;
    const found = [0, -1, 1].flatMap((side) => bins.get(binOf(fractionsB[3 * j], side)) ?? []).find(isMatch) ?? -1;
    taken.add(found);
    return found;
  });
}
