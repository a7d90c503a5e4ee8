import { compilePointFunction, type PointFunction } from '../formulas/javascript.js';
import type { Matrix3 } from '../math/matrix3.js';
import type { ConstraintEquation } from './equation.js';
import { type Slots, slotsOf } from './layout.js';

/** What a block needs to know of the piston. */
export interface Strains {
  readonly mass: number;
  /** For each strain q, the matrix E with dr = r·E dq. */
  readonly modes: Float64Array;
}

/** The values σ of some rows, and their derivatives: J = ∂σ/∂r for the atoms and B = ∂σ/∂q for the piston. */
export class Jacobian {
  readonly slots: Slots;
  readonly values: Float64Array;
  /** Three numbers for each slot. */
  readonly gradients: Float64Array;
  /** ∂σ/∂ε for each row, nine numbers, when the cell and every atom follow a strain ε. */
  readonly strainDerivatives: Float64Array;
  /** B, row by row. */
  readonly pistonGradients: Float64Array;
  private readonly points: Float64Array;
  private readonly parameters: Float64Array[];
  private readonly valueFunctions: PointFunction[];
  private readonly gradientFunctions: PointFunction[];

  constructor(
    readonly equations: readonly ConstraintEquation[],
    readonly inverseMasses: Float64Array,
    readonly strains = 0,
  ) {
    this.slots = slotsOf(equations);
    this.values = new Float64Array(equations.length);
    this.points = new Float64Array(3 * this.slots.slotRow.length);
    this.gradients = new Float64Array(this.points.length);
    this.strainDerivatives = new Float64Array(9 * equations.length);
    this.pistonGradients = new Float64Array(strains * equations.length);
    this.parameters = equations.map(({ parameters }) => Float64Array.from(parameters));
    this.valueFunctions = equations.map(({ formula }) => compilePointFunction(formula, false));
    this.gradientFunctions = equations.map(({ formula }) => compilePointFunction(formula, true));
  }

  /** Updates the values alone. */
  evaluate(positions: Float64Array, cell: Matrix3): void {
    this.run(this.valueFunctions, positions, cell);
  }

  /** Updates the values and the derivatives. */
  differentiate(positions: Float64Array, cell: Matrix3, piston?: Strains): void {
    this.run(this.gradientFunctions, positions, cell);
    if (!piston) return;
    const { strains, strainDerivatives, pistonGradients } = this;
    for (let row = 0; row < this.equations.length; row++) {
      for (let k = 0; k < strains; k++) {
        let sum = 0;
        for (let n = 0; n < 9; n++) sum += strainDerivatives[9 * row + n] * piston.modes[9 * k + n];
        pistonGradients[strains * row + k] = sum;
      }
    }
  }

  private run(functions: PointFunction[], positions: Float64Array, cell: Matrix3): void {
    const { points, parameters, values, gradients, strainDerivatives } = this;
    const { rowStart, memberStart, memberAtom, memberWeight, memberImage } = this.slots;
    for (let slot = 0; slot + 1 < memberStart.length; slot++) {
      for (let axis = 0; axis < 3; axis++) {
        let sum = 0;
        for (let m = memberStart[slot]; m < memberStart[slot + 1]; m++) {
          const shift =
            memberImage[3 * m] * cell[axis] +
            memberImage[3 * m + 1] * cell[3 + axis] +
            memberImage[3 * m + 2] * cell[6 + axis];
          sum += memberWeight[m] * (positions[3 * memberAtom[m] + axis] + shift);
        }
        points[3 * slot + axis] = sum;
      }
    }
    for (let row = 0; row < functions.length; row++) {
      functions[row](row, 3 * rowStart[row], points, parameters[row], cell, values, gradients, strainDerivatives);
    }
  }

  /** out = J·v + B·q̇: how fast each row changes. */
  rates(velocities: Float64Array, strainRate: Float64Array | undefined, out: Float64Array): void {
    const { gradients, strains, pistonGradients } = this;
    const { rowStart, memberStart, memberAtom, memberWeight } = this.slots;
    for (let row = 0; row < this.equations.length; row++) {
      let sum = 0;
      for (let slot = rowStart[row]; slot < rowStart[row + 1]; slot++) {
        const g = 3 * slot;
        for (let m = memberStart[slot]; m < memberStart[slot + 1]; m++) {
          const i = 3 * memberAtom[m];
          const along =
            gradients[g] * velocities[i] + gradients[g + 1] * velocities[i + 1] + gradients[g + 2] * velocities[i + 2];
          sum += memberWeight[m] * along;
        }
      }
      if (strainRate) for (let k = 0; k < strains; k++) sum += pistonGradients[strains * row + k] * strainRate[k];
      out[row] = sum;
    }
  }

  /** target += M⁻¹·Jᵀ·λ: what impulses λ along the gradients do to the atoms. */
  pushAtoms(impulses: Float64Array, target: Float64Array): void {
    const { gradients, inverseMasses } = this;
    const { slotRow, memberStart, memberAtom, memberWeight } = this.slots;
    for (let slot = 0; slot < slotRow.length; slot++) {
      for (let m = memberStart[slot]; m < memberStart[slot + 1]; m++) {
        const atom = memberAtom[m];
        const strength = impulses[slotRow[slot]] * memberWeight[m] * inverseMasses[atom];
        for (let axis = 0; axis < 3; axis++) target[3 * atom + axis] += strength * gradients[3 * slot + axis];
      }
    }
  }

  /** target += Bᵀ·λ/W: what they do to the piston. */
  pushPiston(impulses: Float64Array, piston: Strains, target: Float64Array): void {
    const { strains, pistonGradients } = this;
    for (let row = 0; row < this.equations.length; row++) {
      for (let k = 0; k < strains; k++) target[k] += (impulses[row] * pistonGradients[strains * row + k]) / piston.mass;
    }
  }
}
