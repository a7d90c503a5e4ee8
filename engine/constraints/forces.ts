import { atomsOf } from '../coordinates/collective-variable.js';
import type { Piston } from '../core/piston.js';
import { KCAL_PER_MOL } from '../math/constants.js';
import { type Matrix3, transpose } from '../math/matrix3.js';
import { type ConstraintEquation, renumbered } from './equation.js';
import { Jacobian } from './jacobian.js';
import { ConstraintMatrix } from './matrix.js';
import type { Block } from './plan.js';

/** An instant of the motion. */
export interface Phase {
  readonly positions: Float64Array;
  readonly velocities: Float64Array;
  readonly forces: Float64Array;
  readonly cell: Matrix3;
  /** For a block that involves the piston: its coordinates, its velocity, and the tensor that pushes it. */
  readonly piston?: { readonly strain: Float64Array; readonly strainRate: Float64Array; readonly stress: Matrix3 };
}

/** A direction of motion for a block's atoms and the piston. */
interface Direction {
  readonly atoms: Float64Array;
  readonly strains: Float64Array;
}

/** The steps of the central differences: in fs, and as a part of a row's scale. */
const [TIME_STEP, TARGET_STEP] = [1e-2, 1e-4];

/** target += factor·source·matrix, for flat lists of row vectors. */
function addTransformed(target: Float64Array, factor: number, source: Float64Array, matrix: Matrix3): void {
  for (let i = 0; i < target.length; i += 3) {
    for (let k = 0; k < 3; k++) {
      target[i + k] += factor * (source[i] * matrix[k] + source[i + 1] * matrix[3 + k] + source[i + 2] * matrix[6 + k]);
    }
  }
}

function sum(base: Float64Array, factor: number, change: Float64Array): Float64Array {
  const result = base.slice();
  for (let i = 0; i < result.length; i++) result[i] += factor * change[i];
  return result;
}

/** The forces that a block's constraints exert. They belong to one instant, so they are known at step 0 too. */
export class ConstraintForces {
  readonly matrix: ConstraintMatrix;
  /** The same block without its reaction coordinates. */
  private readonly model?: ConstraintMatrix;
  private readonly atoms: number[];
  /** The phase last given to `visit`, for this block's atoms alone, and the piston's modes there. */
  private phase!: Phase;
  private modes: Float64Array = new Float64Array(0);

  /** `isCoordinate` tells the rows that span a free-energy surface from those that are part of the molecular model. */
  constructor(
    block: Block,
    inverseMasses: Float64Array,
    private readonly piston?: Piston,
    isCoordinate: (row: ConstraintEquation) => boolean = () => false,
  ) {
    this.atoms = atomsOf(block.equations);
    const own = Float64Array.from(this.atoms, (atom) => inverseMasses[atom]);
    const rows = renumbered(block.equations, this.atoms);
    this.matrix = new ConstraintMatrix({ ...block, equations: rows }, own, piston);
    const others = rows.filter((row) => !isCoordinate(row));
    if (others.length === 0 || others.length === rows.length) return;
    const deferred = rows.slice(rows.length - block.deferred).filter((row) => !isCoordinate(row)).length;
    this.model = new ConstraintMatrix({ ...block, equations: others, deferred }, own, piston);
  }

  /** Chooses the instant that the other methods speak of. */
  visit(phase: Phase): this {
    const [positions, velocities, forces] = [phase.positions, phase.velocities, phase.forces].map((source) => {
      const own = new Float64Array(3 * this.atoms.length);
      for (let i = 0; i < own.length; i++) own[i] = source[3 * this.atoms[Math.floor(i / 3)] + (i % 3)];
      return own;
    });
    this.phase = { ...phase, positions, velocities, forces };
    this.lineariseHere();
    if (this.piston) this.modes = this.piston.modes.slice();
    return this;
  }

  private lineariseHere(): void {
    const { positions, cell, piston } = this.phase;
    if (piston) this.piston?.load(piston);
    this.matrix.linearise(positions, cell);
  }

  /** The strain that a change of the piston's coordinates causes. */
  private strainOf(change: Float64Array): Matrix3 {
    const strain = new Float64Array(9);
    for (let n = 0; n < this.modes.length; n++) strain[n % 9] += this.modes[n] * change[Math.floor(n / 9)];
    return strain;
  }

  /** The positions and cell a short way along a direction, in which atoms also follow the cell. It moves the piston there. */
  private along({ atoms, strains }: Direction, distance: number): [Float64Array, Matrix3] {
    const { phase, piston } = this;
    const positions = sum(phase.positions, distance, atoms);
    if (!piston || !phase.piston) return [positions, phase.cell];
    addTransformed(positions, distance, phase.positions, this.strainOf(strains));
    piston.load({ ...phase.piston, strain: sum(phase.piston.strain, distance, strains) });
    return [positions, piston.cell];
  }

  /**
   * The λ, in kcal/mol for each unit of σ, for which the forces Σ λ·∇σ keep σ̈ = 0. Without them σ̈ is the difference
   * between σ̇ a moment after and a moment before, and G·λ must cancel that.
   */
  multipliers(): Float64Array {
    const { matrix, piston, phase } = this;
    const { jacobian } = matrix;
    const velocity = { atoms: phase.velocities, strains: phase.piston?.strainRate ?? new Float64Array(0) };
    const acceleration = phase.forces.map(
      (force, i) => KCAL_PER_MOL * force * jacobian.inverseMasses[Math.floor(i / 3)],
    );
    const pistonAcceleration = new Float64Array(velocity.strains.length);
    if (piston && phase.piston) {
      addTransformed(acceleration, -1, velocity.atoms, transpose(this.strainOf(velocity.strains)));
      piston.kick(phase.piston.stress, 1, this.modes, pistonAcceleration);
    }
    const [before, after] = [-TIME_STEP, TIME_STEP].map((time) => {
      const rates = new Float64Array(matrix.block.equations.length);
      jacobian.differentiate(...this.along(velocity, time), piston);
      jacobian.rates(sum(velocity.atoms, time, acceleration), sum(velocity.strains, time, pistonAcceleration), rates);
      return rates;
    });
    const multipliers = after.map((rate, row) => (before[row] - rate) / (2 * TIME_STEP * KCAL_PER_MOL));
    this.lineariseHere();
    matrix.solve(multipliers);
    return multipliers;
  }

  /** The shortest move that raises one row by 1 and keeps the others. The matrix must be linearised here. */
  private raising(row: number): Direction {
    const { jacobian, block } = this.matrix;
    const impulses = new Float64Array(block.equations.length);
    impulses[row] = 1;
    this.matrix.solve(impulses);
    const direction = { atoms: new Float64Array(3 * this.atoms.length), strains: new Float64Array(block.strains) };
    jacobian.pushAtoms(impulses, direction.atoms);
    if (this.piston) jacobian.pushPiston(impulses, this.piston, direction.strains);
    return direction;
  }

  private logWeightAt(positions: Float64Array, cell: Matrix3): number {
    this.matrix.linearise(positions, cell);
    this.model?.linearise(positions, cell);
    return 0.5 * ((this.model?.logDeterminant() ?? 0) - this.matrix.logDeterminant());
  }

  /**
   * The blue-moon factors (Sprik and Ciccotti 1998, J. Chem. Phys. 109, 7737): ∂F/∂ξ = ⟨w·(λ + kT·c)⟩/⟨w⟩ for a reaction
   * coordinate ξ. The weight w = √(det G_model/det G) undoes the bias of holding the reaction coordinates, and
   * c = −d ln w/dξ along the shortest move that changes ξ alone.
   */
  blueMoon(rows: readonly number[]): { logWeight: number; corrections: number[] } {
    const logWeight = this.logWeightAt(this.phase.positions, this.phase.cell);
    const corrections = rows
      .map((row) => ({ direction: this.raising(row), step: TARGET_STEP * this.matrix.block.equations[row].scale }))
      .map(({ direction, step }) => {
        const [below, above] = [-step, step].map((distance) => this.logWeightAt(...this.along(direction, distance)));
        return (below - above) / (2 * step);
      });
    this.lineariseHere();
    return { logWeight, corrections };
  }

  /** Those of some other rows that would have to change if one row did. */
  followers(row: number, others: readonly ConstraintEquation[]): ConstraintEquation[] {
    const own = new Set(this.atoms);
    const near = others.filter((other) => atomsOf([other]).every((atom) => own.has(atom)));
    const direction = this.raising(row);
    const jacobian = new Jacobian(
      renumbered(near, this.atoms),
      this.matrix.jacobian.inverseMasses,
      direction.strains.length,
    );
    const rates = new Float64Array(near.length);
    jacobian.differentiate(this.phase.positions, this.phase.cell, this.piston);
    jacobian.rates(direction.atoms, direction.strains, rates);
    return near.filter(({ scale }, k) => Math.abs(rates[k]) * this.matrix.block.equations[row].scale > 1e-6 * scale);
  }
}
