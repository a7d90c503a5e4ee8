/** The interface of what computes a sweep's points, and the executor that does so in this process. */
import { platform } from '../../../engine/platform/index.js';
import type { FailureRecord, Task } from '../../batch/replica-host.js';
import { performTasks } from '../../batch/tasks.js';
import type { FinishedPoint } from './folder.js';
import { resultOf } from './measure.js';

/** A point that is still to be computed. */
export interface PendingPoint {
  /** Its fingerprint, if the sweep has a folder. */
  readonly key: string;
  /** Its name in messages. */
  readonly name: string;
  /** Receives its result or its failure. It is not called after an interrupt. */
  settle(outcome: FinishedPoint | { readonly failure: Pick<FailureRecord, 'what' | 'run'> }): Promise<void>;
}

export interface SweepExecutor {
  /** Queues a point. The work may start now or in `finish`. */
  add(task: Task, pendingPoint: PendingPoint): Promise<void>;
  /** Returns when every point has been settled, or after an interrupt. */
  finish(): Promise<void>;
  /** A message about the jobs that an interrupt has left running, and how to cancel them. */
  describeRunningJobs?(): string;
}

/**
 * A chunk ends at either of these limits, which are large enough to fill a GPU and small enough to bound the memory.
 */
const CHUNK = { points: 256, atoms: 500_000 };

/** Runs points as batches, a chunk at a time. */
export class LocalSweepExecutor implements SweepExecutor {
  private chunk: { task: Task; pendingPoint: PendingPoint }[] = [];
  private atoms = 0;

  async add(task: Task, pendingPoint: PendingPoint): Promise<void> {
    this.chunk.push({ task, pendingPoint });
    this.atoms += task.system.atomCount;
    if (this.chunk.length >= CHUNK.points || this.atoms >= CHUNK.atoms) await this.finish();
  }

  async finish(): Promise<void> {
    const { chunk } = this;
    [this.chunk, this.atoms] = [[], 0];
    if (chunk.length === 0) return;
    // A result may arrive in a worker's message handler, so the asynchronous context of this call is restored for it.
    const settle = platform.tasks.bindContext(
      (pendingPoint: PendingPoint, outcome: Parameters<PendingPoint['settle']>[0]) => pendingPoint.settle(outcome),
    );
    const errors: unknown[] = [];
    let settled = Promise.resolve();
    try {
      await performTasks(
        chunk.map(({ task }) => task),
        {
          nameOf: (k) => chunk[k].pendingPoint.name,
          finished(k, { value, failure }, warnings) {
            if (failure?.name === 'AbortError') return;
            const outcome = value ? { result: resultOf(value), warnings } : { failure: failure as FailureRecord };
            settled = settled
              .then(() => settle(chunk[k].pendingPoint, outcome))
              .catch((error) => void errors.push(error));
          },
        },
      );
    } finally {
      await settled;
    }
    if (errors.length > 0) throw errors[0];
  }
}
