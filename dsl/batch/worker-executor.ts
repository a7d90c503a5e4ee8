/**
 * The executor that runs requests on a worker thread. All batches share the workers, which keep the process alive only
 * while they are busy.
 */
import { platform } from '../../engine/platform/index.js';
import type { WorkerThread } from '../../engine/platform/interface.js';
import { currentHost } from '../core/host.js';
import { flatten, revive } from '../core/storage/plain.js';
import type { Executor, RequestListener } from './executor.js';
import type { ReplicaReply, ReplicaRequest } from './replica-host.js';

export type ToWorker = { readonly job: number; readonly requests: unknown } | { readonly abort: number };

export type FromWorker = { readonly job: number; readonly index: number } & (
  | { readonly steps: number }
  | { readonly warning: string }
  | { readonly reply: unknown }
);

interface PendingJob {
  readonly listener: RequestListener;
  readonly unanswered: Set<number>;
  done(): void;
}

/** How often the abort signal is read, in ms. A host may learn of an interrupt only when its signal is read. */
const POLL_MS = 50;

class WorkerExecutor implements Executor {
  lost = false;
  readonly thread: WorkerThread<ToWorker, FromWorker>;
  private readonly jobs = new Map<number, PendingJob>();
  private nextJob = 0;

  constructor() {
    this.thread = platform.threads.startWorker(new URL('worker.js', import.meta.url));
    this.thread.onMessage((message) => this.receive(message));
    this.thread.onExit((error) => {
      this.lost = true;
      const message = `Its worker thread died, ${error === undefined ? 'perhaps for lack of memory' : `of ${error}`}.`;
      const reply = { failure: { name: 'HolonomError', message, what: message } };
      for (const [job, { unanswered }] of this.jobs)
        for (const index of unanswered) this.receive({ job, index, reply });
    });
  }

  async perform(requests: readonly ReplicaRequest[], listener: RequestListener): Promise<void> {
    if (requests.length === 0) return;
    const [job, host] = [this.nextJob++, currentHost()];
    // One message for all requests, so that data which members share is copied once and stays shared.
    this.thread.post({ job, requests: flatten(requests) });
    const forwardAbort = (): unknown => host.signal?.aborted && this.thread.post({ abort: job });
    forwardAbort();
    // This timer is also what keeps the process alive.
    const timer = setInterval(forwardAbort, POLL_MS);
    await new Promise<void>((done) => this.jobs.set(job, { listener, unanswered: new Set(requests.keys()), done }));
    clearInterval(timer);
    this.jobs.delete(job);
  }

  private receive(message: FromWorker): void {
    const { listener, unanswered, done } = this.jobs.get(message.job) as PendingJob;
    if ('steps' in message) listener.progress(message.index, message.steps);
    else if ('warning' in message) listener.warn(message.index, message.warning);
    else {
      unanswered.delete(message.index);
      listener.reply(message.index, revive<ReplicaReply>(message.reply));
      if (unanswered.size === 0) done();
    }
  }
}

const pool: WorkerExecutor[] = [];

/** Worker `k` of the shared pool. It is started on first use, and replaced if it has died. */
export function workerExecutor(k: number): Executor & { readonly thread: WorkerThread<ToWorker, FromWorker> } {
  if (!pool[k] || pool[k].lost) pool[k] = new WorkerExecutor();
  return pool[k];
}
