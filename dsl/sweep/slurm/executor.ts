/** Submits a sweep's points as Slurm job arrays, polls them, and resubmits the points that gave no result. */

import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { formatCount } from '../../../engine/core/format.js';
import { HolonomError } from '../../../engine/errors.js';
import type { Task } from '../../batch/replica-host.js';
import { currentHost } from '../../core/host.js';
import { formatArgument } from '../../core/messages.js';
import type { PendingPoint, SweepExecutor } from '../execution/executor.js';
import type { SweepFolder } from '../execution/folder.js';
import { type ArrayPoint, JobArray, PendingTaskStore } from './array.js';
import { arrayLimit, type QueuedTask, queued, SlurmNotFound, submit } from './commands.js';
import type { SlurmSettings } from './options.js';

const PROGRAM = fileURLToPath(new URL('task.js', import.meta.url));
/** The first wait between polls, in seconds. Later ones grow up to the `poll` option. */
const FIRST_POLL = 0.5;
/** The sweep gives up when `squeue` has failed this many times in a row. */
const MAX_FAILED_POLLS = 8;
/** In ms: how long a network file system may take to show what a task wrote. */
const FILE_DELAY = 60_000;
const MAX_WARNINGS = 5;
/** The reasons for which a pending job will not start without intervention. */
const BLOCKING_REASON =
  /^(Partition(TimeLimit|NodeLimit|Config|Down|Inactive)|BadConstraints|Invalid|JobHeld|DependencyNever|launch failed)|PerJob/;

/** A task that has no result yet. Points with the same fingerprint share one. */
interface OutstandingTask {
  readonly pendingPoints: PendingPoint[];
  /** The number of attempts that have failed. */
  failed: number;
  /** The job array that has it, or undefined while it waits to be submitted. */
  array?: JobArray;
}

/** What is known of a job array that is being polled. */
interface ArrayStatus {
  /** The indices of the tasks that have not been seen to end. */
  readonly open: Set<number>;
  /** When each task was first seen as COMPLETED. */
  readonly completed: Map<number, number>;
  /** The job id. It is unknown for an array that was found in the folder but never seen in the queue. */
  job?: string;
}

export class SlurmExecutor implements SweepExecutor {
  private readonly outstanding = new Map<string, OutstandingTask>();
  private readonly watched = new Map<JobArray, ArrayStatus>();
  private readonly warned = new Set<string>();
  private readonly pendingTasks: PendingTaskStore;
  private limit?: number;
  private threads = 1;
  private retried = 0;

  constructor(
    private readonly settings: SlurmSettings,
    private readonly folder: SweepFolder,
  ) {
    if (folder.path.includes('\\'))
      throw new HolonomError(
        `Slurm cannot name logs under ${folder.path}, since that has a backslash. Choose another folder.`,
      );
    this.pendingTasks = new PendingTaskStore(folder.path);
  }

  async add(task: Task, pendingPoint: PendingPoint): Promise<void> {
    // Asked first, so that a machine without Slurm says so at once.
    this.limit ??= await arrayLimit();
    this.threads = Math.max(this.threads, ('minimize' in task ? task.minimize : task.options).threads ?? 1);
    const same = this.outstanding.get(pendingPoint.key);
    if (same) return void same.pendingPoints.push(pendingPoint);
    await this.pendingTasks.put(pendingPoint.key, task);
    this.outstanding.set(pendingPoint.key, { pendingPoints: [pendingPoint], failed: 0 });
  }

  async finish(): Promise<void> {
    const host = currentHost();
    const bar = host.progressBar();
    try {
      await this.attach();
      for (let wait = FIRST_POLL, failedPolls = 0; this.outstanding.size > 0 && !host.signal?.aborted; wait *= 1.5) {
        const tasks = await queued([...this.watched.keys()].map(({ name }) => name)).catch((error) => {
          // A failed poll says nothing about the jobs, so none counts as lost.
          if (error instanceof SlurmNotFound || ++failedPolls >= MAX_FAILED_POLLS) throw error;
          bar.update(error.message.split('\n')[0]);
        });
        if (tasks) {
          failedPolls = 0;
          await this.collect(tasks);
          const live = tasks.filter(({ ended }) => !ended);
          bar.update(this.status(live, await this.submitWaiting(live.length)));
        }
        if (this.outstanding.size === 0) break;
        await sleep(1000 * Math.min(wait, this.settings.poll), undefined, { signal: host.signal });
      }
    } catch (cause) {
      // Ctrl-C also kills a command in progress, whose error is then of no interest.
      if (host.signal?.aborted) return;
      throw cause instanceof HolonomError
        ? new HolonomError(`${cause.message}${this.describeRunningJobs()}`, { cause })
        : cause;
    } finally {
      bar.close();
    }
  }

  describeRunningJobs(): string {
    const watches = [...this.watched].filter(([array, { open }]) => open.size > 0 && !array.cancelled);
    if (watches.length === 0) return '';
    const jobs = watches.flatMap(([, { job }]) => job ?? []);
    return (
      `\nIts Slurm jobs go on, and running the sweep again re-attaches. To cancel them, run await slurm.cancel(${formatArgument(this.folder.path)})` +
      `${jobs.length === watches.length ? `, or in a terminal scancel ${jobs.join(' ')}` : ''}.`
    );
  }

  /** Takes over the arrays of an earlier call. Where a point is in several, the latest counts. */
  private async attach(): Promise<void> {
    const others: JobArray[] = [];
    for (const array of await JobArray.allIn(this.folder.path)) {
      if (array.cancelled) await array.close();
      else if (array.tasks.flat().some(({ key }) => this.outstanding.has(key))) this.watch(array);
      else others.push(array);
    }
    if (currentHost().signal?.aborted) return;
    // The other arrays finished while no sweep was polling, or belong to points that have changed since.
    const live = (await queued(others.map(({ name }) => name))).filter(({ ended }) => !ended);
    for (const array of others) {
      const tasks = live.filter(({ name }) => name === array.name);
      const busy = tasks.find(({ index }) => array.tasks[index]?.some(({ key }) => !this.folder.has(key)));
      if (busy)
        this.warn(
          `Slurm job ${busy.job} is at work on points that this sweep does not have. To stop it, run scancel ${busy.job}.`,
        );
      if (tasks.length > 0) continue;
      for (const index of array.tasks.keys())
        for (const message of (await array.readReport(index)).warnings) this.warn(message, true);
      await array.close();
    }
  }

  private watch(array: JobArray, job?: string): void {
    this.watched.set(array, { open: new Set(array.tasks.keys()), completed: new Map(), job });
    for (const { key, attempt } of array.tasks.flat()) {
      const point = this.outstanding.get(key);
      if (point) [point.array, point.failed] = [array, attempt - 1];
    }
  }

  /** Gives each distinct warning once, and only the first few minor ones. */
  private warn(message: string, minor = false): void {
    if (this.warned.has(message)) return;
    this.warned.add(message);
    if (!minor || this.warned.size <= MAX_WARNINGS) currentHost().warn(message);
    else this.warn(`There are more warnings in the logs, under ${this.folder.path}.`);
  }

  /** Collects the results of the tasks that have ended, and closes the arrays that are complete. */
  private async collect(tasks: readonly QueuedTask[]): Promise<void> {
    for (const [array, watch] of this.watched) {
      if (array.cancelled)
        throw new HolonomError(
          "The sweep's jobs were cancelled by slurm.cancel. Run it again to submit what is missing.",
        );
      const own = new Map(tasks.filter(({ name }) => name === array.name).map((task) => [task.index, task]));
      watch.job ??= [...own.values()][0]?.job;
      for (const index of watch.open) {
        const task = own.get(index);
        if ((!task || task.ended) && (await this.settle(array, watch, index, task?.state))) watch.open.delete(index);
      }
      if (watch.open.size > 0) continue;
      await array.close();
      this.watched.delete(array);
    }
  }

  /** Collects or retries the points of a task that has ended. Returns false if its files may be yet to appear. */
  private async settle(array: JobArray, watch: ArrayStatus, index: number, state?: string): Promise<boolean> {
    const taskReport = await array.readReport(index);
    for (const message of taskReport.warnings) this.warn(message, true);
    if (state === 'COMPLETED' && !watch.completed.has(index)) watch.completed.set(index, Date.now());
    for (const { key } of array.tasks[index]) {
      const point = this.outstanding.get(key);
      if (point?.array !== array) continue;
      const result = await this.folder.find(key);
      if (!result && Date.now() - (watch.completed.get(index) ?? 0) < FILE_DELAY) return false;
      let outcome: Parameters<PendingPoint['settle']>[0] | undefined = result;
      if (!outcome) {
        const [log, failure] = [await array.logTail(index), taskReport.failures.find((each) => each.key === key)];
        point.array = undefined;
        // With no job and no log, the submitter died before it reached Slurm.
        if (watch.job === undefined && log === undefined) continue;
        if (!failure?.final && ++point.failed <= this.settings.retries) {
          this.retried++;
          continue;
        }
        const lost =
          `Its Slurm task ended without a result ${formatCount(point.failed, 'time')}${state ? `, last as ${state}` : ''}. ` +
          (log === undefined
            ? `It wrote no log. Do the nodes share ${this.folder.path}?`
            : `${array.logOf(index)} ends:\n${log}`);
        outcome = { failure: { what: failure?.what ?? lost } };
      }
      this.outstanding.delete(key);
      await this.pendingTasks.remove(key);
      for (const pendingPoint of point.pendingPoints) await pendingPoint.settle(outcome);
    }
    return true;
  }

  /** Submits as many waiting points as `maxQueued` allows, and returns the number of tasks that they make. */
  private async submitWaiting(live: number): Promise<number> {
    const { pointsPerTask, maxQueued, cpus = this.threads, flags, node } = this.settings;
    const points = [...this.outstanding].flatMap(([key, { array, pendingPoints, failed }]): ArrayPoint[] =>
      array ? [] : [{ key, name: pendingPoints[0].name, attempt: failed + 1 }],
    );
    const needed = Math.ceil(points.length / pointsPerTask);
    const count = Math.min(needed, maxQueued - live);
    // Topping up a nearly full queue would make many tiny arrays.
    if (count < Math.min(needed, maxQueued / 4)) return 0;
    const tasks = Array.from({ length: count }, (_, k) => points.slice(k * pointsPerTask, (k + 1) * pointsPerTask));
    while (tasks.length > 0 && !currentHost().signal?.aborted) {
      const array = await JobArray.create(this.folder.path, tasks.splice(0, this.limit));
      // Slurm reads a % anywhere in the path as a pattern.
      const logs = `${array.path.replaceAll('%', '%%')}/%a.log`;
      const job = await submit([
        ...flags,
        `--job-name=${array.name}`,
        `--array=0-${array.tasks.length - 1}`,
        `--cpus-per-task=${cpus}`,
        `--chdir=${array.path}`,
        `--output=${logs}`,
        `--error=${logs}`,
        // Slurm would requeue a pre-empted task without end.
        '--no-requeue',
        ...[array.script, node, PROGRAM, this.folder.path, array.name],
      ]);
      this.watch(array, job);
    }
    return count;
  }

  private status(live: readonly QueuedTask[], submitted: number): string {
    const pending = live.filter(({ state }) => state === 'PENDING');
    for (const { job, reason } of pending) {
      if (BLOCKING_REASON.test(reason))
        this.warn(
          `Slurm job ${job} may never start: its reason for waiting is ${reason}. Interrupt the sweep to cancel it.`,
        );
    }
    const why = pending.length > 0 && pending[0].reason !== 'None' ? ` (${pending[0].reason})` : '';
    const retried = this.retried > 0 ? `, ${this.retried} retried` : '';
    return `Slurm: ${live.length - pending.length} running, ${pending.length + submitted} pending${why}${retried}`;
  }
}
