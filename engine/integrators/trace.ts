/** Watches the integrator take a step. It only wraps the methods that a step calls, and computes nothing itself. */

import { type TracedEquation, tracing } from '../constraints/solver-observer.js';
import type { Snapshot } from '../core/backend.js';
import { wrap } from '../core/profiling.js';
import type { Configuration } from '../core/tuples.js';
import type { Dynamics } from './dynamics.js';
import type { Substeps } from './splitting.js';

export interface SolverIteration {
  readonly equations: readonly TracedEquation[];
  readonly residuals: readonly number[];
  /** Absent in the last turn of SHAKE, which finds nothing left to mend. */
  impulses?: readonly number[];
}

export interface SubstepRecord {
  readonly name: keyof Substeps;
  /** In fs, for those that take a time. */
  readonly time?: number;
  readonly before: Snapshot;
  readonly after: Snapshot;
  /** In a drift: where the atoms were before the solvers of their clusters had moved them. */
  readonly free?: Configuration;
  readonly turns: readonly SolverIteration[];
}

const SUBSTEPS = ['kick', 'drift', 'computeForces', 'project', 'thermalize'] as const;

export async function traceStep(dynamics: Dynamics, step: () => Promise<void>): Promise<SubstepRecord[]> {
  const records: SubstepRecord[] = [];
  let open: { turns: SolverIteration[]; free?: Configuration } | undefined;
  const witness = {
    residuals: (equations: readonly TracedEquation[], values: ArrayLike<number>) =>
      open?.turns.push({ equations, residuals: Array.from(values) }),
    impulses: (values: ArrayLike<number>) => Object.assign(open?.turns.at(-1) ?? {}, { impulses: Array.from(values) }),
  };
  const undo = SUBSTEPS.map((name) =>
    wrap(dynamics, name, (call, [time]) => {
      // The thermostat projects too, and that counts as its own doing.
      if (open) return call();
      const [before, seen] = [dynamics.snapshot(), { turns: [] }];
      [open, tracing.witness] = [seen, witness];
      try {
        call();
      } finally {
        [open, tracing.witness] = [undefined, undefined];
      }
      return records.push({
        name,
        time: typeof time === 'number' ? time : undefined,
        before,
        after: dynamics.snapshot(),
        ...seen,
      });
    }),
  );
  undo.push(
    wrap(dynamics.clusters, 'shake', (call) => {
      if (open) open.free = dynamics.snapshot().state;
      return call();
    }),
  );
  try {
    await step();
  } finally {
    for (const unwrap of undo) unwrap();
  }
  return records;
}
