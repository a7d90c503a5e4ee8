/**
 * The host back end, for simulations with external forces. It runs the CPU's integrator on one thread, and suspends it
 * in the middle of each step until an asynchronous evaluator has returned the forces.
 */

import type { Backend } from '../../core/backend.js';
import type { Evaluator } from '../../core/force-field.js';
import { Piston } from '../../core/piston.js';
import type { Plan, State } from '../../core/plan.js';
import type { Configuration } from '../../core/tuples.js';
import { partsOf, termNames } from '../../forces/force-field.js';
import { Dynamics } from '../../integrators/dynamics.js';
import { traceStep } from '../../integrators/trace.js';
import type { Matrix3 } from '../../math/matrix3.js';
import { SINGLE_THREAD } from '../../runtime/cpu/team.js';

/**
 * The cell as the barostat rebuilds it from the strain. It can differ from `state.cell` in the last bit, and
 * evaluations are cached by their exact configuration.
 */
function pistonCell({ barostat }: Plan, state: State): Matrix3 | undefined {
  if (!barostat) return state.cell;
  const piston = new Piston(barostat.motion, barostat.reference, barostat.mass);
  piston.load(state);
  return piston.cell;
}

/** The back end owns `evaluator`, and disposes of it. */
export async function createHostBackend(plan: Plan, start: State, evaluator: Evaluator): Promise<Backend> {
  const [positions, velocities, forces] = [0, 1, 2].map(() => new Float64Array(start.positions.length));
  const names = termNames(plan.forceField);
  const partCount = partsOf(plan.forceField).length;
  const parts = partCount > 0 ? new Float64Array(partCount) : undefined;
  // By the time that the integrator asks for the forces, `fetchForces` has put them in place.
  const provider = {
    virial: new Float64Array(9),
    termNames: names,
    energies: new Float64Array(names.length),
    parts,
    compute: () => {},
  };
  const dynamics = new Dynamics(plan, { positions, velocities, forces }, SINGLE_THREAD, provider);

  async function fetchForces(at: Configuration): Promise<void> {
    const evaluation = await evaluator.evaluate(at);
    forces.set(evaluation.forces);
    parts?.set(evaluation.parts ?? []);
    provider.virial.set(evaluation.virial);
    provider.energies.set(names.map((name) => evaluation.terms[name]));
  }

  const backend: Backend = {
    describe: () => ({
      integrator: 'on the CPU, in double precision on one thread, since each step waits for external forces',
    }),
    async advance(steps) {
      for (let step = 0; step < steps; step++) {
        await dynamics.stepAsync(fetchForces);
        dynamics.check();
      }
    },
    snapshot: async () => dynamics.snapshot(),
    async restore(state) {
      await fetchForces({ positions: state.positions, cell: pistonCell(plan, state) });
      positions.set(state.positions);
      velocities.set(state.velocities);
      dynamics.load(state);
    },
    trace: () => traceStep(dynamics, () => backend.advance(1, true)),
    dispose: () => evaluator.dispose(),
  };
  try {
    await backend.restore(start);
  } catch (error) {
    evaluator.dispose();
    throw error;
  }
  return backend;
}
