import type { Controls } from '../core/plan.js';
import { KCAL_PER_MOL } from '../math/constants.js';
import type { Matrix3 } from '../math/matrix3.js';
import { shortfall } from './equation.js';
import type { Strains } from './jacobian.js';
import { ConstraintMatrix } from './matrix.js';
import type { Block } from './plan.js';
import { tracing } from './solver-observer.js';

/** Positions are accepted when every row is within this part of its scale. */
export const SHAKE_TOLERANCE = 1e-10;
/** Far from the origin rounding alone can exceed that, so after the last iteration this is enough. */
const LAST_RESORT = 5e-8;
/** An iteration of SHAKE gains about two digits, so its linear solve need gain no more. */
const ROUGHLY = 1e-2;
export const MAX_ITERATIONS = 200;

const negated = (x: number): number => -x;

/**
 * RATTLE (Andersen 1983, J. Comput. Phys. 52, 24) for any rows. Impulses along the gradients at the start of a step
 * bring the positions back to σ = target; impulses along those at its end bring the velocities back to σ̇ = rate.
 */
export class Rattle {
  readonly matrix: ConstraintMatrix;
  /** The work that moving targets have done since this was last cleared. */
  work = 0.0;
  /** The row that was furthest from its target in the last iteration. */
  worstRow = 0;
  private readonly targets: Float64Array;
  private readonly targetRates: Float64Array;
  private readonly impulses: Float64Array;

  constructor(
    block: Block,
    inverseMasses: Float64Array,
    private readonly timestep: number,
    private readonly piston?: Strains & { readonly velocity: Float64Array },
  ) {
    this.matrix = new ConstraintMatrix(block, inverseMasses, piston);
    [this.targets, this.targetRates, this.impulses] = [0, 1, 2].map(() => new Float64Array(block.equations.length));
  }

  /** Looks up the targets for a step. */
  aim(controls: Pick<Controls, 'origin' | 'targets' | 'targetRates'>, step: number): void {
    const { equations: rows } = this.matrix.block;
    const elapsed = (step - controls.origin) * this.timestep;
    for (let row = 0; row < rows.length; row++) {
      this.targetRates[row] = controls.targetRates[rows[row].id];
      this.targets[row] = controls.targets[rows[row].id] + this.targetRates[row] * elapsed;
    }
  }

  /**
   * The position stage, SHAKE. It corrects the velocities with which the step began until the step ends on target.
   * `drift` must work out `positions` and `cell` anew from those velocities. Without it, flight is a straight line.
   * Returns whether it converged.
   */
  shake(positions: Float64Array, velocities: Float64Array, cell: Matrix3, drift?: () => void): boolean {
    const { impulses, targets, timestep } = this;
    const { jacobian, scales, periods } = this.matrix;
    for (let iteration = 0; ; iteration++) {
      drift?.();
      jacobian.evaluate(positions, cell);
      let worst = 0;
      for (let row = 0; row < impulses.length; row++) {
        impulses[row] = shortfall(jacobian.values[row], targets[row], periods[row]);
        const error = Math.abs(impulses[row]) / scales[row];
        if (error <= worst) continue;
        this.worstRow = row;
        if (!Number.isFinite(error)) return false;
        worst = error;
      }
      tracing.witness?.residuals(this.matrix.block.equations, impulses.map(negated));
      if (worst < SHAKE_TOLERANCE) return true;
      if (iteration === MAX_ITERATIONS) return worst < LAST_RESORT;

      this.matrix.solve(impulses, ROUGHLY);
      tracing.witness?.impulses(impulses);
      if (!drift) jacobian.pushAtoms(impulses, positions);
      for (let row = 0; row < impulses.length; row++) impulses[row] /= timestep;
      this.push(velocities, true);
    }
  }

  /** The velocity stage, at the configuration where the matrix was last linearised. */
  project(velocities: Float64Array, countWork: boolean): void {
    const { impulses, targetRates } = this;
    this.matrix.jacobian.rates(velocities, this.piston?.velocity, impulses);
    for (let row = 0; row < impulses.length; row++) impulses[row] = targetRates[row] - impulses[row];
    tracing.witness?.residuals(this.matrix.block.equations, impulses.map(negated));
    this.matrix.solve(impulses, SHAKE_TOLERANCE);
    tracing.witness?.impulses(impulses);
    this.push(velocities, countWork);
  }

  private push(velocities: Float64Array, countWork: boolean): void {
    const { impulses, targetRates, piston } = this;
    this.matrix.jacobian.pushAtoms(impulses, velocities);
    if (piston) this.matrix.jacobian.pushPiston(impulses, piston, piston.velocity);
    if (!countWork) return;
    for (let row = 0; row < impulses.length; row++) this.work += (impulses[row] * targetRates[row]) / KCAL_PER_MOL;
  }

  /** An atom of the row that kept SHAKE from converging, or −1 for the cell. */
  culprit(): number {
    return this.matrix.block.equations[this.worstRow].sites[0]?.[0].atom ?? -1;
  }
}
