import type { Rattle } from '../constraints/rattle.js';
import { type Snapshot, StepFailure } from '../core/backend.js';
import { POWER, TIME } from '../core/clock.js';
import type { ForceProvider, Need, SharedAtoms } from '../core/force-provider.js';
import { CHAIN_LENGTH, type Controls, type Plan, type State } from '../core/plan.js';
import type { Phases } from '../core/profiling.js';
import type { Configuration } from '../core/tuples.js';
import { termNames } from '../forces/force-field.js';
import { BOLTZMANN, KCAL_PER_MOL } from '../math/constants.js';
import { identity, type Matrix3, volumeOf } from '../math/matrix3.js';
import type { Team } from '../runtime/cpu/team.js';
import { CellDynamics } from './barostat.js';
import { Clusters } from './clusters.js';
import { type Noise, plainNoise } from './noise.js';
import { type Share, shareOf } from './share.js';
import { halvesOf, type Substeps, stepOf, volumeExponent } from './splitting.js';
import { Thermalizer } from './thermostat.js';

export interface MovingAtoms extends SharedAtoms {
  readonly velocities: Float64Array;
}

/** A state without its atoms. */
export type Scalars = Omit<State, 'positions' | 'velocities'>;

/** What a member adds up during a step. */
const [HEAT, WORK, FAILURES] = [0, 1, 2];

/**
 * The substeps on the CPU, for one member of a team. Every member calls `load`, `advance` and `measure` together, and
 * keeps its own copy of everything but the atoms.
 */
export class Dynamics implements Substeps {
  private step = 0;
  private heat = Number.NaN;
  private work = Number.NaN;
  private controls!: Controls;
  private targetsMove = false;
  private cell?: Matrix3;
  /** What the next force calculation must give, and what the last one gave. */
  private need: Need = 'energies';
  private failed = false;
  private culprit?: number;

  private readonly takeStep: () => void;
  private readonly share: Share;
  readonly clusters: Clusters;
  private readonly barostat?: CellDynamics;
  private readonly thermostat?: Thermalizer;
  private readonly rattles: Rattle[];
  private readonly accumulators = new Float64Array(3);
  private readonly stress: Matrix3 = new Float64Array(9);
  private readonly noCell = identity();

  constructor(
    private readonly plan: Plan,
    readonly atoms: MovingAtoms,
    private readonly team: Team,
    private readonly forces: ForceProvider,
    noise: Noise = plainNoise(plan.seed),
  ) {
    this.share = shareOf(plan.constraints, team);
    this.clusters = new Clusters(plan.constraints, plan.timestep, this.share, atoms);
    this.barostat = plan.barostat && new CellDynamics(plan, plan.barostat, team, this.share, atoms);
    this.thermostat =
      plan.thermostat &&
      new Thermalizer(plan, plan.thermostat, team, this.share.atoms, atoms.velocities, noise, this.barostat?.piston);
    this.rattles = [...this.clusters.rattles, ...(this.barostat?.rattle ? [this.barostat.rattle] : [])];
    this.takeStep = stepOf(plan, this);
  }

  kick(time: number): void {
    const { velocities, forces } = this.atoms;
    const { inverseMasses } = this.plan.constraints;
    const own = this.share.atoms;
    for (let n = 0; n < own.length; n++) {
      const i = 3 * own[n];
      const factor = time * KCAL_PER_MOL * inverseMasses[own[n]];
      velocities[i] += factor * forces[i];
      velocities[i + 1] += factor * forces[i + 1];
      velocities[i + 2] += factor * forces[i + 2];
    }
    if (this.forces.clock) this.accumulators[WORK] += time * this.forces.clock.reading[POWER];
    if (this.barostat) this.kickPiston(this.barostat, time);
  }

  /** The piston feels the virial, and the potential P·V − n·kT·ln V. */
  private kickPiston({ piston, virial }: CellDynamics, time: number): void {
    const { controls, stress, accumulators: tally } = this;
    const elapsed = (this.step - controls.origin) * this.plan.timestep;
    const nk = volumeExponent(this.plan) * BOLTZMANN;
    const outside =
      (controls.pressure + controls.pressureRate * elapsed) * piston.volume -
      nk * (controls.temperature + controls.temperatureRate * elapsed);
    for (let n = 0; n < 9; n++) stress[n] = virial[n] - (n % 4 === 0 ? outside : 0);
    piston.kick(stress, time);
    if (this.team.rank > 0) return;
    tally[WORK] += time * controls.pressureRate * piston.volume;
    if (controls.temperatureRate === 0) return;
    tally[HEAT] -= time * nk * controls.temperatureRate * Math.log(piston.volume / volumeOf(piston.reference));
  }

  drift(time: number): void {
    const { barostat, clusters, rattles } = this;
    this.step++;
    for (let b = 0; b < rattles.length; b++) rattles[b].aim(this.controls, this.step);
    clusters.beforeDrift();
    if (!barostat) this.fly(time);
    else if (!barostat.drift()) this.culprit = barostat.rattle?.culprit();
    const culprit = clusters.shake(this.cell ?? this.noCell);
    if (culprit >= 0) this.culprit = culprit;
  }

  private fly(time: number): void {
    const { positions, velocities } = this.atoms;
    const own = this.share.atoms;
    for (let n = 0; n < own.length; n++) {
      const i = 3 * own[n];
      positions[i] += time * velocities[i];
      positions[i + 1] += time * velocities[i + 1];
      positions[i + 2] += time * velocities[i + 2];
    }
  }

  computeForces(): void {
    const { rattles, accumulators: tally } = this;
    // This sum is also the barrier between writing positions and reading them.
    tally[FAILURES] = this.culprit === undefined ? 0 : 1;
    this.settleAccounts();
    if (this.failed) return;
    this.askForces();
    this.barostat?.takeVirial(this.forces.virial, this.atoms.forces);
    for (let b = 0; b < rattles.length; b++)
      rattles[b].matrix.linearise(this.atoms.positions, this.cell ?? this.noCell);
  }

  private askForces(): void {
    const { clock } = this.forces;
    if (clock) {
      clock.reading[TIME] = (this.step - this.controls.origin) * this.plan.timestep;
      clock.reading[POWER] = 0;
    }
    this.forces.compute(this.cell, this.need);
  }

  project(countWork = true): void {
    this.clusters.project(countWork);
    this.barostat?.project(countWork);
  }

  thermalize(time: number): void {
    const { thermostat, controls } = this;
    if (!thermostat) return;
    const elapsed = (this.step - controls.origin) * this.plan.timestep;
    thermostat.kT = BOLTZMANN * (controls.temperature + controls.temperatureRate * elapsed);
    this.addKineticEnergyToHeat(-1);
    thermostat.apply(time, this.step);
    if (this.plan.thermostat?.kind === 'langevin' || this.targetsMove) this.project(false);
    this.addKineticEnergyToHeat(1);
  }

  private addKineticEnergyToHeat(sign: number): void {
    const { velocities } = this.atoms;
    const { masses } = this.plan;
    const own = this.share.atoms;
    let sum = 0;
    for (let n = 0; n < own.length; n++) {
      const i = 3 * own[n];
      sum +=
        masses[own[n]] *
        (velocities[i] * velocities[i] + velocities[i + 1] * velocities[i + 1] + velocities[i + 2] * velocities[i + 2]);
    }
    this.accumulators[HEAT] += (sign * 0.5 * sum) / KCAL_PER_MOL;
    if (this.barostat && this.team.rank === 0) this.accumulators[HEAT] += sign * this.barostat.piston.kineticEnergy();
  }

  /** Adds up the members' heat and work. */
  private settleAccounts(): void {
    const { rattles, accumulators: tally } = this;
    for (let b = 0; b < rattles.length; b++) {
      tally[WORK] += rattles[b].work;
      rattles[b].work = 0;
    }
    this.team.sum(tally);
    this.heat += tally[HEAT];
    this.work += tally[WORK];
    this.failed ||= tally[FAILURES] > 0;
    tally.fill(0);
  }

  /** Goes on from a state whose positions and velocities are already in the shared arrays. */
  load(state: Scalars): void {
    this.step = state.step;
    this.controls = state.controls;
    this.targetsMove = state.controls.targetRates.some((rate) => rate !== 0);
    this.forces.clock?.steer(state.controls);
    this.culprit = undefined;
    this.failed = false;
    this.thermostat?.chains.set(state.chains);
    const piston = this.barostat?.piston;
    piston?.load(state);
    this.cell = piston?.cell ?? state.cell;
    for (const rattle of this.rattles) rattle.aim(state.controls, state.step);
    this.need = 'energies';
    this.computeForces();
    this.heat = state.heat;
    this.work = state.work;
  }

  /** Takes steps, and stops after one that fails. */
  advance(steps: number, sampled: boolean): void {
    const usual = this.barostat ? 'virial' : 'forces';
    for (let left = steps; left > 0 && !this.failed; left--) {
      this.need = sampled && left === 1 ? 'energies' : usual;
      this.takeStep();
      this.settleAccounts();
    }
    if (this.failed) this.agreeOnCulprit();
  }

  /** Takes one step as a team of one, and waits in the middle of it for the forces to be made ready. */
  async stepAwaiting(forcesAt: (configuration: Configuration) => Promise<void>): Promise<void> {
    const { beforeForces, afterForces } = halvesOf(this.plan, this);
    beforeForces();
    if (this.culprit === undefined) await forcesAt({ positions: this.atoms.positions, cell: this.cell });
    this.computeForces();
    afterForces();
    this.settleAccounts();
  }

  /** The lowest member that failed tells the others where. */
  private agreeOnCulprit(): void {
    const report = new Float64Array(1);
    let agreed: number | undefined;
    for (let rank = 0; rank < this.team.size; rank++) {
      report[0] = rank === this.team.rank && this.culprit !== undefined ? this.culprit + 2 : 0;
      this.team.sum(report);
      if (report[0] > 0) agreed ??= report[0] - 2;
    }
    this.culprit = agreed;
  }

  /** For `profileOf`. Waiting for the others counts towards the phase that waits. */
  phases(): Phases {
    return [
      ['motion', this, 'kick', 'drift'],
      ['constraints', this.clusters, 'beforeDrift', 'shake', 'project'],
      ['cell and its constraints', this.barostat, 'drift', 'takeVirial', 'project'],
      ['thermostat', this, 'thermalize'],
      [this.forces.phases ? 'sums of forces' : 'forces', this.forces, 'compute'],
      ...(this.forces.phases?.() ?? []),
    ];
  }

  /** Throws if the last `advance` failed. Any one member may ask. */
  check(): void {
    if (this.failed) throw new StepFailure(this.step, this.culprit ?? -1);
  }

  /** Whether `snapshot` can be called without `measure`. */
  get measured(): boolean {
    return this.need === 'energies';
  }

  /** Gathers the energies, if the last step did not. */
  measure(): void {
    if (this.measured) return;
    this.need = 'energies';
    this.askForces();
  }

  /** Any one member may take this, while the others are idle. */
  snapshot(): Snapshot {
    const { atoms, forces, step, heat, work, controls } = this;
    const piston = this.barostat?.piston;
    return {
      state: {
        step,
        positions: atoms.positions.slice(),
        velocities: atoms.velocities.slice(),
        cell: this.cell?.slice(),
        strain: piston?.strain.slice() ?? new Float64Array(0),
        strainRate: piston?.velocity.slice() ?? new Float64Array(0),
        chains: this.thermostat?.chains.slice() ?? new Float64Array(2 * CHAIN_LENGTH),
        heat,
        work,
        controls,
      },
      evaluation: {
        terms: Object.fromEntries(termNames(this.plan.forceField).map((name, k) => [name, forces.energies[k]])),
        forces: atoms.forces.slice(),
        virial: forces.virial.slice(),
        ...(forces.parts && { parts: forces.parts.slice() }),
      },
    };
  }
}
