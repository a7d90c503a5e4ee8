import type { Molecules } from '../constraints/plan.js';
import type { Piston } from '../core/piston.js';
import { KCAL_PER_MOL } from '../math/constants.js';
import type { Matrix3 } from '../math/matrix3.js';

/**
 * The points that the barostat scales with the cell (molecular scaling): the centres R = Σ weight·r of some molecules,
 * followed by some single atoms. Scaling a molecule by its centre strains none of its constraints.
 */
export class MolecularCentres {
  /** Centre c has entries `start[c]` to `start[c + 1]` (exclusive) of `atoms` and `weights`. */
  private readonly start: Int32Array;
  private readonly atoms: Int32Array;
  private readonly weights: Float64Array;
  /** Each centre's mass, in kcal/mol·fs²/Å². */
  private readonly masses: Float64Array;
  private readonly moleculeCount: number;

  constructor(masses: Float64Array, molecules: Molecules, moleculeIndices: Int32Array, singleAtoms: Int32Array) {
    const sizes = moleculeIndices.map((k) => molecules.start[k + 1] - molecules.start[k]);
    this.moleculeCount = moleculeIndices.length;
    this.start = new Int32Array(moleculeIndices.length + singleAtoms.length + 1);
    this.atoms = new Int32Array(sizes.reduce((sum, size) => sum + size, singleAtoms.length));
    this.weights = new Float64Array(this.atoms.length).fill(1);
    this.masses = new Float64Array(this.start.length - 1);
    this.atoms.set(singleAtoms, this.atoms.length - singleAtoms.length);
    for (let c = 0; c < this.masses.length; c++) {
      this.start[c + 1] = this.start[c] + (c < moleculeIndices.length ? sizes[c] : 1);
      for (let n = this.start[c]; n < this.start[c + 1]; n++) {
        if (c < moleculeIndices.length) {
          const entry = molecules.start[moleculeIndices[c]] + n - this.start[c];
          this.atoms[n] = molecules.atoms[entry];
          this.weights[n] = molecules.weights[entry];
        }
        this.masses[c] += masses[this.atoms[n]] / KCAL_PER_MOL;
      }
    }
  }

  /**
   * tensor += Σ M·V⊗V, over centres of mass M and velocity V: the kinetic part of the pressure tensor times the volume.
   */
  addKineticTensor(velocities: Float64Array, tensor: Matrix3): void {
    const { start, atoms, weights, masses } = this;
    let xx = 0;
    let yy = 0;
    let zz = 0;
    let xy = 0;
    let xz = 0;
    let yz = 0;
    for (let centre = 0, n = 0; centre < masses.length; centre++) {
      let x = 0;
      let y = 0;
      let z = 0;
      for (const end = start[centre + 1]; n < end; n++) {
        const i = 3 * atoms[n];
        x += weights[n] * velocities[i];
        y += weights[n] * velocities[i + 1];
        z += weights[n] * velocities[i + 2];
      }
      const mass = masses[centre];
      xx += mass * x * x;
      yy += mass * y * y;
      zz += mass * z * z;
      xy += mass * x * y;
      xz += mass * x * z;
      yz += mass * y * z;
    }
    addRow(tensor, 0, xx, xy, xz);
    addRow(tensor, 1, xy, yy, yz);
    addRow(tensor, 2, xz, yz, zz);
  }

  /** tensor −= Σ (r − R)⊗f, which turns the atomic virial into the molecular virial. */
  subtractInternalVirial(positions: Float64Array, forces: Float64Array, tensor: Matrix3): void {
    const { start, atoms, weights, moleculeCount } = this;
    for (let row = 0; row < 3; row++) {
      let x = 0;
      let y = 0;
      let z = 0;
      for (let centre = 0; centre < moleculeCount; centre++) {
        const first = start[centre];
        const end = start[centre + 1];
        let centreComponent = 0;
        for (let n = first; n < end; n++) centreComponent += weights[n] * positions[3 * atoms[n] + row];
        for (let n = first; n < end; n++) {
          const i = 3 * atoms[n];
          const offset = positions[i + row] - centreComponent;
          x -= offset * forces[i];
          y -= offset * forces[i + 1];
          z -= offset * forces[i + 2];
        }
      }
      addRow(tensor, row, x, y, z);
    }
  }

  /**
   * Drifts the atoms for a time t in a changing cell. Each centre drifts for t/2, is deformed by the F of the piston's
   * last `move`, and drifts for t/2 again:
   *
   *     V′ = V·F⁻ᵀ,    R′ = (R + V·t/2)·F + V′·t/2.
   *
   * Motion relative to the centre is unaffected by the cell. `from` and `to` may be the same arrays.
   */
  drift(
    { deformation: F, velocityMap: G }: Piston,
    time: number,
    from: PositionsAndVelocities,
    to: PositionsAndVelocities,
  ): void {
    const { start, atoms, weights } = this;
    const { positions, velocities } = from;
    const { positions: newPositions, velocities: newVelocities } = to;
    const half = time / 2;
    for (let centre = 0; centre + 1 < start.length; centre++) {
      const first = start[centre];
      const end = start[centre + 1];
      let x = 0;
      let y = 0;
      let z = 0;
      let u = 0;
      let v = 0;
      let w = 0;
      for (let n = first; n < end; n++) {
        const i = 3 * atoms[n];
        const weight = weights[n];
        x += weight * positions[i];
        y += weight * positions[i + 1];
        z += weight * positions[i + 2];
        u += weight * velocities[i];
        v += weight * velocities[i + 1];
        w += weight * velocities[i + 2];
      }
      x += half * u;
      y += half * v;
      z += half * w;
      const boostX = u * G[0] + v * G[3] + w * G[6] - u;
      const boostY = u * G[1] + v * G[4] + w * G[7] - v;
      const boostZ = u * G[2] + v * G[5] + w * G[8] - w;
      const shiftX = x * F[0] + y * F[3] + z * F[6] - x + half * boostX;
      const shiftY = x * F[1] + y * F[4] + z * F[7] - y + half * boostY;
      const shiftZ = x * F[2] + y * F[5] + z * F[8] - z + half * boostZ;
      for (let n = first; n < end; n++) {
        const i = 3 * atoms[n];
        newPositions[i] = positions[i] + time * velocities[i] + shiftX;
        newPositions[i + 1] = positions[i + 1] + time * velocities[i + 1] + shiftY;
        newPositions[i + 2] = positions[i + 2] + time * velocities[i + 2] + shiftZ;
        newVelocities[i] = velocities[i] + boostX;
        newVelocities[i + 1] = velocities[i + 1] + boostY;
        newVelocities[i + 2] = velocities[i + 2] + boostZ;
      }
    }
  }
}

function addRow(tensor: Matrix3, row: number, x: number, y: number, z: number): void {
  tensor[3 * row] += x;
  tensor[3 * row + 1] += y;
  tensor[3 * row + 2] += z;
}

export interface PositionsAndVelocities {
  readonly positions: Float64Array;
  readonly velocities: Float64Array;
}
