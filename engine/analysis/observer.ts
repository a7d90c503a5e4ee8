/** Thermodynamic quantities from a snapshot. This runs in double precision on the host, whatever the back end. */

import { merged } from '../constraints/blocks.js';
import { ConstraintForces } from '../constraints/forces.js';
import type { IndependenceAnalysis } from '../constraints/independence.js';
import { Rattle } from '../constraints/rattle.js';
import { atomsOf } from '../coordinates/collective-variable.js';
import type { Snapshot } from '../core/backend.js';
import type { Plan, State } from '../core/plan.js';
import { Centres } from '../integrators/centres.js';
import { shareOf } from '../integrators/share.js';
import { volumeExponent } from '../integrators/splitting.js';
import { kineticEnergyOf } from '../integrators/velocities.js';
import { BOLTZMANN, KCAL_PER_MOL } from '../math/constants.js';
import { type Matrix3, trace, volumeOf } from '../math/matrix3.js';
import { SINGLE_THREAD } from '../runtime/cpu/team.js';

export interface Observation {
  /** Without the cell's flow, and without the motion that constraints need in order to keep up with it. */
  readonly velocities: Float64Array;
  readonly kinetic: number;
  readonly potential: number;
  readonly temperature: number;
  /** The energy of atoms and piston, less the heat and work put in. Only the integrator's error changes it. */
  readonly conserved: number;
  /** Absent without a cell. */
  readonly pressure?: number;
}

/** The temperature and pressure that the controls ask for at a state's step. */
export function setPointsOf({ step, controls }: State, timestep: number): { temperature: number; pressure: number } {
  const elapsed = (step - controls.origin) * timestep;
  return {
    temperature: controls.temperature + controls.temperatureRate * elapsed,
    pressure: controls.pressure + controls.pressureRate * elapsed,
  };
}

export class Observer {
  private readonly centres: Centres;
  /** The clusters that are tied to the cell, as they would be held if it stood still. */
  private readonly tied: { readonly forces: ConstraintForces; readonly rattle?: Rattle }[];

  constructor(
    private readonly plan: Plan,
    { clusters }: IndependenceAnalysis,
  ) {
    const { masses, constraints, timestep, barostat } = plan;
    const { inverseMasses } = constraints;
    const { molecules, loneAtoms } = shareOf({ ...constraints, cellBlock: undefined }, SINGLE_THREAD);
    this.centres = new Centres(masses, constraints.molecules, molecules, loneAtoms);
    const blocks = merged(
      clusters.filter(({ tied, block }) => tied && atomsOf(block.equations).length).map(({ block }) => block),
    );
    this.tied = blocks.map((block) => ({
      forces: new ConstraintForces(block, inverseMasses),
      rattle: barostat && new Rattle(block, inverseMasses, timestep),
    }));
  }

  observe(snapshot: Snapshot): Observation {
    const { masses, barostat, degreesOfFreedom, timestep } = this.plan;
    const { state, evaluation } = snapshot;
    const { positions, cell } = state;
    const velocities = this.tied.length > 0 ? state.velocities.slice() : state.velocities;
    for (const { rattle } of this.tied) {
      if (!rattle || !cell) continue;
      rattle.aim(state.controls, state.step);
      rattle.matrix.linearise(positions, cell);
      rattle.project(velocities, false);
    }

    const kinetic = kineticEnergyOf(masses, velocities);
    const potential = Object.values(evaluation.terms).reduce((sum, term) => sum + term, 0);
    let conserved = kineticEnergyOf(masses, state.velocities) + potential - state.heat - state.work;
    if (barostat && cell) {
      const { temperature, pressure } = setPointsOf(state, timestep);
      const volume = volumeOf(cell);
      const expansion = Math.log(volume / volumeOf(barostat.reference));
      conserved += pressure * volume - volumeExponent(this.plan) * BOLTZMANN * temperature * expansion;
      for (const rate of state.strainRate) conserved += (0.5 * barostat.mass * rate * rate) / KCAL_PER_MOL;
    }
    return {
      velocities,
      kinetic,
      potential,
      temperature: degreesOfFreedom > 0 ? (2 * kinetic) / (degreesOfFreedom * BOLTZMANN) : 0,
      conserved,
      pressure: cell && trace(this.stress(snapshot, velocities, cell)) / (3 * volumeOf(cell)),
    };
  }

  /** The motion and the virial of the centres. */
  private stressOfCentres({ state, evaluation }: Snapshot, velocities: Float64Array): Matrix3 {
    const tensor = evaluation.virial.slice();
    this.centres.addKineticTensor(velocities, tensor);
    this.centres.subtractInnerVirial(state.positions, evaluation.forces, tensor);
    return tensor;
  }

  /** The pressure tensor times the volume. Constraints within a molecule add nothing to it, but tied ones do. */
  stress(snapshot: Snapshot, velocities: Float64Array, cell: Matrix3): Matrix3 {
    const tensor = this.stressOfCentres(snapshot, velocities);
    const phase = { positions: snapshot.state.positions, velocities, forces: snapshot.evaluation.forces, cell };
    for (const { forces } of this.tied) {
      const multipliers = forces.visit(phase).multipliers();
      const { strainDerivatives } = forces.matrix.jacobian;
      for (const [n, derivative] of strainDerivatives.entries())
        tensor[n % 9] += multipliers[Math.floor(n / 9)] * derivative;
    }
    return tensor;
  }

  /** The tensor that pushes the piston, apart from the constraints. */
  pistonStress(snapshot: Snapshot, cell: Matrix3): Matrix3 {
    const { temperature, pressure } = setPointsOf(snapshot.state, this.plan.timestep);
    const outside = pressure * volumeOf(cell) - volumeExponent(this.plan) * BOLTZMANN * temperature;
    return this.stressOfCentres(snapshot, snapshot.state.velocities).map((entry, n) =>
      n % 4 ? entry : entry - outside,
    );
  }
}
