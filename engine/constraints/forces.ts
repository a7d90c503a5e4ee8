/**
 * The Lagrange multipliers of the constraints at one instant, and the blue-moon factors that turn their averages into
 * free-energy gradients. See jacobian.ts and matrix.ts for σ, J and G.
 */

import { atomsOf } from '../coordinates/collective-variable.js';
import type { Piston } from '../core/piston.js';
import { addScaledTo } from '../math/arrays.js';
import { KCAL_PER_MOL } from '../math/constants.js';
import { type Matrix3, transpose } from '../math/matrix3.js';
import { type ConstraintEquation, renumberAtoms } from './equation.js';
import { Jacobian } from './jacobian.js';
import { ConstraintMatrix } from './matrix.js';
import type { ConstraintBlock } from './plan.js';

/** A point in phase space, with the forces there. */
export interface PhasePoint {
  readonly positions: Float64Array;
  readonly velocities: Float64Array;
  readonly forces: Float64Array;
  readonly cell: Matrix3;
  /** For a block that involves the piston: its coordinates q, its velocity q̇, and the tensor that drives it. */
  readonly piston?: { readonly strain: Float64Array; readonly strainRate: Float64Array; readonly stress: Matrix3 };
}

/** A displacement, or a velocity, of a block's atoms and of the piston. */
interface Displacement {
  readonly atoms: Float64Array;
  readonly strains: Float64Array;
}

/** The steps of the central differences: in fs, and as a fraction of an equation's scale. */
const [TIME_STEP, TARGET_STEP] = [1e-2, 1e-4];

/** target += factor·source·matrix, for flat lists of row vectors. */
function addTransformed(target: Float64Array, factor: number, source: Float64Array, matrix: Matrix3): void {
  for (let i = 0; i < target.length; i += 3) {
    for (let k = 0; k < 3; k++) {
      target[i + k] += factor * (source[i] * matrix[k] + source[i + 1] * matrix[3 + k] + source[i + 2] * matrix[6 + k]);
    }
  }
}

/** base + factor·change, as a new array. */
function plusScaled(base: Float64Array, factor: number, change: Float64Array): Float64Array {
  const result = base.slice();
  addScaledTo(result, factor, change);
  return result;
}

/**
 * The constraint forces of one block. They are computed from positions, velocities and forces rather than taken from
 * SHAKE, so they are defined at step 0 too.
 */
export class ConstraintForces {
  readonly matrix: ConstraintMatrix;
  /** G_model: the constraint matrix of the same block without its reaction coordinates. */
  private readonly model?: ConstraintMatrix;
  private readonly atoms: number[];
  /** The current phase point, for this block's atoms alone, and the piston's strain modes there. */
  private point!: PhasePoint;
  private modes: Float64Array = new Float64Array(0);

  /** `isCoordinate` tells the reaction coordinates from the constraints that are part of the molecular model. */
  constructor(
    block: ConstraintBlock,
    inverseMasses: Float64Array,
    private readonly piston?: Piston,
    isCoordinate: (equation: ConstraintEquation) => boolean = () => false,
  ) {
    this.atoms = atomsOf(block.equations);
    const own = Float64Array.from(this.atoms, (atom) => inverseMasses[atom]);
    const equations = renumberAtoms(block.equations, this.atoms);
    this.matrix = new ConstraintMatrix({ ...block, equations }, own, piston);
    const others = equations.filter((equation) => !isCoordinate(equation));
    if (others.length === 0 || others.length === equations.length) return;
    const deferred = equations
      .slice(equations.length - block.deferred)
      .filter((equation) => !isCoordinate(equation)).length;
    this.model = new ConstraintMatrix({ ...block, equations: others, deferred }, own, piston);
  }

  /** Sets the phase point to which the other methods refer. */
  setPhasePoint(point: PhasePoint): this {
    const [positions, velocities, forces] = [point.positions, point.velocities, point.forces].map((source) => {
      const own = new Float64Array(3 * this.atoms.length);
      for (let i = 0; i < own.length; i++) own[i] = source[3 * this.atoms[Math.floor(i / 3)] + (i % 3)];
      return own;
    });
    this.point = { ...point, positions, velocities, forces };
    this.lineariseAtPoint();
    if (this.piston) this.modes = this.piston.modes.slice();
    return this;
  }

  private lineariseAtPoint(): void {
    const { positions, cell, piston } = this.point;
    if (piston) this.piston?.load(piston);
    this.matrix.linearise(positions, cell);
  }

  /** The strain that a change of the piston's coordinates causes. */
  private strainOf(change: Float64Array): Matrix3 {
    const strain = new Float64Array(9);
    for (let n = 0; n < this.modes.length; n++) strain[n % 9] += this.modes[n] * change[Math.floor(n / 9)];
    return strain;
  }

  /**
   * The positions and cell after `distance` times a displacement, with the atoms scaled along with the cell. It leaves
   * the piston at the displaced strain.
   */
  private displacedAlong({ atoms, strains }: Displacement, distance: number): [Float64Array, Matrix3] {
    const { point, piston } = this;
    const positions = plusScaled(point.positions, distance, atoms);
    if (!piston || !point.piston) return [positions, point.cell];
    addTransformed(positions, distance, point.positions, this.strainOf(strains));
    piston.load({ ...point.piston, strain: plusScaled(point.piston.strain, distance, strains) });
    return [positions, piston.cell];
  }

  /**
   * The Lagrange multipliers λ, in kcal/mol per unit of σ, for which the constraint forces Σ λ·∇σ keep σ̈ = 0. They
   * solve
   *
   *     G·λ = −σ̈₀,
   *
   * where σ̈₀ is the acceleration of σ without constraint forces, from a central difference of σ̇ in time.
   */
  multipliers(): Float64Array {
    const { matrix, piston, point } = this;
    const { jacobian } = matrix;
    const velocity = { atoms: point.velocities, strains: point.piston?.strainRate ?? new Float64Array(0) };
    const acceleration = point.forces.map(
      (force, i) => KCAL_PER_MOL * force * jacobian.inverseMasses[Math.floor(i / 3)],
    );
    const pistonAcceleration = new Float64Array(velocity.strains.length);
    if (piston && point.piston) {
      addTransformed(acceleration, -1, velocity.atoms, transpose(this.strainOf(velocity.strains)));
      piston.kick(point.piston.stress, 1, this.modes, pistonAcceleration);
    }
    const [before, after] = [-TIME_STEP, TIME_STEP].map((time) => {
      const rates = new Float64Array(matrix.block.equations.length);
      jacobian.differentiate(...this.displacedAlong(velocity, time), piston);
      jacobian.rates(
        plusScaled(velocity.atoms, time, acceleration),
        plusScaled(velocity.strains, time, pistonAcceleration),
        rates,
      );
      return rates;
    });
    const multipliers = after.map((rate, index) => (before[index] - rate) / (2 * TIME_STEP * KCAL_PER_MOL));
    this.lineariseAtPoint();
    matrix.solve(multipliers);
    return multipliers;
  }

  /**
   * M⁻¹·Jᵀ·G⁻¹·e for the unit vector e of one equation: the shortest mass-weighted displacement that raises that
   * equation's value by 1 and keeps the others. The matrix must be linearised at the phase point.
   */
  private unitDisplacement(index: number): Displacement {
    const { jacobian, block } = this.matrix;
    const impulses = new Float64Array(block.equations.length);
    impulses[index] = 1;
    this.matrix.solve(impulses);
    const direction = { atoms: new Float64Array(3 * this.atoms.length), strains: new Float64Array(block.strains) };
    jacobian.applyToAtoms(impulses, direction.atoms);
    if (this.piston) jacobian.applyToPiston(impulses, this.piston, direction.strains);
    return direction;
  }

  /** ln w = ½·(ln det G_model − ln det G). */
  private logWeightAt(positions: Float64Array, cell: Matrix3): number {
    this.matrix.linearise(positions, cell);
    this.model?.linearise(positions, cell);
    return 0.5 * ((this.model?.logDeterminant() ?? 0) - this.matrix.logDeterminant());
  }

  /**
   * The factors of the blue-moon ensemble (Sprik and Ciccotti 1998, J. Chem. Phys. 109, 7737), for the equations with
   * these indices in the block. The free-energy gradient along a reaction coordinate ξ is
   *
   *     ∂F/∂ξ = ⟨w·(λ + kT·c)⟩/⟨w⟩.
   *
   * The weight w = √(det G_model/det G) removes the bias of constraining the reaction coordinates, and the correction
   * is c = −d ln w/dξ along the shortest displacement that changes ξ alone.
   */
  blueMoon(indices: readonly number[]): { logWeight: number; corrections: number[] } {
    const logWeight = this.logWeightAt(this.point.positions, this.point.cell);
    const corrections = indices
      .map((index) => ({
        direction: this.unitDisplacement(index),
        step: TARGET_STEP * this.matrix.block.equations[index].scale,
      }))
      .map(({ direction, step }) => {
        const [below, above] = [-step, step].map((distance) =>
          this.logWeightAt(...this.displacedAlong(direction, distance)),
        );
        return (below - above) / (2 * step);
      });
    this.lineariseAtPoint();
    return { logWeight, corrections };
  }

  /** The equations among `others` whose values would change if that of equation `index` did. */
  coupledEquations(index: number, others: readonly ConstraintEquation[]): ConstraintEquation[] {
    const own = new Set(this.atoms);
    const candidates = others.filter((other) => atomsOf([other]).every((atom) => own.has(atom)));
    const direction = this.unitDisplacement(index);
    const jacobian = new Jacobian(
      renumberAtoms(candidates, this.atoms),
      this.matrix.jacobian.inverseMasses,
      direction.strains.length,
    );
    const rates = new Float64Array(candidates.length);
    jacobian.differentiate(this.point.positions, this.point.cell, this.piston);
    jacobian.rates(direction.atoms, direction.strains, rates);
    return candidates.filter(
      ({ scale }, k) => Math.abs(rates[k]) * this.matrix.block.equations[index].scale > 1e-6 * scale,
    );
  }
}
