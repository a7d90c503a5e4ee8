/** Many simulations and minimisations, each from its start to its end, as one batch. */

import { currentHost } from '../core/host.js';
import { stepsIn } from '../core/schedule.js';
import type { Minimum } from '../results/minimum.js';
import type { DeviceOptions } from '../simulation/device.js';
import { SIMULATION_OPTIONS } from '../simulation/options.js';
import type { Lane } from './executor.js';
import { place } from './placement.js';
import type { MinimizationTask, Reply, Simulated, Task } from './replica-host.js';
import { Report } from './report.js';

export type Outcome<T extends Task> = Reply<T extends MinimizationTask ? Minimum : Simulated>;

export interface TaskOptions<T extends Task> {
  /** What warnings call a task. */
  nameOf(index: number): string;
  /** For those that go to the CPU in mixed precision, and do not say. By default as many as they would have alone. */
  readonly cpuThreads?: number;
  /** Called as each ends, in any order. Outcomes that it hears of are not kept. */
  finished?(index: number, outcome: Outcome<T>, warnings: readonly string[]): void;
}

const INTERRUPTED = { name: 'AbortError', message: 'It was interrupted.', what: 'It was interrupted.' };

/** The steps of a task, and their length. Options that are wrong count for nothing here, and fail the task later. */
function effortOf(task: Task): { steps: number; timestep: number } {
  try {
    if ('minimize' in task) return { steps: 0, timestep: 0 };
    const timestep = SIMULATION_OPTIONS.timestep.read(task.options.timestep ?? 1, '');
    return { steps: task.stages.reduce((sum, { duration }) => sum + stepsIn(duration, timestep, '', 0), 0), timestep };
  } catch {
    return { steps: 0, timestep: 0 };
  }
}

/** A task that fails has a `failure`, and the others go on. After an interrupt, those not finished have an `AbortError`. */
export async function performTasks<T extends Task>(
  tasks: readonly T[],
  { nameOf, finished, cpuThreads }: TaskOptions<T>,
): Promise<Outcome<T>[]> {
  // A minimisation goes to the GPU only when asked to, since its precision there limits the tolerance.
  const optionsOf = (task: Task): DeviceOptions =>
    'minimize' in task ? { ...task.minimize, backend: task.minimize.backend === 'gpu' ? 'gpu' : 'cpu' } : task.options;
  const { members, workers, gpu } = await place(
    tasks.map(({ system }) => system),
    tasks.map(optionsOf),
    cpuThreads,
  );
  const placed = (task: Task, k: number): Task =>
    'minimize' in task
      ? { ...task, minimize: { ...task.minimize, ...members[k].device } }
      : { ...task, options: { ...task.options, ...members[k].device } };

  const efforts = tasks.map(effortOf);
  const total = efforts.reduce((sum, { steps }) => sum + steps, 0);
  const report = new Report(
    nameOf,
    total,
    efforts.reduce((sum, { steps, timestep }) => sum + steps * timestep, 0) / total,
  );
  const host = currentHost();
  const outcomes: Outcome<T>[] = [];
  let count = 0;
  const settle = (k: number, outcome: Reply): void => {
    if (total === 0) report.say(`${++count} of ${tasks.length} done`);
    if (finished) finished(k, outcome as Outcome<T>, report.warningsOf(k));
    else outcomes[k] = outcome as Outcome<T>;
  };
  const send = async (lane: Lane, chosen: readonly number[]): Promise<void> => {
    if (host.signal?.aborted) for (const k of chosen) settle(k, { failure: INTERRUPTED });
    else {
      await lane.perform(
        chosen.map((k) => ({ task: placed(tasks[k], k) })),
        {
          progress: (n, steps) => report.progress(chosen[n], steps),
          warn: (n, message) => report.warn(chosen[n], message),
          reply: (n, reply) => settle(chosen[n], reply),
        },
      );
    }
  };
  const all = [...tasks.keys()];
  const queue = all.filter((k) => !members[k].lane).reverse();
  try {
    await Promise.all([
      ...[...new Set(members.map(({ lane }) => lane))].map(
        (lane) =>
          lane &&
          send(
            lane,
            all.filter((k) => members[k].lane === lane),
          ),
      ),
      // Whichever worker is free takes the next.
      ...workers.map(async (worker) => {
        while (queue.length > 0) await send(worker(), queue.splice(-1));
      }),
    ]);
  } finally {
    report.close();
    gpu?.pack?.dispose();
  }
  return outcomes;
}
