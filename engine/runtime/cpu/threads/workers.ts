/** The worker threads, which all crews share. They never keep the process alive. */
import { Worker } from 'node:worker_threads';

/** An idle worker collects no garbage, so it would hold on to the memory of finished jobs. After this much it retires. */
const RETIRE_AFTER_BYTES = 2 ** 28;

export class PooledWorker {
  readonly thread: Worker;
  /** Why it died, if the event loop has heard. */
  cause?: unknown;
  readonly online: Promise<void>;
  private exited = false;
  private jobs = 0;
  private garbage = 0;

  constructor() {
    // The parent's flags, such as --input-type or -e, may make no sense for a file.
    const { NODE_OPTIONS: _, ...env } = process.env;
    this.thread = new Worker(new URL('worker.js', import.meta.url), { execArgv: [], env });
    this.thread.on('error', (error) => {
      this.cause = error;
    });
    this.thread.on('exit', () => {
      this.exited = true;
    });
    this.online = new Promise((resolve) => this.thread.once('online', resolve).once('exit', () => resolve()));
    this.thread.unref();
  }

  /**
   * This works while the event loop is blocked, provided that it was once asked of the running thread: Node then gives
   * a negative idle time for a thread that has stopped.
   */
  get alive(): boolean {
    return !this.exited && this.thread.performance.eventLoopUtilization().idle >= 0;
  }

  get available(): boolean {
    return this.alive && this.garbage < RETIRE_AFTER_BYTES;
  }

  hire(): void {
    this.jobs++;
  }

  release(bytes: number): void {
    this.garbage += bytes;
    if (--this.jobs === 0 && !this.available) this.thread.terminate();
  }
}

const pool: PooledWorker[] = [];

export function acquireWorkers(count: number): PooledWorker[] {
  for (let k = 0; k < count; k++) {
    if (!pool[k]?.available) pool[k] = new PooledWorker();
    pool[k].hire();
  }
  return pool.slice(0, count);
}
