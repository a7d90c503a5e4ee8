import { Observer } from '../../../engine/analysis/observer.js';
import type { Snapshot } from '../../../engine/core/backend.js';
import { STRAIN_COUNT } from '../../../engine/core/piston.js';
import { CHAIN_LENGTH, type Plan, type State } from '../../../engine/core/plan.js';
import { HolonomError } from '../../../engine/errors.js';
import { Dynamics } from '../../../engine/integrators/dynamics.js';
import { kineticEnergyOf, withConstrainedVelocities } from '../../../engine/integrators/velocities.js';
import { BOLTZMANN, KCAL_PER_MOL } from '../../../engine/math/constants.js';
import { type Matrix3, transform, type Vector3, volumeOf } from '../../../engine/math/matrix3.js';
import { SINGLE_THREAD } from '../../../engine/runtime/cpu/team.js';
import type { Constrained } from '../../simulation/constrained.js';
import { flowOf } from './cell-velocity.js';
import { pistonMassOf } from './masses.js';

/** In the engine's units. */
export interface NoseSetting {
  readonly timestep: number;
  readonly masses: Float64Array;
  readonly velocities: Float64Array;
  readonly forces: Float64Array;
  /** Positive in tension. */
  readonly stress: Matrix3;
  readonly bath: { readonly temperature: number; readonly mass: number; readonly s: number; readonly friction: number };
  readonly barostat?: { readonly bmass: number; readonly pressure: number; readonly strainRate: Float64Array };
}

/**
 * The engine's step on constant forces and stress, with nothing carried from one step to the next that mdwc's arguments
 * cannot hold. So the thermostat is a single Nosé–Hoover link, Q·ξ̇ = 2K − g·kT and ṡ = s·ξ, instead of a chain, and
 * each step's piston takes its reference and its mass from the cell as it then is.
 */
export class NoseDynamics {
  s: number;
  friction: number;
  state!: State;
  private plan!: Plan;

  constructor(
    private readonly constrained: Constrained,
    private readonly setting: NoseSetting,
  ) {
    const { velocities, bath, barostat } = setting;
    const { configuration, targets } = constrained;
    ({ s: this.s, friction: this.friction } = bath);
    // At a temperature of 0 the piston feels P·V alone, as Parrinello and Rahman's does.
    const still = { origin: 0, temperature: 0, temperatureRate: 0, pressureRate: 0 };
    const start: State = {
      ...configuration,
      step: 0,
      velocities,
      strain: new Float64Array(barostat ? STRAIN_COUNT.flexible : 0),
      strainRate: barostat?.strainRate ?? new Float64Array(0),
      chains: new Float64Array(2 * CHAIN_LENGTH),
      heat: 0,
      work: 0,
      controls: { ...still, pressure: barostat?.pressure ?? 0, targets, targetRates: targets.map(() => 0) },
    };
    this.rebase({ ...start, velocities: this.withInnerFlow(start, 1) });
  }

  /** mdwc's velocities: h times the rate of each atom's fractional position. */
  get velocities(): Float64Array {
    return this.withInnerFlow(this.state, -1);
  }

  /** Ours leave out the cell's flow at a cluster's centre, and mdwc's at each atom. This adds or removes the difference. */
  private withInnerFlow({ positions, velocities, cell, strainRate }: State, sign: 1 | -1): Float64Array {
    const { count, start, atoms, weights } = this.constrained.analysis.plan.molecules;
    const flow = flowOf(cell as Matrix3, strainRate);
    const flowAt = (n: number): Vector3 => transform(positions.subarray(3 * atoms[n]), flow);
    const out = velocities.slice();
    for (let molecule = 0; molecule < count; molecule++) {
      const members = Array.from({ length: start[molecule + 1] - start[molecule] }, (_, n) => start[molecule] + n);
      for (let k = 0; k < 3; k++) {
        const atCentre = members.reduce((sum, n) => sum + weights[n] * flowAt(n)[k], 0);
        for (const n of members) out[3 * atoms[n] + k] += sign * (flowAt(n)[k] - atCentre);
      }
    }
    return out;
  }

  get cell(): Matrix3 {
    return this.state.cell as Matrix3;
  }

  private rebase(state: State): void {
    const { analysis, forceField } = this.constrained;
    const { masses, timestep, barostat } = this.setting;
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

  step(): void {
    const { timestep } = this.setting;
    const degreesOfFreedom = this.degreesOfFreedom();
    this.thermalize(timestep / 2, degreesOfFreedom);
    this.rebase(this.verlet().state);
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
    return this.setting.stress.map((stress) => -stress * volumeOf(cell));
  }

  private verlet(): Snapshot {
    const { positions, velocities } = this.state;
    const virial = new Float64Array(9);
    const dynamics = new Dynamics(this.plan, { positions, velocities, forces: this.setting.forces }, SINGLE_THREAD, {
      compute: (cell) => virial.set(this.virialIn(cell as Matrix3)),
      virial,
      energies: new Float64Array(0),
    });
    dynamics.load(this.state);
    dynamics.advance(1, true);
    dynamics.check();
    return dynamics.snapshot();
  }

  /** Those of atoms and piston, less three for a centre of mass that is at rest with nothing to move it. */
  private degreesOfFreedom(): number {
    const { masses, forces } = this.setting;
    const momenta = this.state.velocities.map((v, i) => v * masses[Math.floor(i / 3)]);
    const anchored = this.constrained.constraints.request.equations.some(({ formula }) => formula.absolute);
    const resting = !anchored && cancel(momenta) && cancel(forces);
    return this.plan.degreesOfFreedom + (this.plan.barostat?.degreesOfFreedom ?? 0) - (resting ? 3 : 0);
  }

  /** One factor for atoms and piston keeps their velocities within the constraints. */
  private thermalize(time: number, degreesOfFreedom: number): void {
    const { bath, masses } = this.setting;
    const { velocities, strainRate } = this.state;
    const piston = (this.plan.barostat?.mass ?? 0) * strainRate.reduce((sum, rate) => sum + rate * rate, 0);
    const twiceKinetic = 2 * kineticEnergyOf(masses, velocities) * KCAL_PER_MOL + piston;
    const due = degreesOfFreedom * BOLTZMANN * bath.temperature * KCAL_PER_MOL;
    this.friction += (0.5 * time * (twiceKinetic - due)) / bath.mass;
    const scale = Math.exp(-time * this.friction);
    this.friction += (0.5 * time * (twiceKinetic * scale * scale - due)) / bath.mass;
    this.s /= scale;
    this.state = {
      ...this.state,
      velocities: velocities.map((v) => v * scale),
      strainRate: strainRate.map((rate) => rate * scale),
    };
  }

  pressure(): number {
    const evaluation = { terms: {}, forces: this.setting.forces, virial: this.virialIn(this.cell) };
    return new Observer(this.plan, this.constrained.analysis).observe({ state: this.state, evaluation })
      .pressure as number;
  }
}

/** Whether some vectors add up to nothing, within the digits that a program prints. */
function cancel(vectors: Float64Array): boolean {
  const sum = [0, 0, 0];
  for (const [i, x] of vectors.entries()) sum[i % 3] += x;
  return Math.hypot(...sum) <= 1e-4 * vectors.reduce((size, x) => size + Math.abs(x), 0);
}
