/** Supercells. Their unit cells are numbered with the count along c running fastest, and then that along b. */
import { type Matrix3, transform, type Vector3 } from '../math/matrix3.js';

/** The number of unit cells along a, b and c. */
type CellCounts = readonly number[];

function offsetOf(copy: number, [, nb, nc]: CellCounts): Vector3 {
  return [Math.floor(copy / (nb * nc)), Math.floor(copy / nc) % nb, copy % nc];
}

export function supercellVectors(unitCell: Matrix3, counts: CellCounts): Matrix3 {
  return unitCell.map((x, n) => x * counts[Math.floor(n / 3)]);
}

/** The unit cell that lies `image` cells from cell `copy`, across the supercell's periodic boundaries. */
export function neighbouringCell(copy: number, image: Vector3, counts: CellCounts): number {
  const [i, j, k] = offsetOf(copy, counts).map(
    (n, axis) => (((n + image[axis]) % counts[axis]) + counts[axis]) % counts[axis],
  );
  return (i * counts[1] + j) * counts[2] + k;
}

/** Moves each copy of a unit cell's atoms into its own cell, in place. */
export function translateCopies(positions: Float64Array, unitCell: Matrix3, counts: CellCounts): void {
  const copies = counts[0] * counts[1] * counts[2];
  const length = positions.length / copies;
  for (let copy = 0; copy < copies; copy++) {
    const shift = transform(offsetOf(copy, counts), unitCell);
    for (let n = 0; n < length; n++) positions[length * copy + n] += shift[n % 3];
  }
}

/** The Cartesian positions of a crystal, from the fractional positions of its basis. */
export function latticePositions(basis: readonly number[][], unitCell: Matrix3, counts: CellCounts): Float64Array {
  const copies = counts[0] * counts[1] * counts[2];
  const positions = new Float64Array(3 * copies * basis.length);
  let atom = 0;
  for (let copy = 0; copy < copies; copy++) {
    const [i, j, k] = offsetOf(copy, counts);
    for (const site of basis) positions.set(transform([i + site[0], j + site[1], k + site[2]], unitCell), 3 * atom++);
  }
  return positions;
}
