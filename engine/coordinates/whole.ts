import type { Configuration } from '../core/tuples.js';
import { invert, transform, type Vector3 } from '../math/matrix3.js';

/**
 * An edge across the periodic boundary counts as this much longer, so that a group that is already whole stays as it
 * is.
 */
const CROSSING_PENALTY = 1.5;

/** The periodic image of each atom that makes a group whole, along its minimum spanning tree (Prim's algorithm). */
export function imagesOfWhole(atoms: readonly number[], { positions, cell }: Configuration): Vector3[] {
  const images = atoms.map((): Vector3 => [0, 0, 0]);
  if (!cell || atoms.length < 2) return images;
  const inverse = invert(cell);
  const scaled = atoms.map((atom) => transform(positions.subarray(3 * atom, 3 * atom + 3), inverse));
  const extent = (k: number): number =>
    scaled.reduce((most, s) => Math.max(most, s[k]), -Infinity) -
    scaled.reduce((least, s) => Math.min(least, s[k]), Infinity);
  if ([0, 1, 2].every((k) => extent(k) < 0.5)) return images;

  const costs = new Float64Array(atoms.length).fill(Number.POSITIVE_INFINITY);
  const waiting = atoms.map((_, n) => n).slice(1);
  for (let newest = 0; waiting.length; ) {
    const [s, image] = [scaled[newest], images[newest]];
    let best = 0;
    for (let w = 0; w < waiting.length; w++) {
      const n = waiting[w];
      const [u, v, t] = [scaled[n][0] - s[0], scaled[n][1] - s[1], scaled[n][2] - s[2]];
      const [i, j, k] = [Math.round(u), Math.round(v), Math.round(t)];
      let squared = 0;
      for (let x = 0; x < 3; x++) squared += ((u - i) * cell[x] + (v - j) * cell[3 + x] + (t - k) * cell[6 + x]) ** 2;
      const cost = i || j || k ? CROSSING_PENALTY ** 2 * squared : squared;
      if (cost < costs[n]) [costs[n], images[n]] = [cost, [image[0] - i, image[1] - j, image[2] - k]];
      if (costs[n] < costs[waiting[best]]) best = w;
    }
    [newest] = waiting.splice(best, 1);
  }
  return images;
}
