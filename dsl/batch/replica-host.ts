/**
 * The replica host, which owns the simulations of one thread, and the requests and replies that it exchanges with a
 * batch.
 */
import { HolonomError } from '../../engine/errors.js';
import type { GpuBatch } from '../../engine/runtime/gpu/batch/batch.js';
import type { Duration } from '../core/schedule.js';
import type { Minimum } from '../results/minimum.js';
import type { Run } from '../results/run.js';
import type { RestartState } from '../simulation/checkpoint.js';
import { RunStopped } from '../simulation/failure.js';
import { type MinimizeOptions, runMinimization } from '../simulation/minimize.js';
import type { Changes, RunOptions, SimulationOptions } from '../simulation/options.js';
import { createSimulation, restartStateOf, type Simulation } from '../simulation/simulation.js';
import type { System } from '../system/system.js';
import './storable-classes.js';

/**
 * A whole simulation, in which each stage is one run. Sweeps store and fingerprint tasks, so their keys must not
 * change.
 */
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

export interface SimulationResult {
  /** One run for each stage. */
  readonly runs: readonly Run[];
  /** The final system. */
  readonly system: System;
}

/** A whole task, or an operation on the member with the id `member`. */
export type ReplicaRequest =
  | { readonly task: Task }
  | ({ readonly member: number } & (
      | { readonly start: { system: System; options: SimulationOptions; restartState?: RestartState } }
      | { readonly run: [Duration, RunOptions] }
      | { readonly set: Changes }
      | { readonly ask: 'state' | 'explain' | 'dispose' }
    ));

/** An error as plain data, which can cross between threads. */
export interface FailureRecord {
  readonly name: string;
  readonly message: string;
  /** The cause alone, as in `RunStopped.what`. */
  readonly what: string;
  /** The samples taken before the failure. */
  readonly run?: Run;
  /** The progress of an interrupted minimisation. */
  readonly minimum?: Minimum;
}

export interface ReplicaReply<T = unknown> {
  readonly value?: T;
  readonly failure?: FailureRecord;
  /** The member's state after the request, from which it is restarted if its worker dies. */
  readonly restartState?: RestartState;
}

function failureOf(error: unknown): FailureRecord {
  if (error instanceof RunStopped)
    return { name: error.name, message: error.message, what: error.what, run: error.run };
  const { name = 'Error', stack = String(error), minimum } = Object(error);
  const message = error instanceof HolonomError ? error.message : stack;
  return { name, message, what: message, minimum };
}

/** Owns the simulations of one thread, and carries out the requests for them. */
export class ReplicaHost {
  private readonly members = new Map<number, Simulation>();

  constructor(private readonly gpuBatch?: GpuBatch) {}

  /** Never throws: an error is returned as the reply's `failure`. */
  async answer(request: ReplicaRequest): Promise<ReplicaReply> {
    const reply = await this.perform(request).then(
      (value) => ({ value }),
      (error) => ({ failure: failureOf(error) }),
    );
    const moved = 'run' in request || 'set' in request ? this.members.get(request.member) : undefined;
    return moved ? { ...reply, restartState: restartStateOf(moved) } : reply;
  }

  private async perform(request: ReplicaRequest): Promise<unknown> {
    if ('task' in request) return this.complete(request.task);
    if ('start' in request) {
      const { system, options, restartState } = request.start;
      this.members.set(request.member, await createSimulation(system, options, restartState, this.gpuBatch));
      return undefined;
    }
    const sim = this.members.get(request.member) as Simulation;
    if ('run' in request) return sim.run(...request.run);
    if ('set' in request) return sim.set(request.set);
    if (request.ask !== 'dispose') return request.ask === 'state' ? sim.state() : String(sim.explain());
    this.members.delete(request.member);
    return sim?.dispose();
  }

  private async complete(task: Task): Promise<SimulationResult | Minimum> {
    if ('minimize' in task) return runMinimization(task.system, task.minimize, this.gpuBatch);
    const sim = await createSimulation(task.system, task.options, undefined, this.gpuBatch);
    try {
      const runs: Run[] = [];
      for (const { duration, options } of task.stages) runs.push(await sim.run(duration, options));
      return { runs, system: await sim.state() };
    } finally {
      sim.dispose();
    }
  }
}
