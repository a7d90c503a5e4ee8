/** The operator splitting of a time step, which all back ends share. */

import type { Plan } from '../core/plan.js';

/**
 * The operators of the splitting. Each back end implements them, and `explain()` has a version that only lists them.
 */
export interface Substeps {
  /** v += t·f/m for the atoms, and likewise for the piston. */
  kick(time: number): void;
  /** r += t·v for the atoms and the cell, with the constraint impulses that make the move end on target (SHAKE). */
  drift(time: number): void;
  computeForces(): void;
  /** Projects out the velocity components that would violate a constraint (RATTLE's velocity stage). */
  project(): void;
  /** Applies the thermostat to the atoms and the piston, keeping the velocities on the constraints. */
  thermalize(time: number): void;
}

/** A step, split at the force evaluation so that a back end can await the forces there. */
interface SplitStep {
  beforeForces(): void;
  afterForces(): void;
}

/**
 * One time step: velocity Verlet with RATTLE between two half steps of the thermostat. The splitting is symmetric, and
 * therefore time-reversible. The stochastic thermostats (Langevin and Bussi) are integrated exactly, so the closing
 * half step and the next opening one merge into one whole step.
 */
export function splitStepOf({ timestep: dt, thermostat }: Plan, substeps: Substeps): SplitStep {
  const half = dt / 2;
  const isNoseHoover = thermostat?.kind === 'nose-hoover';
  return {
    beforeForces() {
      if (isNoseHoover) substeps.thermalize(half);
      substeps.kick(half);
      substeps.drift(dt);
    },
    afterForces() {
      substeps.kick(half);
      substeps.project();
      if (isNoseHoover) substeps.thermalize(half);
      else if (thermostat) substeps.thermalize(dt);
    },
  };
}

/** The whole step, for forces that are computed synchronously. */
export function stepOf(plan: Plan, substeps: Substeps): () => void {
  const { beforeForces, afterForces } = splitStepOf(plan, substeps);
  return () => {
    beforeForces();
    substeps.computeForces();
    afterForces();
  };
}

/**
 * For a barostat (see barostat.ts): the n of the piston's potential P·V − n·kT·ln V. The piston's coordinates are logarithms of lengths, so n = 1 gives
 * the isothermal–isobaric measure dV. Where momentum is conserved the centre of mass does not sample the volume, and n
 * = 2 restores its factor of V.
 */
export function volumeExponent({ conservesMomentum }: Plan): number {
  return conservesMomentum ? 2 : 1;
}
