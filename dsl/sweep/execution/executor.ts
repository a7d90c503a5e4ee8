/** Where the points of a sweep are computed. This file has the way that needs no cluster. */
import { AsyncResource } from 'node:async_hooks';
import type { Failure, Task } from '../../batch/replica-host.js';
import { performTasks } from '../../batch/tasks.js';
import type { Finished } from './folder.js';
import { resultOf } from './measure.js';

/** A point that is still to be computed. */
export interface Order {
  /** Its fingerprint, if the sweep has a folder. */
  readonly key: string;
  readonly name: string;
  /** Hears how it ended, unless it was interrupted. */
  settle(outcome: Finished | { readonly failure: Pick<Failure, 'what' | 'run'> }): Promise<void>;
}

export interface Executor {
  /** It may start work, or put that off. */
  add(task: Task, order: Order): Promise<void>;
  /** Returns when all orders are settled, or after an interrupt. */
  finish(): Promise<void>;
  /** What an interrupt has left running, and what to do about it. */
  leftRunning?(): string;
}

/** A chunk ends at either of these. It fills a GPU, and bounds the memory. */
const CHUNK = { points: 256, atoms: 500_000 };

/** Runs points as batches, a chunk at a time. */
export class LocalExecutor implements Executor {
  private chunk: { task: Task; order: Order }[] = [];
  private atoms = 0;

  async add(task: Task, order: Order): Promise<void> {
    this.chunk.push({ task, order });
    this.atoms += task.system.atomCount;
    if (this.chunk.length >= CHUNK.points || this.atoms >= CHUNK.atoms) await this.finish();
  }

  async finish(): Promise<void> {
    const { chunk } = this;
    [this.chunk, this.atoms] = [[], 0];
    if (chunk.length === 0) return;
    // A result may be announced from within a worker's message, so it gets the context of this call back.
    const settle = AsyncResource.bind((order: Order, outcome: Parameters<Order['settle']>[0]) => order.settle(outcome));
    const errors: unknown[] = [];
    let settled = Promise.resolve();
    try {
      await performTasks(
        chunk.map(({ task }) => task),
        {
          nameOf: (k) => chunk[k].order.name,
          finished(k, { value, failure }, warnings) {
            if (failure?.name === 'AbortError') return;
            const outcome = value ? { result: resultOf(value), warnings } : { failure: failure as Failure };
            settled = settled.then(() => settle(chunk[k].order, outcome)).catch((error) => void errors.push(error));
          },
        },
      );
    } finally {
      await settled;
    }
    if (errors.length > 0) throw errors[0];
  }
}
