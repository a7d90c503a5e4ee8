/** The workers, which all thread pools share. They never keep the program alive. */
import { platform } from '../../../platform/index.js';
import type { WorkerThread } from '../../../platform/interface.js';
import type { MethodCall, ThreadStatus } from './protocol.js';

/**
 * An idle worker collects no garbage, so it would keep the memory of the pools that it has left. Once those have used
 * this much, it is terminated and replaced.
 */
const REPLACE_AFTER_BYTES = 2 ** 28;

export class PooledWorker {
  readonly thread: WorkerThread<MethodCall, ThreadStatus> = platform.threads.startWorker(
    new URL('worker.js', import.meta.url),
  );
  private pools = 0;
  private garbageBytes = 0;

  /** Whether a new pool may use it. */
  get available(): boolean {
    return this.thread.alive && this.garbageBytes < REPLACE_AFTER_BYTES;
  }

  acquire(): void {
    this.pools++;
  }

  /** `bytes` is roughly the memory that the pool used. */
  release(bytes: number): void {
    this.garbageBytes += bytes;
    if (--this.pools === 0 && !this.available) this.thread.terminate();
  }
}

const workers: PooledWorker[] = [];

export function acquireWorkers(count: number): PooledWorker[] {
  for (let k = 0; k < count; k++) {
    if (!workers[k]?.available) workers[k] = new PooledWorker();
    workers[k].acquire();
  }
  return workers.slice(0, count);
}
