/** Sends a sweep's points out as job arrays, watches them, and submits again what did not come back. */
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { HolonomError } from '../../../engine/errors.js';
import type { Task } from '../../batch/replica-host.js';
import { currentHost } from '../../core/host.js';
import { counted, typed } from '../../core/messages.js';
import type { Executor, Order } from '../execution/executor.js';
import type { Folder } from '../execution/folder.js';
import { Inbox, JobArray, type Member } from './array.js';
import { arrayLimit, type QueuedTask, queued, SlurmMissing, submit } from './commands.js';
import type { SlurmSettings } from './options.js';

const PROGRAM = fileURLToPath(new URL('task.js', import.meta.url));
/** In seconds. The waits grow from this. */
const FIRST_POLL = 0.5;
/** It gives up when `squeue` has failed this many times in a row. */
const MOST_SILENCES = 8;
/** In ms: how long a network file system may take to show what a task wrote. */
const FILE_DELAY = 60_000;
const MOST_WARNINGS = 5;
/** The reasons for waiting that time alone does not cure. */
const STUCK =
  /^(Partition(TimeLimit|NodeLimit|Config|Down|Inactive)|BadConstraints|Invalid|JobHeld|DependencyNever|launch failed)|PerJob/;

/** A point that has not come back. Points with one description share it. */
interface Wanted {
  readonly orders: Order[];
  /** The attempts that have failed. */
  failed: number;
  /** Where it is now, unless it is still to be submitted. */
  array?: JobArray;
}

interface Watch {
  /** The tasks that have not been seen to end. */
  readonly open: Set<number>;
  /** When each was first seen complete. */
  readonly completed: Map<number, number>;
  /** Unknown for an array that was found in the folder and never in the queue. */
  job?: string;
}

export class SlurmExecutor implements Executor {
  private readonly wanted = new Map<string, Wanted>();
  private readonly watched = new Map<JobArray, Watch>();
  private readonly warned = new Set<string>();
  private readonly inbox: Inbox;
  private limit?: number;
  private threads = 1;
  private retried = 0;

  constructor(
    private readonly settings: SlurmSettings,
    private readonly folder: Folder,
  ) {
    if (folder.path.includes('\\'))
      throw new HolonomError(
        `Slurm cannot name logs under ${folder.path}, since that has a backslash. Choose another folder.`,
      );
    this.inbox = new Inbox(folder.path);
  }

  async add(task: Task, order: Order): Promise<void> {
    // Asked first, so that a machine without Slurm says so at once.
    this.limit ??= await arrayLimit();
    this.threads = Math.max(this.threads, ('minimize' in task ? task.minimize : task.options).threads ?? 1);
    const same = this.wanted.get(order.key);
    if (same) return void same.orders.push(order);
    await this.inbox.put(order.key, task);
    this.wanted.set(order.key, { orders: [order], failed: 0 });
  }

  async finish(): Promise<void> {
    const host = currentHost();
    const bar = host.progressBar();
    try {
      await this.attach();
      for (let wait = FIRST_POLL, silences = 0; this.wanted.size > 0 && !host.signal?.aborted; wait *= 1.5) {
        const tasks = await queued([...this.watched.keys()].map(({ name }) => name)).catch((error) => {
          // Silence says nothing of the jobs, so none counts as lost.
          if (error instanceof SlurmMissing || ++silences >= MOST_SILENCES) throw error;
          bar.update(error.message.split('\n')[0]);
        });
        if (tasks) {
          silences = 0;
          await this.gather(tasks);
          const live = tasks.filter(({ ended }) => !ended);
          bar.update(this.status(live, await this.submitWaiting(live.length)));
        }
        if (this.wanted.size === 0) break;
        await sleep(1000 * Math.min(wait, this.settings.poll), undefined, { signal: host.signal });
      }
    } catch (cause) {
      // Ctrl-C also ends a command that is under way.
      if (host.signal?.aborted) return;
      throw cause instanceof HolonomError
        ? new HolonomError(`${cause.message}${this.leftRunning()}`, { cause })
        : cause;
    } finally {
      bar.close();
    }
  }

  leftRunning(): string {
    const watches = [...this.watched].filter(([array, { open }]) => open.size > 0 && !array.cancelled);
    if (watches.length === 0) return '';
    const jobs = watches.flatMap(([, { job }]) => job ?? []);
    return (
      `\nIts Slurm jobs go on, and running the sweep again re-attaches. To cancel them, run await slurm.cancel(${typed(this.folder.path)})` +
      `${jobs.length === watches.length ? `, or in a terminal scancel ${jobs.join(' ')}` : ''}.`
    );
  }

  /** Takes over the arrays of an earlier call. Where a point is in several, the latest counts. */
  private async attach(): Promise<void> {
    const others: JobArray[] = [];
    for (const array of await JobArray.allIn(this.folder.path)) {
      if (array.cancelled) await array.close();
      else if (array.tasks.flat().some(({ key }) => this.wanted.has(key))) this.watch(array);
      else others.push(array);
    }
    if (currentHost().signal?.aborted) return;
    // The rest finished while nobody watched, or belong to points that have changed since.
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
        for (const message of (await array.notesOf(index)).warnings) this.warn(message, true);
      await array.close();
    }
  }

  private watch(array: JobArray, job?: string): void {
    this.watched.set(array, { open: new Set(array.tasks.keys()), completed: new Map(), job });
    for (const { key, attempt } of array.tasks.flat()) {
      const point = this.wanted.get(key);
      if (point) [point.array, point.failed] = [array, attempt - 1];
    }
  }

  /** Each is said once. */
  private warn(message: string, minor = false): void {
    if (this.warned.has(message)) return;
    this.warned.add(message);
    if (!minor || this.warned.size <= MOST_WARNINGS) currentHost().warn(message);
    else this.warn(`There are more warnings in the logs, under ${this.folder.path}.`);
  }

  private async gather(tasks: readonly QueuedTask[]): Promise<void> {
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

  /** Deals with a task that has ended. False if its files may be yet to appear. */
  private async settle(array: JobArray, watch: Watch, index: number, state?: string): Promise<boolean> {
    const notes = await array.notesOf(index);
    for (const message of notes.warnings) this.warn(message, true);
    if (state === 'COMPLETED' && !watch.completed.has(index)) watch.completed.set(index, Date.now());
    for (const { key } of array.tasks[index]) {
      const point = this.wanted.get(key);
      if (point?.array !== array) continue;
      const result = await this.folder.find(key);
      if (!result && Date.now() - (watch.completed.get(index) ?? 0) < FILE_DELAY) return false;
      let outcome: Parameters<Order['settle']>[0] | undefined = result;
      if (!outcome) {
        const [log, failure] = [await array.endOfLog(index), notes.failures.find((each) => each.key === key)];
        point.array = undefined;
        // With no job and no log, the submitter died before it reached Slurm.
        if (watch.job === undefined && log === undefined) continue;
        if (!failure?.final && ++point.failed <= this.settings.retries) {
          this.retried++;
          continue;
        }
        const lost =
          `Its Slurm task ended without a result ${counted(point.failed, 'time')}${state ? `, last as ${state}` : ''}. ` +
          (log === undefined
            ? `It wrote no log. Do the nodes share ${this.folder.path}?`
            : `${array.logOf(index)} ends:\n${log}`);
        outcome = { failure: { what: failure?.what ?? lost } };
      }
      this.wanted.delete(key);
      await this.inbox.remove(key);
      for (const order of point.orders) await order.settle(outcome);
    }
    return true;
  }

  /** Gives the number of tasks that it submitted. */
  private async submitWaiting(live: number): Promise<number> {
    const { pointsPerTask, maxQueued, cpus = this.threads, flags, node } = this.settings;
    const members = [...this.wanted].flatMap(([key, { array, orders, failed }]): Member[] =>
      array ? [] : [{ key, name: orders[0].name, attempt: failed + 1 }],
    );
    const needed = Math.ceil(members.length / pointsPerTask);
    const count = Math.min(needed, maxQueued - live);
    // Topping up a nearly full queue would make many tiny arrays.
    if (count < Math.min(needed, maxQueued / 4)) return 0;
    const tasks = Array.from({ length: count }, (_, k) => members.slice(k * pointsPerTask, (k + 1) * pointsPerTask));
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
      if (STUCK.test(reason))
        this.warn(
          `Slurm job ${job} may never start: its reason for waiting is ${reason}. Interrupt the sweep to cancel it.`,
        );
    }
    const why = pending.length > 0 && pending[0].reason !== 'None' ? ` (${pending[0].reason})` : '';
    const retried = this.retried > 0 ? `, ${this.retried} retried` : '';
    return `Slurm: ${live.length - pending.length} running, ${pending.length + submitted} pending${why}${retried}`;
  }
}
