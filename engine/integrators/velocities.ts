/** Initial velocities, and the projection of any velocities onto the constraints. */

import { blockOf } from '../constraints/blocks.js';
import type { Controls, Plan, State } from '../core/plan.js';
import { BOLTZMANN, KCAL_PER_MOL } from '../math/constants.js';
import { identity } from '../math/matrix3.js';
import { Random, Stream } from '../math/random.js';
import { SINGLE_THREAD } from '../runtime/cpu/team.js';
import { MtkBarostat } from './barostat.js';
import { allRattles, ConstraintSolver } from './constraint-solver.js';
import { partitionOf } from './partition.js';

/** ½ Σ m·v², in kcal/mol. */
export function kineticEnergyOf(masses: Float64Array, velocities: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < velocities.length; i++) sum += masses[Math.floor(i / 3)] * velocities[i] * velocities[i];
  return (0.5 * sum) / KCAL_PER_MOL;
}

/** The same controls with every target's rate set to zero. */
export function withStationaryTargets(controls: Controls): Controls {
  return { ...controls, targetRates: controls.targetRates.map(() => 0) };
}

/**
 * Removes the centre-of-mass velocity if momentum is conserved, and then projects the velocities of the atoms and the
 * piston onto the constraints, as RATTLE's velocity stage does.
 */
export function withConstrainedVelocities(plan: Plan, state: State): State {
  const { masses, constraints, barostat, timestep } = plan;
  const { positions } = state;
  const velocities = state.velocities.map((v, i) => (constraints.inverseMasses[Math.floor(i / 3)] > 0 ? v : 0));
  if (plan.conservesMomentum) {
    const totalMass = masses.reduce((sum, mass) => sum + mass, 0);
    for (let k = 0; k < 3; k++) {
      const centreVelocity = masses.reduce((sum, mass, atom) => sum + mass * velocities[3 * atom + k], 0) / totalMass;
      for (let i = k; i < velocities.length; i += 3) velocities[i] -= centreVelocity;
    }
  }
  const partition = partitionOf(constraints, SINGLE_THREAD);
  const solver = new ConstraintSolver(constraints, timestep, partition, { positions, velocities });
  const cell = barostat && new MtkBarostat(plan, barostat, SINGLE_THREAD, partition, { positions, velocities });
  cell?.piston.load(state);
  for (const rattle of allRattles(solver, cell)) {
    rattle.setTargets(state.controls, state.step);
    rattle.matrix.linearise(positions, state.cell ?? identity());
  }
  solver.project(false);
  cell?.project(false);
  return { ...state, velocities, strainRate: cell?.piston.velocity ?? state.strainRate };
}

/**
 * The state before step 0. With a `temperature`, velocities are drawn from the Maxwell–Boltzmann distribution,
 * projected onto the constraints and scaled to exactly that temperature. Without one, the given velocities are
 * projected. The piston starts at rest, unless a moving target drags it.
 */
export function withInitialVelocities(plan: Plan, state: State, temperature?: number): State {
  const { constraints, masses, degreesOfFreedom } = plan;
  const { inverseMasses, cellBlock } = constraints;
  const velocities = state.velocities.slice();
  const random = new Random(plan.seed);
  for (let atom = 0; temperature !== undefined && atom < masses.length; atom++) {
    random.normals(Stream.start, 0, atom);
    for (let k = 0; k < 3; k++) velocities[3 * atom + k] = random.values[k] * Math.sqrt(inverseMasses[atom]);
  }

  const blocks = [...constraints.blocks, ...(cellBlock ? [blockOf(cellBlock.equations, inverseMasses)] : [])];
  const fixedCell = { ...plan, barostat: undefined, constraints: { ...constraints, blocks, cellBlock: undefined } };
  const controls = withStationaryTargets(state.controls);
  const thermal = withConstrainedVelocities(fixedCell, { ...state, velocities, controls }).velocities;
  if (temperature !== undefined) {
    const scale =
      degreesOfFreedom > 0
        ? Math.sqrt((0.5 * degreesOfFreedom * BOLTZMANN * temperature) / kineticEnergyOf(masses, thermal))
        : 0;
    for (let i = 0; i < thermal.length; i++) thermal[i] *= scale;
  }
  const start = { ...state, velocities: thermal };
  return state.controls.targetRates.some((rate) => rate !== 0) ? withConstrainedVelocities(plan, start) : start;
}
