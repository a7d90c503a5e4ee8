/**
 * The integrator behind mdwc's library call: a single Nosé–Hoover thermostat and a Parrinello–Rahman piston around the
 * constrained velocity Verlet step, on constant forces and stress.
 */

import type { IndependenceAnalysis } from '../constraints/independence.js';
import type { Snapshot } from '../core/backend.js';
import { STRAIN_COUNT } from '../core/piston.js';
import { CHAIN_LENGTH, type Plan, type State } from '../core/plan.js';
import type { Configuration } from '../core/tuples.js';
import { HolonomError } from '../errors.js';
import { BOLTZMANN, KCAL_PER_MOL } from '../math/constants.js';
import { type Matrix3, transform, type Vector3, volumeOf } from '../math/matrix3.js';
import { SINGLE_THREAD } from '../runtime/cpu/team.js';
import { velocityGradientOf } from './cell-velocity.js';
import { Dynamics } from './dynamics.js';
import { kineticEnergyOf, withConstrainedVelocities } from './velocities.js';

/**
 * The piston's mass W, in amu·Å², for mdwc's bmass and a volume in Å³. Stretching a cell vector of length L by the
 * strain q has the kinetic energy ½·bmass·L²·q̇², so W = bmass·L².
 */
export function pistonMassOf(bmass: number, volume: number): number {
  return bmass * Math.cbrt(volume) ** 2;
}

/** A system that satisfies its constraints. */
export interface NoseSystem {
  readonly configuration: Configuration;
  readonly analysis: IndependenceAnalysis;
  readonly targets: Float64Array;
  readonly forceField: Plan['forceField'];
  /** Whether some constraint refers to absolute positions, so that momentum is not conserved. */
  readonly anchored: boolean;
}

/** In the engine's units. */
export interface NoseSettings {
  readonly timestep: number;
  readonly masses: Float64Array;
  readonly velocities: Float64Array;
  readonly forces: Float64Array;
  /** Positive in tension. */
  readonly stress: Matrix3;
  /** The thermostat: its temperature, its mass Q, Nosé's s, and the friction ξ. */
  readonly thermostat: {
    readonly temperature: number;
    readonly mass: number;
    readonly s: number;
    readonly friction: number;
  };
  readonly barostat?: { readonly bmass: number; readonly pressure: number; readonly strainRate: Float64Array };
}

/**
 * Nosé–Hoover dynamics whose whole state fits in mdwc's arguments. The thermostat is therefore a single one instead of
 * a chain: Q·ξ̇ = 2K − g·kT and ṡ = s·ξ. At each step the piston takes its reference cell and mass from the present cell.
 */
export class NoseDynamics {
  s: number;
  friction: number;
  state!: State;
  plan!: Plan;

  constructor(
    private readonly system: NoseSystem,
    private readonly settings: NoseSettings,
  ) {
    const { velocities, thermostat, barostat } = settings;
    const { configuration, targets } = system;
    ({ s: this.s, friction: this.friction } = thermostat);
    // At a temperature of 0 the piston feels P·V alone, as Parrinello and Rahman's does.
    const constantControls = { origin: 0, temperature: 0, temperatureRate: 0, pressureRate: 0 };
    const start: State = {
      ...configuration,
      step: 0,
      velocities,
      strain: new Float64Array(barostat ? STRAIN_COUNT.flexible : 0),
      strainRate: barostat?.strainRate ?? new Float64Array(0),
      chains: new Float64Array(2 * CHAIN_LENGTH),
      heat: 0,
      work: 0,
      controls: { ...constantControls, pressure: barostat?.pressure ?? 0, targets, targetRates: targets.map(() => 0) },
    };
    this.resetReference({ ...start, velocities: this.convertVelocities(start, 1) });
  }

  /** mdwc's velocities: h times the rate of each atom's fractional position. */
  get velocities(): Float64Array {
    return this.convertVelocities(this.state, -1);
  }

  /**
   * Converts velocities between two conventions. The engine's leave out the cell's flow at the centre of each
   * constraint cluster, and mdwc's the flow at each atom. A `sign` of 1 converts from mdwc's, and −1 to them.
   */
  private convertVelocities({ positions, velocities, cell, strainRate }: State, sign: 1 | -1): Float64Array {
    const { count, start, atoms, weights } = this.system.analysis.plan.molecules;
    const gradient = velocityGradientOf(cell as Matrix3, strainRate);
    const flowAt = (n: number): Vector3 => transform(positions.subarray(3 * atoms[n]), gradient);
    const out = velocities.slice();
    for (let molecule = 0; molecule < count; molecule++) {
      const entries = Array.from({ length: start[molecule + 1] - start[molecule] }, (_, n) => start[molecule] + n);
      for (let k = 0; k < 3; k++) {
        const atCentre = entries.reduce((sum, n) => sum + weights[n] * flowAt(n)[k], 0);
        for (const n of entries) out[3 * atoms[n] + k] += sign * (flowAt(n)[k] - atCentre);
      }
    }
    return out;
  }

  get cell(): Matrix3 {
    return this.state.cell as Matrix3;
  }

  /**
   * Makes the state's cell the piston's reference, at zero strain, and projects the velocities onto the constraints.
   */
  private resetReference(state: State): void {
    const { analysis, forceField } = this.system;
    const { masses, timestep, barostat } = this.settings;
    const reference = state.cell as Matrix3;
    const mass = pistonMassOf(barostat?.bmass ?? 0, volumeOf(reference));
    // The piston keeps its kinetic energy as its mass changes.
    const strainRate = state.strainRate.map((rate) => rate * Math.sqrt((this.plan?.barostat?.mass ?? mass) / mass));
    this.plan = {
      forceField,
      masses,
      timestep,
      seed: 0,
      constraints: analysis.plan,
      barostat: barostat && {
        motion: 'flexible',
        reference,
        mass,
        degreesOfFreedom: STRAIN_COUNT.flexible - analysis.pistonRank,
      },
      degreesOfFreedom: 3 * masses.length - analysis.atomRank,
      conservesMomentum: false,
    };
    this.state = withConstrainedVelocities(this.plan, { ...state, strain: state.strain.map(() => 0), strainRate });
  }

  /** One step: half a thermostat step, velocity Verlet with the piston, and half a thermostat step. */
  step(): void {
    const { timestep } = this.settings;
    const degreesOfFreedom = this.degreesOfFreedom();
    this.thermalize(timestep / 2, degreesOfFreedom);
    this.resetReference(this.verlet().state);
    this.thermalize(timestep / 2, degreesOfFreedom);
    const { positions, velocities } = this.state;
    if (
      Number.isFinite(this.s * volumeOf(this.cell)) &&
      this.s > 0 &&
      [positions, velocities].every((x) => x.every(Number.isFinite))
    )
      return;
    throw new HolonomError(`at step ${this.state.step} the motion blew up. Shorten dtion_md, or raise Qmass or bmass.`);
  }

  private virialIn(cell: Matrix3): Matrix3 {
    return this.settings.stress.map((stress) => -stress * volumeOf(cell));
  }

  private verlet(): Snapshot {
    const { positions, velocities } = this.state;
    const virial = new Float64Array(9);
    const dynamics = new Dynamics(this.plan, { positions, velocities, forces: this.settings.forces }, SINGLE_THREAD, {
      compute: (cell) => virial.set(this.virialIn(cell as Matrix3)),
      virial,
      termNames: [],
      energies: new Float64Array(0),
    });
    dynamics.load(this.state);
    dynamics.advance(1, true);
    dynamics.check();
    return dynamics.snapshot();
  }

  /**
   * The degrees of freedom of atoms and piston, less three if the centre of mass is at rest and nothing can move it.
   */
  private degreesOfFreedom(): number {
    const { masses, forces } = this.settings;
    const momenta = this.state.velocities.map((v, i) => v * masses[Math.floor(i / 3)]);
    const resting = !this.system.anchored && sumsToZero(momenta) && sumsToZero(forces);
    return this.plan.degreesOfFreedom + (this.plan.barostat?.degreesOfFreedom ?? 0) - (resting ? 3 : 0);
  }

  /**
   * Propagates the thermostat. Atoms and piston are scaled by one factor, which keeps the velocity constraints
   * satisfied.
   */
  private thermalize(time: number, degreesOfFreedom: number): void {
    const { thermostat, masses } = this.settings;
    const { velocities, strainRate } = this.state;
    const piston = (this.plan.barostat?.mass ?? 0) * strainRate.reduce((sum, rate) => sum + rate * rate, 0);
    const twiceKinetic = 2 * kineticEnergyOf(masses, velocities) * KCAL_PER_MOL + piston;
    const twiceTarget = degreesOfFreedom * BOLTZMANN * thermostat.temperature * KCAL_PER_MOL;
    this.friction += (0.5 * time * (twiceKinetic - twiceTarget)) / thermostat.mass;
    const scale = Math.exp(-time * this.friction);
    this.friction += (0.5 * time * (twiceKinetic * scale * scale - twiceTarget)) / thermostat.mass;
    this.s /= scale;
    this.state = {
      ...this.state,
      velocities: velocities.map((v) => v * scale),
      strainRate: strainRate.map((rate) => rate * scale),
    };
  }

  /** The present state, with the given forces and the virial of the given stress. */
  snapshot(): Snapshot {
    return {
      state: this.state,
      evaluation: { terms: {}, forces: this.settings.forces, virial: this.virialIn(this.cell) },
    };
  }
}

/** Whether some vectors sum to zero, within the digits that an electronic-structure program prints. */
function sumsToZero(vectors: Float64Array): boolean {
  const sum = [0, 0, 0];
  for (const [i, x] of vectors.entries()) sum[i % 3] += x;
  return Math.hypot(...sum) <= 1e-4 * vectors.reduce((size, x) => size + Math.abs(x), 0);
}
