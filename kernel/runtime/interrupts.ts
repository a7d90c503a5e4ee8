import { once, setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import type { Host, ProgressBar } from '../../dsl/core/host.js';
import { raise, UNHEARD } from './flags.js';

/** How long interrupted code has to end by itself. */
const GRACE_MS = 200;
/** Code that was in a run gets that run's error, and may want to save something. */
const GRACE_AFTER_RUN_MS = 5000;

export function abortError(): Error {
  return Object.assign(new Error('Interrupted.'), { name: 'AbortError' });
}

/** Turns Ctrl-C into a cooperative stop: nothing is cut off in the middle of a step. */
export class Interrupts {
  readonly flags: Int32Array = new Int32Array(new SharedArrayBuffer(8));
  private controller = new AbortController();
  private repeated = false;
  private runs = 0;
  private duringRun = false;

  /** With `patience`, in ms, Ctrl-C ends the process if the main thread is deaf to it for that long. */
  constructor(patience?: number) {
    // This listener serves until the watcher takes the signal over.
    process.on('SIGINT', () => {
      raise(this.flags);
      this.listen();
    });
    const workerData = { flags: this.flags, patience };
    new Worker(new URL('./signal-watcher.js', import.meta.url), { workerData })
      .on('message', () => this.listen())
      .unref();
  }

  /** Up to date even if the event loop has had no turn since the interrupt. */
  get signal(): AbortSignal {
    this.listen();
    return this.controller.signal;
  }

  /** Takes up an interrupt that another thread has raised. */
  listen(): void {
    if (!Atomics.exchange(this.flags, UNHEARD, 0)) return;
    this.repeated = this.controller.signal.aborted;
    this.duringRun = this.runs > 0;
    this.controller.abort(abortError());
  }

  /** Starts afresh, with a new signal. */
  reset(): void {
    this.controller = new AbortController();
    this.repeated = false;
  }

  /** The host with our signal. Its progress bars tell us when a run is under way. */
  attach(host: Host): Host {
    const progressBar = (): ProgressBar => {
      const bar = host.progressBar();
      this.runs++;
      return {
        update: (progress) => bar.update(progress),
        close: () => {
          this.runs--;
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
        // Work that an earlier cell left running hears later interrupts too.
        return signal.aborted ? signal : latest();
      },
    };
  }

  /** Resolves when interrupted code should be given up. A run may finish its step, unless interrupted again. */
  async exhausted(): Promise<void> {
    const { signal } = this;
    setMaxListeners(0, signal); // All the cells of a notebook may share it.
    if (!signal.aborted) await once(signal, 'abort');
    const tick = 20;
    let left = this.duringRun ? GRACE_AFTER_RUN_MS : GRACE_MS;
    while (left > 0 && signal === this.signal && !this.repeated) {
      await sleep(tick, undefined, { ref: false });
      if (this.runs === 0) left -= tick;
    }
  }
}
