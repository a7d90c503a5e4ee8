/** A worker thread as a lane. The workers serve all batches, and keep the process alive only while they work. */
import { Worker } from 'node:worker_threads';
import { currentHost } from '../core/host.js';
import { flatten, revive } from '../core/storage/plain.js';
import type { Lane, Listener } from './executor.js';
import type { Reply, Request } from './replica-host.js';

export type ToWorker = { readonly job: number; readonly requests: unknown } | { readonly abort: number };

export type FromWorker = { readonly job: number; readonly index: number } & (
  | { readonly steps: number }
  | { readonly warning: string }
  | { readonly reply: unknown }
);

interface Job {
  readonly listener: Listener;
  readonly unanswered: Set<number>;
  done(): void;
}

/** In ms. A host may learn of an interrupt only when its signal is read. */
const POLL = 50;

class WorkerLane implements Lane {
  lost = false;
  readonly thread: Worker;
  private readonly jobs = new Map<number, Job>();
  private nextJob = 0;

  constructor() {
    // The parent's flags, such as --input-type or -e, may make no sense for a file.
    const { NODE_OPTIONS: _, ...env } = process.env;
    this.thread = new Worker(new URL('worker.js', import.meta.url), { execArgv: [], env });
    let cause = 'perhaps for lack of memory';
    this.thread.on('message', (message) => this.hear(message));
    this.thread.on('error', (error) => {
      cause = `of ${error}`;
    });
    this.thread.on('exit', () => {
      this.lost = true;
      const message = `Its worker thread died, ${cause}.`;
      const reply = { failure: { name: 'HolonomError', message, what: message } };
      for (const [job, { unanswered }] of this.jobs) for (const index of unanswered) this.hear({ job, index, reply });
    });
    this.thread.unref();
  }

  async perform(requests: readonly Request[], listener: Listener): Promise<void> {
    if (requests.length === 0) return;
    const [job, host] = [this.nextJob++, currentHost()];
    const post = (message: ToWorker): void => this.thread.postMessage(message);
    // What members share is posted once, and stays shared.
    post({ job, requests: flatten(requests) });
    const listen = (): unknown => host.signal?.aborted && post({ abort: job });
    listen();
    // This timer is also what keeps the process alive.
    const timer = setInterval(listen, POLL);
    await new Promise<void>((done) => this.jobs.set(job, { listener, unanswered: new Set(requests.keys()), done }));
    clearInterval(timer);
    this.jobs.delete(job);
  }

  private hear(message: FromWorker): void {
    const { listener, unanswered, done } = this.jobs.get(message.job) as Job;
    if ('steps' in message) listener.progress(message.index, message.steps);
    else if ('warning' in message) listener.warn(message.index, message.warning);
    else {
      unanswered.delete(message.index);
      listener.reply(message.index, revive<Reply>(message.reply));
      if (unanswered.size === 0) done();
    }
  }
}

const pool: WorkerLane[] = [];

/** Worker number `k`, or a new one in its place if it has died. */
export function workerLane(k: number): Lane & { readonly thread: Worker } {
  if (!pool[k] || pool[k].lost) pool[k] = new WorkerLane();
  return pool[k];
}
