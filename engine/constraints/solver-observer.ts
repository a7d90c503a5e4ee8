/** The solvers tell a witness of each iteration, while a step is being traced. */
import type { ConstraintEquation } from './equation.js';

/** A row of a general solver, or the two atoms of a bond in a star. */
export type TracedEquation = ConstraintEquation | readonly [centre: number, end: number];

export interface SolverObserver {
  /** How far each equation is from its target or its rate: value − target. */
  residuals(equations: readonly TracedEquation[], values: ArrayLike<number>): void;
  /** The answer to the latest residuals: the g for which M⁻¹·∇σ·g is added to the positions or the velocities. */
  impulses(values: ArrayLike<number>): void;
}

export const tracing: { witness?: SolverObserver } = { witness: undefined };
