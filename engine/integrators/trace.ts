/** Records the substeps of one integrator step, by wrapping the methods that the step calls. It changes no result. */

import { type TracedEquation, tracing } from '../constraints/solver-observer.js';
import type { Snapshot } from '../core/backend.js';
import { wrapMethod } from '../core/profiling.js';
import type { Configuration } from '../core/tuples.js';
import type { Dynamics } from './dynamics.js';
import type { Substeps } from './splitting.js';

interface SolverIteration {
  readonly equations: readonly TracedEquation[];
  readonly residuals: readonly number[];
  /** Absent in the last iteration of SHAKE, which only confirms convergence. */
  impulses?: readonly number[];
}

export interface SubstepRecord {
  readonly name: keyof Substeps;
  /** In fs, for the substeps that have a duration. */
  readonly time?: number;
  readonly before: Snapshot;
  readonly after: Snapshot;
  /** For a drift: the unconstrained positions, before `ConstraintSolver.shake` corrected them. */
  readonly beforeShake?: Configuration;
  readonly solverIterations: readonly SolverIteration[];
}

const SUBSTEPS = ['kick', 'drift', 'computeForces', 'project', 'thermalize'] as const;

export async function traceStep(dynamics: Dynamics, step: () => Promise<void>): Promise<SubstepRecord[]> {
  const records: SubstepRecord[] = [];
  let current: { solverIterations: SolverIteration[]; beforeShake?: Configuration } | undefined;
  const observer = {
    residuals: (equations: readonly TracedEquation[], values: ArrayLike<number>) =>
      current?.solverIterations.push({ equations, residuals: Array.from(values) }),
    impulses: (values: ArrayLike<number>) =>
      Object.assign(current?.solverIterations.at(-1) ?? {}, { impulses: Array.from(values) }),
  };
  const restorers = SUBSTEPS.map((name) =>
    wrapMethod(dynamics, name, (call, [time]) => {
      // A nested call, such as the thermostat's projection, belongs to the outer substep.
      if (current) return call();
      const [before, observed] = [dynamics.snapshot(), { solverIterations: [] }];
      [current, tracing.observer] = [observed, observer];
      try {
        call();
      } finally {
        [current, tracing.observer] = [undefined, undefined];
      }
      return records.push({
        name,
        time: typeof time === 'number' ? time : undefined,
        before,
        after: dynamics.snapshot(),
        ...observed,
      });
    }),
  );
  restorers.push(
    wrapMethod(dynamics.solver, 'shake', (call) => {
      if (current) current.beforeShake = dynamics.snapshot().state;
      return call();
    }),
  );
  try {
    await step();
  } finally {
    for (const unwrap of restorers) unwrap();
  }
  return records;
}
