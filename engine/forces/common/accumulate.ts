/** Helpers with which the reference implementations accumulate forces, energies and the virial. */
import type { Matrix3 } from '../../math/matrix3.js';
import type { NeighboursInRange } from '../../neighbours/reference/in-range.js';
import type { Accumulators, ReferenceTerm } from '../interface/reference.js';

/** Adds a force to atom j, and its opposite to atom i. */
export function addPairForce(forces: Float64Array, i: number, j: number, x: number, y: number, z: number): void {
  forces[3 * j] += x;
  forces[3 * j + 1] += y;
  forces[3 * j + 2] += z;
  forces[3 * i] -= x;
  forces[3 * i + 1] -= y;
  forces[3 * i + 2] -= z;
}

/** Adds scale·v ⊗ v to a matrix. */
export function addOuterProduct(matrix: Matrix3, scale: number, x: number, y: number, z: number): void {
  for (let row = 0; row < 9; row += 3) {
    const factor = scale * (row === 0 ? x : row === 3 ? y : z);
    matrix[row] += factor * x;
    matrix[row + 1] += factor * y;
    matrix[row + 2] += factor * z;
  }
}

/** Adds the force between atom i and its partner k, and its virial. `forceOverR` is −U′(r)/r. */
export function addCentralForce(
  accumulators: Accumulators,
  i: number,
  { atom, x, y, z }: NeighboursInRange,
  k: number,
  forceOverR: number,
): void {
  addPairForce(accumulators.forces, i, atom[k], forceOverR * x[k], forceOverR * y[k], forceOverR * z[k]);
  if (accumulators.need !== 'forces') addOuterProduct(accumulators.virial, forceOverR, x[k], y[k], z[k]);
}

/** Marks all results as invalid, when a position is not finite. */
export function fillWithNaN({ forces, virial, energies }: Accumulators): void {
  forces.fill(NaN);
  virial.fill(NaN);
  energies.fill(NaN);
}

/** Wraps a loop that adds its energy to `sums[0]` and its virial to `sums[1]` to `sums[9]`, as a `ForceLoop` does. */
export function termFromLoop(
  slot: number,
  loop: (accumulators: Accumulators, sums: Float64Array) => void,
): ReferenceTerm {
  const sums = new Float64Array(10);
  return (accumulators) => {
    for (let k = 0; k < 10; k++) sums[k] = 0;
    loop(accumulators, sums);
    accumulators.energies[slot] += sums[0];
    for (let k = 0; k < 9; k++) accumulators.virial[k] += sums[1 + k];
  };
}
