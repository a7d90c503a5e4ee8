import type { Need } from '../../core/force-provider.js';
import type { Matrix3 } from '../../math/matrix3.js';
import type { NearAtoms } from '../../neighbours/reference/near.js';

/** What the parts of the reference forces read, and the sums that each adds its share to. */
export interface Accumulators {
  readonly positions: Float64Array;
  /** The identity, if the system is not periodic. */
  cell: Matrix3;
  periodic: boolean;
  /** A part may leave out the energy and the virial if only forces are needed. */
  need: Need;
  readonly forces: Float64Array;
  readonly virial: Matrix3;
  /** In the order of `termNames`. */
  readonly energies: Float64Array;
}

/** One part of the forces. It allocates nothing. */
export type ReferenceTerm = (accumulators: Accumulators) => void;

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

/** Adds the force between atom i and its partner k, and its virial. `push` is −U′(r)/r. */
export function addCentralForce(
  accumulators: Accumulators,
  i: number,
  { atom, x, y, z }: NearAtoms,
  k: number,
  push: number,
): void {
  addPairForce(accumulators.forces, i, atom[k], push * x[k], push * y[k], push * z[k]);
  if (accumulators.need !== 'forces') addOuterProduct(accumulators.virial, push, x[k], y[k], z[k]);
}

/** What a part does when positions are not finite. */
export function fillWithNaN({ forces, virial, energies }: Accumulators): void {
  forces.fill(NaN);
  virial.fill(NaN);
  energies.fill(NaN);
}
