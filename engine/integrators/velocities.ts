import { blockOf } from '../constraints/blocks.js';
import type { Plan, State } from '../core/plan.js';
import { BOLTZMANN, KCAL_PER_MOL } from '../math/constants.js';
import { identity } from '../math/matrix3.js';
import { Random, Stream } from '../math/random.js';
import { SINGLE_THREAD } from '../runtime/cpu/team.js';
import { CellDynamics } from './barostat.js';
import { Clusters } from './clusters.js';
import { shareOf } from './share.js';

export function kineticEnergyOf(masses: Float64Array, velocities: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < velocities.length; i++) sum += masses[Math.floor(i / 3)] * velocities[i] * velocities[i];
  return (0.5 * sum) / KCAL_PER_MOL;
}

/** The nearest velocities of atoms and piston that keep to the constraints, and that have no momentum if it is conserved. */
export function withConstrainedVelocities(plan: Plan, state: State): State {
  const { masses, constraints, barostat, timestep } = plan;
  const { positions } = state;
  const velocities = state.velocities.map((v, i) => (constraints.inverseMasses[Math.floor(i / 3)] > 0 ? v : 0));
  if (plan.conservesMomentum) {
    const totalMass = masses.reduce((sum, mass) => sum + mass, 0);
    for (let k = 0; k < 3; k++) {
      const drift = masses.reduce((sum, mass, atom) => sum + mass * velocities[3 * atom + k], 0) / totalMass;
      for (let i = k; i < velocities.length; i += 3) velocities[i] -= drift;
    }
  }
  const share = shareOf(constraints, SINGLE_THREAD);
  const clusters = new Clusters(constraints, timestep, share, { positions, velocities });
  const cell = barostat && new CellDynamics(plan, barostat, SINGLE_THREAD, share, { positions, velocities });
  cell?.piston.load(state);
  for (const rattle of [...clusters.rattles, ...(cell?.rattle ? [cell.rattle] : [])]) {
    rattle.aim(state.controls, state.step);
    rattle.matrix.linearise(positions, state.cell ?? identity());
  }
  clusters.project(false);
  cell?.project(false);
  return { ...state, velocities, strainRate: cell?.piston.velocity ?? state.strainRate };
}

/**
 * The state before step 0: the given velocities, or else Maxwell–Boltzmann ones at exactly `temperature`, kept to the
 * constraints. The piston is at rest, unless a moving target drags it.
 */
export function withInitialVelocities(plan: Plan, state: State, temperature?: number): State {
  const { constraints, masses, degreesOfFreedom: freedoms } = plan;
  const { inverseMasses, cellBlock } = constraints;
  const velocities = state.velocities.slice();
  const random = new Random(plan.seed);
  for (let atom = 0; temperature !== undefined && atom < masses.length; atom++) {
    random.normals(Stream.start, 0, atom);
    for (let k = 0; k < 3; k++) velocities[3 * atom + k] = random.values[k] * Math.sqrt(inverseMasses[atom]);
  }

  const blocks = [...constraints.blocks, ...(cellBlock ? [blockOf(cellBlock.equations, inverseMasses)] : [])];
  const fixedCell = { ...plan, barostat: undefined, constraints: { ...constraints, blocks, cellBlock: undefined } };
  const stillTargets = { ...state.controls, targetRates: state.controls.targetRates.map(() => 0) };
  const thermal = withConstrainedVelocities(fixedCell, { ...state, velocities, controls: stillTargets }).velocities;
  if (temperature !== undefined) {
    const scale =
      freedoms > 0 ? Math.sqrt((0.5 * freedoms * BOLTZMANN * temperature) / kineticEnergyOf(masses, thermal)) : 0;
    for (let i = 0; i < thermal.length; i++) thermal[i] *= scale;
  }
  const start = { ...state, velocities: thermal };
  return state.controls.targetRates.some((rate) => rate !== 0) ? withConstrainedVelocities(plan, start) : start;
}
