/** Turns the splitting into as few dispatches as its sums over the whole system allow. */

import type { Plan } from '../../../core/plan.js';
import { type Substeps, stepOf } from '../../../integrators/splitting.js';
import type { SumName } from './state.js';

/** A call of a WGSL function. */
export interface Call {
  readonly name: string;
  /** Its argument: a time in steps, or for `project` whether the energy that it takes counts as heat. */
  readonly argument?: number | boolean;
  /** The sums that it adds to. */
  readonly sums?: readonly SumName[];
  /** Set where it only derives things from the state, and so must also run after a `restore`. */
  readonly primes?: boolean;
  /** Set where it needs the thermostat's code. */
  readonly thermal?: boolean;
}

/**
 * Calls that are fused into one kernel. Those of the clusters run on every cluster at once. Those of the system run
 * in one workgroup, which has the piston, the baths and the cell block, and sees the sums of the stages before it.
 */
export interface Stage {
  readonly lane: 'clusters' | 'system';
  readonly calls: readonly Call[];
}

/** The stages of a step, on either side of the forces. */
export interface Schedule {
  readonly before: readonly Stage[];
  readonly after: readonly Stage[];
}

class Recorder implements Substeps, Schedule {
  readonly before: Stage[] = [];
  readonly after: Stage[] = [];
  private stages = this.before;
  private clusters: Call[] = [];
  private system: Call[] = [];

  constructor(
    private readonly plan: Plan,
    private readonly targetsMove: boolean,
  ) {}

  kick(duration: number): void {
    const time = duration / this.plan.timestep;
    this.clusters.push({ name: 'kick', argument: time });
    if (this.plan.barostat) this.system.push({ name: 'kickPiston', argument: time, sums: ['accounts'] });
    if (this.plan.constraints.cellBlock) this.system.push({ name: 'kick', argument: time });
  }

  drift(duration: number): void {
    const time = duration / this.plan.timestep;
    if (this.plan.barostat) {
      this.clusters.push({ name: 'sumKineticTensor', sums: ['kineticTensor'] });
      this.system.push(
        { name: 'driftCell', argument: time, sums: ['accounts'] },
        { name: 'announceCell', primes: true },
      );
      this.flush();
    }
    this.clusters.push({ name: 'drift', argument: time, sums: ['accounts'] });
  }

  computeForces(): void {
    this.flush();
    this.stages = this.after;
    this.everywhere({ name: 'linearise', primes: true });
    if (!this.plan.barostat) return;
    this.clusters.push({ name: 'sumInnerVirial', sums: ['innerVirial'], primes: true });
    this.system.push({ name: 'takeVirial', primes: true });
  }

  project(): void {
    this.everywhere({ name: 'project', argument: false, sums: ['accounts'] });
  }

  thermalize(duration: number): void {
    const time = duration / this.plan.timestep;
    const { thermostat, barostat, constraints } = this.plan;
    const langevin = thermostat?.kind === 'langevin';
    const change: Call = {
      ...(langevin ? { name: 'jostle', argument: time } : { name: 'rescale' }),
      sums: ['accounts'],
      thermal: true,
    };
    // Scaling keeps velocities within the constraints, unless those ask for a rate.
    const projection: Call[] =
      langevin || this.targetsMove ? [{ name: 'project', argument: true, sums: ['accounts'] }] : [];
    if (!langevin) {
      this.clusters.push({ name: 'sumMoments', sums: ['moments'], thermal: true });
      this.system.push({ name: 'runBaths', argument: time, thermal: true });
    }
    if (barostat) this.system.push({ ...change, name: `${change.name}Piston` });
    if (constraints.cellBlock) this.system.push(change, ...projection);
    if (!langevin) this.flush();
    this.clusters.push(change, ...projection);
  }

  /** Ends the open stages, because what follows needs their results. */
  flush(): void {
    if (this.clusters.length) this.stages.push({ lane: 'clusters', calls: this.clusters });
    if (this.system.length) this.stages.push({ lane: 'system', calls: this.system });
    [this.clusters, this.system] = [[], []];
  }

  private everywhere(call: Call): void {
    this.clusters.push(call);
    if (this.plan.constraints.cellBlock) this.system.push(call);
  }
}

export function scheduleOf(plan: Plan, targetsMove: boolean): Schedule {
  const recorder = new Recorder(plan, targetsMove);
  stepOf(plan, recorder)();
  recorder.flush();
  return { before: recorder.before, after: recorder.after };
}
