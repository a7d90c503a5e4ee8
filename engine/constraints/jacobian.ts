/**
 * The constraint Jacobian. Symbols, here and in the solvers:
 *
 *     σ   the values of the constraint equations
 *     r   the positions; v, the velocities; M, the diagonal matrix of masses
 *     q   the piston's coordinates, or strains; W, its mass
 *     J   ∂σ/∂r, with one row for each equation; B = ∂σ/∂q
 *     λ   the Lagrange multipliers, or their impulses: the constraint forces are Jᵀ·λ
 */

import { compilePointFunction, type PointFunction } from '../formulas/javascript.js';
import type { Matrix3 } from '../math/matrix3.js';
import type { ConstraintEquation } from './equation.js';
import { type JacobianSlots, slotsOf } from './layout.js';

/** What the constraint solvers need of the piston. */
export interface PistonModes {
  readonly mass: number;
  /** For each strain q, the matrix E such that dr = r·E·dq. */
  readonly modes: Float64Array;
}

/** The values σ of some constraint equations, and their derivatives J and B. */
export class Jacobian {
  readonly slots: JacobianSlots;
  readonly values: Float64Array;
  /** The nonzero blocks of J: ∂σ/∂(site), three numbers for each slot. */
  readonly gradients: Float64Array;
  /** ∂σ/∂ε for each equation, nine numbers, when the cell and every atom undergo a strain ε. */
  readonly strainDerivatives: Float64Array;
  /** B, with `strains` numbers for each equation. */
  readonly pistonGradients: Float64Array;
  /** The position of each slot's site. */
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
    this.points = new Float64Array(3 * this.slots.slotEquation.length);
    this.gradients = new Float64Array(this.points.length);
    this.strainDerivatives = new Float64Array(9 * equations.length);
    this.pistonGradients = new Float64Array(strains * equations.length);
    this.parameters = equations.map(({ parameters }) => Float64Array.from(parameters));
    this.valueFunctions = equations.map(({ formula }) => compilePointFunction(formula, false));
    this.gradientFunctions = equations.map(({ formula }) => compilePointFunction(formula, true));
  }

  /** Computes σ alone. */
  evaluate(positions: Float64Array, cell: Matrix3): void {
    this.evaluateWith(this.valueFunctions, positions, cell);
  }

  /** Computes σ and J, and B if a piston is given. */
  differentiate(positions: Float64Array, cell: Matrix3, piston?: PistonModes): void {
    this.evaluateWith(this.gradientFunctions, positions, cell);
    if (!piston) return;
    const { strains, strainDerivatives, pistonGradients } = this;
    for (let e = 0; e < this.equations.length; e++) {
      for (let k = 0; k < strains; k++) {
        let sum = 0;
        for (let n = 0; n < 9; n++) sum += strainDerivatives[9 * e + n] * piston.modes[9 * k + n];
        pistonGradients[strains * e + k] = sum;
      }
    }
  }

  private evaluateWith(functions: PointFunction[], positions: Float64Array, cell: Matrix3): void {
    const { points, parameters, values, gradients, strainDerivatives } = this;
    const { slotStart, siteStart, siteAtom, siteWeight, siteImage } = this.slots;
    for (let slot = 0; slot + 1 < siteStart.length; slot++) {
      for (let axis = 0; axis < 3; axis++) {
        let sum = 0;
        for (let m = siteStart[slot]; m < siteStart[slot + 1]; m++) {
          const shift =
            siteImage[3 * m] * cell[axis] +
            siteImage[3 * m + 1] * cell[3 + axis] +
            siteImage[3 * m + 2] * cell[6 + axis];
          sum += siteWeight[m] * (positions[3 * siteAtom[m] + axis] + shift);
        }
        points[3 * slot + axis] = sum;
      }
    }
    for (let e = 0; e < functions.length; e++) {
      functions[e](e, 3 * slotStart[e], points, parameters[e], cell, values, gradients, strainDerivatives);
    }
  }

  /** out = σ̇ = J·v + B·q̇. */
  rates(velocities: Float64Array, strainRate: Float64Array | undefined, out: Float64Array): void {
    const { gradients, strains, pistonGradients } = this;
    const { slotStart, siteStart, siteAtom, siteWeight } = this.slots;
    for (let e = 0; e < this.equations.length; e++) {
      let sum = 0;
      for (let slot = slotStart[e]; slot < slotStart[e + 1]; slot++) {
        const g = 3 * slot;
        for (let m = siteStart[slot]; m < siteStart[slot + 1]; m++) {
          const i = 3 * siteAtom[m];
          const projection =
            gradients[g] * velocities[i] + gradients[g + 1] * velocities[i + 1] + gradients[g + 2] * velocities[i + 2];
          sum += siteWeight[m] * projection;
        }
      }
      if (strainRate) for (let k = 0; k < strains; k++) sum += pistonGradients[strains * e + k] * strainRate[k];
      out[e] = sum;
    }
  }

  /** target += M⁻¹·Jᵀ·λ: the change in the atoms' velocities that the impulses λ cause. */
  applyToAtoms(impulses: Float64Array, target: Float64Array): void {
    const { gradients, inverseMasses } = this;
    const { slotEquation, siteStart, siteAtom, siteWeight } = this.slots;
    for (let slot = 0; slot < slotEquation.length; slot++) {
      for (let m = siteStart[slot]; m < siteStart[slot + 1]; m++) {
        const atom = siteAtom[m];
        const strength = impulses[slotEquation[slot]] * siteWeight[m] * inverseMasses[atom];
        for (let axis = 0; axis < 3; axis++) target[3 * atom + axis] += strength * gradients[3 * slot + axis];
      }
    }
  }

  /** target += Bᵀ·λ/W: the change in the piston's velocity that they cause. */
  applyToPiston(impulses: Float64Array, piston: PistonModes, target: Float64Array): void {
    const { strains, pistonGradients } = this;
    for (let e = 0; e < this.equations.length; e++) {
      for (let k = 0; k < strains; k++) target[k] += (impulses[e] * pistonGradients[strains * e + k]) / piston.mass;
    }
  }
}
