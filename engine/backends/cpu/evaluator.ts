import type { Evaluator, ForceField } from '../../core/force-field.js';
import type { Configuration } from '../../core/tuples.js';
import { termNames } from '../../forces/force-field.js';
import type { Team } from '../../runtime/cpu/team.js';
import { ThreadPool } from '../../runtime/cpu/threads/thread-pool.js';
import { createWorkspace, SimdForces, type Workspace } from './forces.js';
import { type SimdOptions, sharedBytes, threadCount } from './options.js';

/** This module is also the crew's program. */
export function createThread(workspace: Workspace, team: Team): SimdForces {
  return new SimdForces(workspace, team);
}

/** The configuration says whether there is a cell. Later ones must agree. */
export async function simdEvaluator(
  forceField: ForceField,
  configuration: Configuration,
  options: SimdOptions = {},
): Promise<Evaluator> {
  const workspace = createWorkspace(forceField, configuration.cell !== undefined);
  const threads = threadCount(forceField, options);
  const crew = await ThreadPool.start<Workspace, SimdForces>(
    import.meta.url,
    workspace,
    threads,
    sharedBytes(forceField),
  );
  const { atoms, energies, virial, parts } = crew.main;
  return {
    async evaluate({ positions, cell }) {
      atoms.positions.set(positions);
      crew.call('compute', cell, 'energies');
      const terms = Object.fromEntries(termNames(forceField).map((name, k) => [name, energies[k]]));
      return { terms, forces: atoms.forces.slice(), virial: virial.slice(), parts: parts?.slice() };
    },
    dispose: () => crew.dispose(),
  };
}
