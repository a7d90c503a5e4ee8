import { KCAL_PER_MOL } from '../math/constants.js';
import { invert, type Matrix3, multiply, transpose, volumeOf } from '../math/matrix3.js';
import type { CellMotion, State } from './plan.js';

/** The number of piston coordinates for each kind of cell motion. */
export const STRAIN_COUNT: Record<CellMotion, number> = { isotropic: 1, anisotropic: 3, flexible: 6 };

/** The cell vector that each of the three shears moves. */
const SHEARED_VECTOR: readonly number[] = [1, 2, 2];

/**
 * The shear directions s₀, s₁, s₂ as rows: b along a, c along a, and c perpendicular to a in the plane of a and b. Each
 * is as long as its cell vector's height over the vectors before it (by Gram–Schmidt), so that a small shear coordinate
 * is an angle.
 */
export function shearsOf(reference: Matrix3): Matrix3 {
  const perpendicular = reference.slice();
  const heights = [0, 1, 2].map((i) => {
    const row = perpendicular.subarray(3 * i, 3 * i + 3);
    for (let j = 0; j < i; j++) {
      const unit = perpendicular.subarray(3 * j, 3 * j + 3);
      const overlap = row[0] * unit[0] + row[1] * unit[1] + row[2] * unit[2];
      for (let k = 0; k < 3; k++) row[k] -= overlap * unit[k];
    }
    const height = Math.hypot(...row);
    for (let k = 0; k < 3; k++) row[k] /= height;
    return height;
  });
  return Float64Array.from({ length: 9 }, (_, n) => heights[n < 3 ? 1 : 2] * perpendicular[(n < 6 ? 0 : 3) + (n % 3)]);
}

/**
 * The piston of the MTK barostat (Martyna, Tobias and Klein 1994, J. Chem. Phys. 101, 4177): the cell h as a particle
 * of mass W, with coordinates q, called strains, such that
 *
 *     a = exp(q₀)·a₀,   b = exp(q₁)·(b₀ + q₃·s₀),   c = exp(q₂)·(c₀ + q₄·s₁ + q₅·s₂).
 *
 * Here a₀, b₀, c₀ are the reference cell and s the shear directions of `shearsOf`. So a keeps its direction, b its
 * plane, and V = V₀·exp(q₀ + q₁ + q₂). An anisotropic piston has only the first three coordinates, and an isotropic one
 * a single q for all three.
 */
export class Piston {
  readonly count: number;
  /** The coordinates q, and their velocities q̇. */
  readonly strain: Float64Array;
  readonly velocity: Float64Array;
  readonly cell: Matrix3 = new Float64Array(9);
  readonly inverse: Matrix3 = new Float64Array(9);
  /** The strain mode E = h⁻¹·∂h/∂q of each coordinate, nine numbers each. */
  readonly modes: Float64Array;
  /** The deformation F = h⁻¹·h′ of the last `move`: positions go to r·F. */
  readonly deformation: Matrix3 = new Float64Array(9);
  /** F⁻ᵀ. Velocities go to v·F⁻ᵀ, which conserves the momenta conjugate to the fractional coordinates. */
  readonly velocityMap: Matrix3 = new Float64Array(9);
  /** F⁻¹. */
  readonly inverseDeformation: Matrix3 = new Float64Array(9);
  volume: number = Number.NaN;
  private readonly shears: Matrix3;
  private readonly stretch = new Float64Array(3);

  constructor(
    motion: CellMotion,
    readonly reference: Matrix3,
    readonly mass: number,
  ) {
    this.count = STRAIN_COUNT[motion];
    this.strain = new Float64Array(this.count);
    this.velocity = new Float64Array(this.count);
    this.modes = new Float64Array(9 * this.count);
    this.shears = shearsOf(reference);
    this.update();
  }

  load({ strain, strainRate }: Pick<State, 'strain' | 'strainRate'>): void {
    this.strain.set(strain);
    this.velocity.set(strainRate);
    this.update();
  }

  /** Recomputes the cell, its inverse and volume, and the modes from `strain`. */
  update(): void {
    const { count, strain, cell, inverse, modes, shears, stretch } = this;
    cell.set(this.reference);
    for (let s = 0; s + 3 < count; s++) {
      for (let k = 0; k < 3; k++) cell[3 * SHEARED_VECTOR[s] + k] += strain[3 + s] * shears[3 * s + k];
    }
    for (let v = 0; v < 3; v++) {
      stretch[v] = Math.exp(strain[v % count]);
      for (let k = 0; k < 3; k++) cell[3 * v + k] *= stretch[v];
    }
    invert(cell, inverse);
    this.volume = volumeOf(cell);

    modes.fill(0);
    for (let q = 0; q < Math.max(3, count); q++) {
      const v = q < 3 ? q : SHEARED_VECTOR[q - 3];
      for (let k = 0; k < 3; k++) {
        const change = q < 3 ? cell[3 * v + k] : stretch[v] * shears[3 * (q - 3) + k];
        for (let i = 0; i < 3; i++) modes[9 * (q % count) + 3 * i + k] += inverse[3 * i + v] * change;
      }
    }
  }

  /** The inverse of `update`: the coordinates q of a cell, which must be one that this piston can reach. */
  strainOf(cell: Matrix3): Float64Array {
    // In the basis of the reference, row v is exp(q_v) times the unit row v plus its shears.
    const toBasis = invert(this.reference);
    const [rows, shears] = [cell, this.shears].map((matrix) => multiply(matrix, toBasis));
    const across = rows[7] / rows[8] / shears[7];
    const along = (rows[6] / rows[8] - across * shears[6]) / shears[3];
    const stretches = [0, 4, 8].map((n) => Math.log(rows[n]));
    return Float64Array.of(...stretches, rows[3] / rows[4] / shears[0], along, across).slice(0, this.count);
  }

  /** Calls `update`, and computes the deformation from the previous cell, whose inverse is given. */
  move(inverseBefore: Matrix3): void {
    this.update();
    multiply(inverseBefore, this.cell, this.deformation);
    invert(this.deformation, this.inverseDeformation);
    transpose(this.inverseDeformation, this.velocityMap);
  }

  /** q̇ += t·(tensor : E)/W, for a tensor in kcal/mol such as the virial or the kinetic tensor. */
  kick(tensor: Matrix3, time: number, modes: Float64Array = this.modes, velocity: Float64Array = this.velocity): void {
    for (let q = 0; q < this.count; q++) {
      let force = 0;
      for (let n = 0; n < 9; n++) force += tensor[n] * modes[9 * q + n];
      velocity[q] += (time * KCAL_PER_MOL * force) / this.mass;
    }
  }

  /** ½ W·|q̇|², in kcal/mol. */
  kineticEnergy(): number {
    let sum = 0;
    for (let q = 0; q < this.count; q++) sum += this.velocity[q] * this.velocity[q];
    return (0.5 * this.mass * sum) / KCAL_PER_MOL;
  }
}
