/** The hook through which the constraint solvers report each iteration, while a step is being traced. */
import type { ConstraintEquation } from './equation.js';

/** An equation of the general solver, or the two atoms of a bond in a SHAKE cluster. */
export type TracedEquation = ConstraintEquation | readonly [centre: number, end: number];

export interface SolverObserver {
  /** value − target for each equation in the position stage, or the same for their rates in the velocity stage. */
  residuals(equations: readonly TracedEquation[], values: ArrayLike<number>): void;
  /** The solution g for the latest residuals: M⁻¹·Jᵀ·g is added to the positions or the velocities. */
  impulses(values: ArrayLike<number>): void;
}

/** The current observer. It is undefined in an ordinary step. */
export const tracing: { observer?: SolverObserver } = { observer: undefined };
