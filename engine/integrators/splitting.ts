import type { Plan } from '../core/plan.js';

/** The exact pieces of the motion. Each back end has its own; `explain()` has one that only takes notes. */
export interface Substeps {
  /** The forces change the velocities of the atoms and of the piston. */
  kick(time: number): void;
  /** Atoms and cell fly freely, after an impulse that makes them land on the constraints (SHAKE). */
  drift(time: number): void;
  computeForces(): void;
  /** Removes the velocity that would violate a constraint (RATTLE). */
  project(): void;
  /** The baths exchange heat with the atoms and the piston, within the constraints. */
  thermalize(time: number): void;
}

/** A step is cut in two where the forces are computed, so that a back end can wait for them there. */
export interface Halves {
  beforeForces(): void;
  afterForces(): void;
}

/**
 * One time step: velocity Verlet between two halves of the thermostat, which is symmetric and so time-reversible.
 * A stochastic thermostat is solved exactly, so its second half and the next step's first half make one whole.
 */
export function halvesOf({ timestep: dt, thermostat }: Plan, motion: Substeps): Halves {
  const half = dt / 2;
  const inHalves = thermostat?.kind === 'nose-hoover';
  return {
    beforeForces() {
      if (inHalves) motion.thermalize(half);
      motion.kick(half);
      motion.drift(dt);
    },
    afterForces() {
      motion.kick(half);
      motion.project();
      if (inHalves) motion.thermalize(half);
      else if (thermostat) motion.thermalize(dt);
    },
  };
}

/** The whole step, where the forces need no waiting for. */
export function stepOf(plan: Plan, motion: Substeps): () => void {
  const { beforeForces, afterForces } = halvesOf(plan, motion);
  return () => {
    beforeForces();
    motion.computeForces();
    afterForces();
  };
}

/**
 * The n of the piston's potential P·V − n·kT·ln V. Its coordinates are logarithms, so one kT makes the ensemble's
 * measure dV. Where momentum is conserved, a second stands in for the centre of mass, which explores no volume.
 */
export function volumeExponent({ conservesMomentum }: Plan): number {
  return conservesMomentum ? 2 : 1;
}
