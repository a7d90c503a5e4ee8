import type { Piston } from '../core/piston.js';
import { CHAIN_LENGTH, type Plan, type Thermostat } from '../core/plan.js';
import { KCAL_PER_MOL } from '../math/constants.js';
import { Random, Stream } from '../math/random.js';
import type { Team } from '../runtime/cpu/team.js';
import { HeatBath } from './baths.js';
import { type GaussianNoise, NOISE_BATCH } from './noise.js';

/**
 * Applies the plan's thermostat (Langevin, Nosé–Hoover chain or Bussi) to one thread's atoms and its copy of the
 * piston.
 */
export class CpuThermostat {
  /** The frictions of the atoms' Nosé–Hoover chain, then those of the piston's. */
  readonly chains: Float64Array = new Float64Array(2 * CHAIN_LENGTH);
  /** The target temperature times Boltzmann's constant. Set it before `apply`. */
  kT: number = Number.NaN;
  private readonly random: Random;
  private readonly atomBath: HeatBath;
  private readonly pistonBath?: HeatBath;
  private readonly totalMass: number;
  /** The momentum Σ m·v in three entries, then Σ m·v². */
  private readonly moments = new Float64Array(4);

  constructor(
    private readonly plan: Plan,
    private readonly thermostat: Thermostat,
    private readonly team: Team,
    private readonly atoms: Int32Array,
    private readonly velocities: Float64Array,
    private readonly noise: GaussianNoise,
    private readonly piston?: Piston,
  ) {
    const { barostat } = plan;
    const sharedPistonDegrees = barostat && barostat.tau === undefined ? barostat.degreesOfFreedom : 0;
    this.random = new Random(plan.seed);
    this.totalMass = plan.masses.reduce((sum, mass) => sum + mass, 0);
    this.atomBath = new HeatBath(
      plan.degreesOfFreedom + sharedPistonDegrees,
      thermostat.tau,
      this.chains.subarray(0, CHAIN_LENGTH),
      Stream.atomBath,
    );
    if (barostat?.tau === undefined) return;
    this.pistonBath = new HeatBath(
      barostat.degreesOfFreedom,
      barostat.tau,
      this.chains.subarray(CHAIN_LENGTH),
      Stream.pistonBath,
    );
  }

  apply(time: number, step: number): void {
    if (this.thermostat.kind === 'langevin') this.langevin(time, step);
    else this.rescale(time, step);
  }

  /**
   * Langevin thermostat: the exact Ornstein–Uhlenbeck solution of m·dv = −m·v·dt/τ + √(2m·kT/τ)·dW over a time t,
   *
   *     v′ = c·v + √((1 − c²)·kT/m)·ξ,    c = exp(−t/τ),
   *
   * with standard normal ξ. The caller must project the velocities onto the constraints afterwards.
   */
  private langevin(time: number, step: number): void {
    const { atoms, velocities, random, piston } = this;
    const { inverseMasses } = this.plan.constraints;
    const decay = Math.exp(-time / this.thermostat.tau);
    const variance = (1 - decay * decay) * this.kT * KCAL_PER_MOL;
    for (let first = 0; first < atoms.length; first += NOISE_BATCH) {
      const count = Math.min(NOISE_BATCH, atoms.length - first);
      const normals = this.noise(step, atoms, first, count);
      for (let n = 0; n < count; n++) {
        const i = 3 * atoms[first + n];
        const deviation = Math.sqrt(variance * inverseMasses[atoms[first + n]]);
        velocities[i] = decay * velocities[i] + deviation * normals[n];
        velocities[i + 1] = decay * velocities[i + 1] + deviation * normals[NOISE_BATCH + n];
        velocities[i + 2] = decay * velocities[i + 2] + deviation * normals[2 * NOISE_BATCH + n];
      }
    }
    if (!piston) return;
    const pistonDecay = Math.exp(-time / (this.plan.barostat?.tau ?? this.thermostat.tau));
    const deviation = Math.sqrt(((1 - pistonDecay * pistonDecay) * this.kT * KCAL_PER_MOL) / piston.mass);
    for (let q = 0; q < piston.count; q++) {
      if (q % 3 === 0) random.normals(Stream.piston, step, q / 3);
      piston.velocity[q] = pistonDecay * piston.velocity[q] + deviation * random.values[q % 3];
    }
  }

  /**
   * Nosé–Hoover and Bussi thermostats: scales all velocities by one factor, which keeps them on the constraints. Where
   * momentum is conserved the centre-of-mass velocity is removed too, since scaling would amplify the small momentum
   * drift of PME.
   */
  private rescale(time: number, step: number): void {
    const { atoms, velocities, moments, piston, atomBath, pistonBath } = this;
    const { masses, conservesMomentum } = this.plan;
    moments.fill(0);
    for (let n = 0; n < atoms.length; n++) {
      for (let k = 0; k < 3; k++) {
        const v = velocities[3 * atoms[n] + k];
        moments[k] += masses[atoms[n]] * v;
        moments[3] += masses[atoms[n]] * v * v;
      }
    }
    this.team.sum(moments);
    for (let k = 0; k < 3; k++) {
      moments[k] = conservesMomentum ? moments[k] / this.totalMass : 0;
      moments[3] -= this.totalMass * moments[k] * moments[k];
    }

    atomBath.kinetic = (0.5 * moments[3]) / KCAL_PER_MOL;
    if (piston && pistonBath) pistonBath.kinetic = piston.kineticEnergy();
    else if (piston) atomBath.kinetic += piston.kineticEnergy();
    this.advanceBath(atomBath, time, step);
    if (pistonBath) this.advanceBath(pistonBath, time, step);

    const { scale } = atomBath;
    for (let n = 0; n < atoms.length; n++) {
      for (let k = 0; k < 3; k++) velocities[3 * atoms[n] + k] = scale * (velocities[3 * atoms[n] + k] - moments[k]);
    }
    for (let q = 0; piston && q < piston.count; q++) piston.velocity[q] *= (pistonBath ?? atomBath).scale;
  }

  private advanceBath(bath: HeatBath, time: number, step: number): void {
    bath.kT = this.kT;
    if (this.thermostat.kind === 'bussi') bath.bussi(time, this.random, step);
    else bath.noseHoover(time);
  }
}
