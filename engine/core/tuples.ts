/** Configurations, tuples of atoms, and the choice of periodic images for them. */

import { invert, type Matrix3, transform, type Vector3, widthsOf } from '../math/matrix3.js';

/** Positions and cell. Positions are flat and never wrapped into the cell. Without a cell the boundaries are open. */
export interface Configuration {
  readonly positions: Float64Array;
  /** The vectors a, b, c as rows, in any orientation and of either handedness. */
  readonly cell?: Matrix3;
}

/** `count` groups of `size` atoms, such as all the angles. The point of each entry is position + image·cell. */
export interface Tuples {
  readonly size: number;
  readonly count: number;
  readonly atoms: Int32Array;
  /** Three integers for each entry of `atoms`. They are chosen once and kept. Absent where all would be zero. */
  readonly images?: Int32Array;
}

/** Minimum-image convention: a function that gives the integers n for which the separation d + n·cell is shortest. */
export function nearestImageIn(cell: Matrix3): (separation: Vector3) => Vector3 {
  const inverse = invert(cell);
  const widths = widthsOf(cell);
  const lengthWith = (d: Vector3, image: Vector3): number => {
    const shift = transform(image, cell);
    return Math.sqrt((d[0] + shift[0]) ** 2 + (d[1] + shift[1]) ** 2 + (d[2] + shift[2]) ** 2);
  };
  return (d) => {
    const s = transform(d, inverse);
    let best: Vector3 = [0 - Math.round(s[0]), 0 - Math.round(s[1]), 0 - Math.round(s[2])];
    let shortest = lengthWith(d, best);
    if (2 * shortest < Math.min(...widths)) return best;
    // Rounding can miss in a sheared cell. Any shorter vector has |s + n| ≤ length / width along each axis.
    const [low, high] = [-1, 1].map((side) => s.map((sk, k) => (side * shortest) / widths[k] - sk));
    for (let i = Math.ceil(low[0]); i <= high[0]; i++) {
      for (let j = Math.ceil(low[1]); j <= high[1]; j++) {
        for (let k = Math.ceil(low[2]); k <= high[2]; k++) {
          const length = lengthWith(d, [i, j, k]);
          if (length < shortest - 1e-9) [best, shortest] = [[i + 0, j + 0, k + 0], length];
        }
      }
    }
    return best;
  };
}

/** Tuples in which each atom takes the periodic image nearest to the atom before it. */
export function nearestTuples(size: number, atoms: Int32Array, { positions, cell }: Configuration): Tuples {
  const count = atoms.length / size;
  if (!cell) return { size, count, atoms };
  const nearestImage = nearestImageIn(cell);
  const safeSquared = (Math.min(...widthsOf(cell)) / 2) ** 2;
  let images: Int32Array | undefined;
  for (let entry = 0; entry < atoms.length; entry++) {
    if (entry % size === 0) continue;
    const from = 3 * atoms[entry - 1];
    const to = 3 * atoms[entry];
    const x = positions[to] - positions[from];
    const y = positions[to + 1] - positions[from + 1];
    const z = positions[to + 2] - positions[from + 2];
    // A separation below half the cell's smallest width is already the minimum image.
    if (!images && x * x + y * y + z * z < safeSquared) continue;
    images ??= new Int32Array(3 * atoms.length);
    const image = nearestImage([x, y, z]);
    for (let k = 0; k < 3; k++) images[3 * entry + k] = images[3 * entry - 3 + k] + image[k];
  }
  return images?.some((n) => n !== 0) ? { size, count, atoms, images } : { size, count, atoms };
}

/**
 * The positions after each atom has moved by the lattice vector sign·shift·cell. `shifts` has three integers per atom.
 */
export function shiftedPositions({ positions, cell }: Configuration, shifts: Int32Array, sign: 1 | -1): Float64Array {
  const moved = positions.slice();
  for (let n = 0; cell && n < shifts.length; n++) {
    if (shifts[n] === 0) continue;
    const vector = n % 3;
    for (let k = 0; k < 3; k++) moved[n - vector + k] += sign * shifts[n] * cell[3 * vector + k];
  }
  return moved;
}

/**
 * Adjusts the images of some tuples for atoms that `shiftedPositions` has moved, so that their geometry is unchanged.
 * Unless the tuples are `absolute`, each is then translated so that its first atom is in image 0.
 */
export function adjustImages<T extends Tuples>(tuples: T, shifts: Int32Array, absolute = false): T {
  const { size, atoms } = tuples;
  const imageOf = (entry: number, k: number): number =>
    (tuples.images?.[3 * entry + k] ?? 0) - shifts[3 * atoms[entry] + k];
  const images = new Int32Array(3 * atoms.length);
  for (let entry = 0; entry < atoms.length; entry++) {
    for (let k = 0; k < 3; k++)
      images[3 * entry + k] = imageOf(entry, k) - (absolute ? 0 : imageOf(entry - (entry % size), k));
  }
  return { ...tuples, images: images.some((n) => n !== 0) ? images : undefined };
}

export const NO_PAIRS: Tuples = { size: 2, count: 0, atoms: new Int32Array(0) };

const sameNumbers = (a?: Float64Array, b?: Float64Array): boolean =>
  a && b ? a.length === b.length && a.every((x, n) => x === b[n]) : a === b;

export function sameConfiguration(a: Configuration, b: Configuration): boolean {
  return sameNumbers(a.positions, b.positions) && sameNumbers(a.cell, b.cell);
}
