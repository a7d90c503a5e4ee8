/** Single evaluations on the fast CPU path. This module is also the program of the evaluator's thread pool. */
import type { Evaluator, ForceField } from '../../core/force-field.js';
import { evaluationOf } from '../../core/force-provider.js';
import type { Configuration } from '../../core/tuples.js';
import type { Team } from '../../runtime/cpu/team.js';
import { ThreadPool } from '../../runtime/cpu/threads/thread-pool.js';
import { CpuForces } from './forces.js';
import { createForces, type ForceSetup, forceSetup } from './setup.js';
import { type CpuOptions, sharedBytes, threadCount } from './threads.js';

export async function createThread(setup: ForceSetup, team: Team): Promise<CpuForces> {
  return new CpuForces(await createForces(setup, team));
}

/** `start` says whether there is a cell. Later configurations must agree. */
export async function cpuEvaluator(
  forceField: ForceField,
  start: Configuration,
  options: CpuOptions = {},
): Promise<Evaluator> {
  const setup = forceSetup(forceField, start.cell !== undefined);
  const threads = threadCount(forceField, options);
  const pool = await ThreadPool.start<ForceSetup, CpuForces>(import.meta.url, setup, threads, sharedBytes(forceField));
  const { atoms } = pool.main;
  return {
    async evaluate({ positions, cell }) {
      atoms.positions.set(positions);
      pool.call('compute', cell, 'energies');
      return evaluationOf(pool.main, atoms.forces);
    },
    dispose: () => pool.dispose(),
  };
}
