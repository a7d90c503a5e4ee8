/** What can be asked of the members of a batch, wherever they live: on this thread or in a worker. */
import { HolonomError } from '../../engine/errors.js';
import type { GpuBatch } from '../../engine/runtime/gpu/batch/batch.js';
import type { Duration } from '../core/schedule.js';
import type { Minimum } from '../results/minimum.js';
import type { Run } from '../results/run.js';
import { RunStopped } from '../simulation/failure.js';
import { type MinimizeOptions, minimizeIn } from '../simulation/minimize.js';
import type { Changes, RunOptions, SimulationOptions } from '../simulation/options.js';
import {
  progressOfSimulation,
  type Simulation,
  type SimulationProgress,
  simulationFrom,
} from '../simulation/simulation.js';
import type { System } from '../system/system.js';

/** A simulation from its start to its end. Each stage is one run. */
export interface SimulationTask {
  readonly system: System;
  readonly options: SimulationOptions;
  readonly stages: readonly { readonly duration: Duration; readonly options?: Omit<RunOptions, 'signal'> }[];
}

export interface MinimizationTask {
  readonly system: System;
  readonly minimize: Omit<MinimizeOptions, 'signal'>;
}

export type Task = SimulationTask | MinimizationTask;

export interface Simulated {
  /** One for each stage. */
  readonly runs: readonly Run[];
  /** As it was at the end. */
  readonly system: System;
}

export type Request =
  | { readonly task: Task }
  | ({ readonly member: number } & (
      | { readonly start: { system: System; options: SimulationOptions; reached?: SimulationProgress } }
      | { readonly run: [Duration, RunOptions] }
      | { readonly set: Changes }
      | { readonly ask: 'state' | 'explain' | 'dispose' }
    ));

/** An error as plain data. */
export interface Failure {
  readonly name: string;
  readonly message: string;
  /** What happened, without what became of the simulation. */
  readonly what: string;
  /** The samples before it. */
  readonly run?: Run;
  /** How far an interrupted minimisation had come. */
  readonly minimum?: Minimum;
}

export interface Reply<T = unknown> {
  readonly value?: T;
  readonly failure?: Failure;
  /** Where a member now stands. */
  readonly reached?: SimulationProgress;
}

function failureOf(error: unknown): Failure {
  if (error instanceof RunStopped)
    return { name: error.name, message: error.message, what: error.what, run: error.run };
  const { name = 'Error', stack = String(error), minimum } = Object(error);
  const message = error instanceof HolonomError ? error.message : stack;
  return { name, message, what: message, minimum };
}

/** The simulations that live on one thread. */
export class ReplicaHost {
  private readonly members = new Map<number, Simulation>();

  constructor(private readonly pack?: GpuBatch) {}

  /** It never throws. */
  async answer(request: Request): Promise<Reply> {
    const reply = await this.perform(request).then(
      (value) => ({ value }),
      (error) => ({ failure: failureOf(error) }),
    );
    const moved = 'run' in request || 'set' in request ? this.members.get(request.member) : undefined;
    return moved ? { ...reply, reached: progressOfSimulation(moved) } : reply;
  }

  private async perform(request: Request): Promise<unknown> {
    if ('task' in request) return this.complete(request.task);
    if ('start' in request) {
      const { system, options, reached } = request.start;
      this.members.set(request.member, await simulationFrom(system, options, reached, this.pack));
      return undefined;
    }
    const sim = this.members.get(request.member) as Simulation;
    if ('run' in request) return sim.run(...request.run);
    if ('set' in request) return sim.set(request.set);
    if (request.ask !== 'dispose') return request.ask === 'state' ? sim.state() : String(sim.explain());
    this.members.delete(request.member);
    return sim?.dispose();
  }

  private async complete(task: Task): Promise<Simulated | Minimum> {
    if ('minimize' in task) return minimizeIn(task.system, task.minimize, this.pack);
    const sim = await simulationFrom(task.system, task.options, undefined, this.pack);
    try {
      const runs: Run[] = [];
      for (const { duration, options } of task.stages) runs.push(await sim.run(duration, options));
      return { runs, system: await sim.state() };
    } finally {
      sim.dispose();
    }
  }
}
