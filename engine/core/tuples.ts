import { invert, type Matrix3, transform, type Vector3, widthsOf } from '../math/matrix3.js';

/** Where the atoms are. Positions are flat and never wrapped. Without a cell the boundaries are open. */
export interface Configuration {
  readonly positions: Float64Array;
  /** The vectors a, b, c as rows, in any orientation and of either hand. */
  readonly cell?: Matrix3;
}

/** Groups of atoms of one size, such as all the angles. A member's point is its atom's position + image·cell. */
export interface Tuples {
  readonly size: number;
  readonly count: number;
  readonly atoms: Int32Array;
  /** Three integers for each entry of `atoms`. They are chosen once and kept. Absent where all would be zero. */
  readonly images?: Int32Array;
}

/** A function that gives the image n which makes the separation d + n·cell shortest. */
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

/** Tuples in which each member takes the image nearest to the member before it. */
export function nearestTuples(size: number, atoms: Int32Array, { positions, cell }: Configuration): Tuples {
  const count = atoms.length / size;
  if (!cell) return { size, count, atoms };
  const nearestImage = nearestImageIn(cell);
  const near = (Math.min(...widthsOf(cell)) / 2) ** 2;
  let images: Int32Array | undefined;
  for (let member = 0; member < atoms.length; member++) {
    if (member % size === 0) continue;
    const from = 3 * atoms[member - 1];
    const to = 3 * atoms[member];
    const x = positions[to] - positions[from];
    const y = positions[to + 1] - positions[from + 1];
    const z = positions[to + 2] - positions[from + 2];
    // Most members are plainly nearest as they are.
    if (!images && x * x + y * y + z * z < near) continue;
    images ??= new Int32Array(3 * atoms.length);
    const image = nearestImage([x, y, z]);
    for (let k = 0; k < 3; k++) images[3 * member + k] = images[3 * member - 3 + k] + image[k];
  }
  return images?.some((n) => n !== 0) ? { size, count, atoms, images } : { size, count, atoms };
}

/** The positions after each atom has moved by sign·shift·cell, for three whole numbers an atom. */
export function shiftedPositions({ positions, cell }: Configuration, shifts: Int32Array, sign: 1 | -1): Float64Array {
  const moved = positions.slice();
  for (let n = 0; cell && n < shifts.length; n++) {
    if (shifts[n] === 0) continue;
    const vector = n % 3;
    for (let k = 0; k < 3; k++) moved[n - vector + k] += sign * shifts[n] * cell[3 * vector + k];
  }
  return moved;
}

/** The same points for atoms that have moved by their shifts. Unless the origin matters, each tuple starts in image 0. */
export function afterShifts<T extends Tuples>(tuples: T, shifts: Int32Array, absolute = false): T {
  const { size, atoms } = tuples;
  const imageOf = (member: number, k: number): number =>
    (tuples.images?.[3 * member + k] ?? 0) - shifts[3 * atoms[member] + k];
  const images = new Int32Array(3 * atoms.length);
  for (let member = 0; member < atoms.length; member++) {
    for (let k = 0; k < 3; k++)
      images[3 * member + k] = imageOf(member, k) - (absolute ? 0 : imageOf(member - (member % size), k));
  }
  return { ...tuples, images: images.some((n) => n !== 0) ? images : undefined };
}

export const NO_PAIRS: Tuples = { size: 2, count: 0, atoms: new Int32Array(0) };
