import type { Backend } from '../../core/backend.js';
import type { Plan, State } from '../../core/plan.js';
import { profileOf } from '../../core/profiling.js';
import { Dynamics } from '../../integrators/dynamics.js';
import { traceStep } from '../../integrators/trace.js';
import { SINGLE_THREAD } from '../../runtime/cpu/team.js';
import { referenceForces } from './forces.js';

/** The reference back end: double precision, in plain TypeScript, on one thread. */
export async function createReferenceBackend(plan: Plan, start: State): Promise<Backend> {
  const provider = await referenceForces(plan.forceField, start.cell !== undefined);
  const { positions, forces } = provider.atoms;
  const velocities = new Float64Array(positions.length);
  const dynamics = new Dynamics(plan, { positions, velocities, forces }, SINGLE_THREAD, provider);
  const backend: Backend = {
    describe: () => ({
      threads: '1',
      'pair list': 'atom pairs, found by binning, and kept until an atom could have come into range',
    }),
    async advance(steps, sampled) {
      dynamics.advance(steps, sampled);
      dynamics.check();
    },
    async snapshot() {
      dynamics.measure();
      return dynamics.snapshot();
    },
    async restore(state) {
      positions.set(state.positions);
      velocities.set(state.velocities);
      dynamics.load(state);
    },
    profile: (steps) => profileOf(dynamics.phases(), steps, () => backend.advance(steps, false)),
    trace: () => traceStep(dynamics, () => backend.advance(1, true)),
    dispose: () => {},
  };
  await backend.restore(start);
  return backend;
}
