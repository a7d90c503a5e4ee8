import { once, setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import type { Host, ProgressBar } from '../../dsl/core/host.js';
import { PENDING, raiseInterrupt } from './interrupt-flags.js';

/** How long interrupted code has to end by itself. */
const GRACE_MS = 200;
/** The same for code that was inside a simulation run: it gets the run's error, and may want to save its state. */
const GRACE_AFTER_RUN_MS = 5000;

export function abortError(): Error {
  return Object.assign(new Error('Interrupted.'), { name: 'AbortError' });
}

/** Turns Ctrl-C into a cooperative stop: nothing is cut off in the middle of a step. */
export class Interrupts {
  readonly flags: Int32Array = new Int32Array(new SharedArrayBuffer(8));
  private controller = new AbortController();
  private repeated = false;
  private activeRuns = 0;
  private duringRun = false;

  /** With `killAfterMs`, Ctrl-C ends the process if the main thread has not acknowledged it within that time. */
  constructor(killAfterMs?: number) {
    // This listener handles SIGINT until the watcher thread has started.
    process.on('SIGINT', () => {
      raiseInterrupt(this.flags);
      this.poll();
    });
    const workerData = { flags: this.flags, killAfterMs };
    new Worker(new URL('./signal-watcher.js', import.meta.url), { workerData })
      .on('message', () => this.poll())
      .unref();
  }

  /** Aborted by an interrupt. It is up to date even if the event loop has not run since. */
  get signal(): AbortSignal {
    this.poll();
    return this.controller.signal;
  }

  /** Acknowledges a pending interrupt, if there is one, and aborts the signal. */
  poll(): void {
    if (!Atomics.exchange(this.flags, PENDING, 0)) return;
    this.repeated = this.controller.signal.aborted;
    this.duringRun = this.activeRuns > 0;
    this.controller.abort(abortError());
  }

  /** Starts afresh, with a new signal. */
  reset(): void {
    this.controller = new AbortController();
    this.repeated = false;
  }

  /** A copy of the host that has this abort signal. It counts open progress bars, to know when a run is under way. */
  attach(host: Host): Host {
    const progressBar = (): ProgressBar => {
      const bar = host.progressBar();
      this.activeRuns++;
      return {
        update: (progress) => bar.update(progress),
        close: () => {
          this.activeRuns--;
          bar.close();
        },
      };
    };
    const { signal } = this;
    const latest = (): AbortSignal => this.signal;
    return {
      ...host,
      progressBar,
      get signal(): AbortSignal {
        // Work that an earlier cell left running is stopped by later interrupts too.
        return signal.aborted ? signal : latest();
      },
    };
  }

  /**
   * Resolves when there has been an interrupt and the interrupted code has had its time to stop. The clock stands still
   * while a run completes its step. A second interrupt ends the wait at once.
   */
  async gracePeriodEnded(): Promise<void> {
    const { signal } = this;
    setMaxListeners(0, signal); // All the cells of a notebook may share it.
    if (!signal.aborted) await once(signal, 'abort');
    const tickMs = 20;
    let remainingMs = this.duringRun ? GRACE_AFTER_RUN_MS : GRACE_MS;
    while (remainingMs > 0 && signal === this.signal && !this.repeated) {
      await sleep(tickMs, undefined, { ref: false });
      if (this.activeRuns === 0) remainingMs -= tickMs;
    }
  }
}
