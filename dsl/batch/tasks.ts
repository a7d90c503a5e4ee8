/** Runs many simulations and minimisations, each from start to end, as one batch. */

import { currentHost } from '../core/host.js';
import { stepsIn } from '../core/schedule.js';
import type { Minimum } from '../results/minimum.js';
import type { DeviceOptions } from '../simulation/device.js';
import { SIMULATION_OPTIONS } from '../simulation/options.js';
import { assignExecutors } from './assignment.js';
import type { Executor } from './executor.js';
import type { MinimizationTask, ReplicaReply, SimulationResult, Task } from './replica-host.js';
import { BatchReporter } from './reporter.js';

export type TaskOutcome<T extends Task> = ReplicaReply<T extends MinimizationTask ? Minimum : SimulationResult>;

export interface TaskOptions<T extends Task> {
  /** The name of a task in warnings. */
  nameOf(index: number): string;
  /** The threads of CPU tasks in mixed precision that do not give their own. By default as many as outside a batch. */
  readonly cpuThreads?: number;
  /** Called as each task ends, in any order. If it is given, `performTasks` does not keep the outcomes. */
  finished?(index: number, outcome: TaskOutcome<T>, warnings: readonly string[]): void;
}

const INTERRUPTED = { name: 'AbortError', message: 'It was interrupted.', what: 'It was interrupted.' };

/**
 * The number of steps of a task and its time step, for the progress bar. Bad options count as no steps here, and fail
 * the task later.
 */
function workloadOf(task: Task): { steps: number; timestep: number } {
  try {
    if ('minimize' in task) return { steps: 0, timestep: 0 };
    const timestep = SIMULATION_OPTIONS.timestep.read(task.options.timestep ?? 1, '');
    return { steps: task.stages.reduce((sum, { duration }) => sum + stepsIn(duration, timestep, '', 0), 0), timestep };
  } catch {
    return { steps: 0, timestep: 0 };
  }
}

/**
 * Runs the tasks. One that fails has a `failure`, and the others continue. After an interrupt, the unfinished ones have
 * an `AbortError`.
 */
export async function performTasks<T extends Task>(
  tasks: readonly T[],
  { nameOf, finished, cpuThreads }: TaskOptions<T>,
): Promise<TaskOutcome<T>[]> {
  // A minimisation goes to the GPU only on request, since single precision limits the tolerance that it can reach.
  const optionsOf = (task: Task): DeviceOptions =>
    'minimize' in task ? { ...task.minimize, backend: task.minimize.backend === 'gpu' ? 'gpu' : 'cpu' } : task.options;
  const { members, workers, gpu } = await assignExecutors(
    tasks.map(({ system }) => system),
    tasks.map(optionsOf),
    cpuThreads,
  );
  const withDevice = (task: Task, k: number): Task =>
    'minimize' in task
      ? { ...task, minimize: { ...task.minimize, ...members[k].device } }
      : { ...task, options: { ...task.options, ...members[k].device } };

  const workloads = tasks.map(workloadOf);
  const total = workloads.reduce((sum, { steps }) => sum + steps, 0);
  const reporter = new BatchReporter(
    nameOf,
    total,
    workloads.reduce((sum, { steps, timestep }) => sum + steps * timestep, 0) / total,
  );
  const host = currentHost();
  const outcomes: TaskOutcome<T>[] = [];
  let count = 0;
  const settle = (k: number, outcome: ReplicaReply): void => {
    if (total === 0) reporter.showStatus(`${++count} of ${tasks.length} done`);
    if (finished) finished(k, outcome as TaskOutcome<T>, reporter.warningsOf(k));
    else outcomes[k] = outcome as TaskOutcome<T>;
  };
  const send = async (executor: Executor, indices: readonly number[]): Promise<void> => {
    if (host.signal?.aborted) for (const k of indices) settle(k, { failure: INTERRUPTED });
    else {
      await executor.perform(
        indices.map((k) => ({ task: withDevice(tasks[k], k) })),
        {
          progress: (n, steps) => reporter.progress(indices[n], steps),
          warn: (n, message) => reporter.warn(indices[n], message),
          reply: (n, reply) => settle(indices[n], reply),
        },
      );
    }
  };
  const all = [...tasks.keys()];
  const queue = all.filter((k) => !members[k].executor).reverse();
  try {
    await Promise.all([
      ...[...new Set(members.map(({ executor }) => executor))].map(
        (executor) =>
          executor &&
          send(
            executor,
            all.filter((k) => members[k].executor === executor),
          ),
      ),
      // Each worker takes the next task from the queue when it is free.
      ...workers.map(async (worker) => {
        while (queue.length > 0) await send(worker(), queue.splice(-1));
      }),
    ]);
  } finally {
    reporter.close();
    gpu?.gpuBatch?.dispose();
  }
  return outcomes;
}
