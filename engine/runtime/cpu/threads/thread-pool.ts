/** Fork–join parallelism: each call runs one method on every thread of a team, like a parallel region in OpenMP. */
import { HolonomError } from '../../../errors.js';
import { bytesOf } from '../../../platform/bytes.js';
import type { WorkerConnection } from '../../../platform/interface.js';
import { SINGLE_THREAD } from '../team.js';
import { AtomicTeam, TeamAborted, teamMemory } from './atomic-team.js';
import type { MethodCall, ThreadProgram, ThreadSetup, ThreadStatus } from './protocol.js';
import { acquireWorkers, type PooledWorker } from './workers.js';

type ArgumentsOf<Thread> = { [Name in keyof Thread]: Thread[Name] extends (...values: infer V) => void ? V : never };
type ThreadConnection = WorkerConnection<MethodCall, ThreadStatus>;

/** Posting copies an array for each worker, unless it is in shared memory. Small ones are not worth moving there. */
function withSharedArrays(data: unknown): unknown {
  if (ArrayBuffer.isView(data)) {
    if (data.byteLength < 4096 || data.buffer instanceof SharedArrayBuffer) return data;
    const buffer = new SharedArrayBuffer(data.byteLength);
    new Uint8Array(buffer).set(bytesOf(data));
    return Reflect.construct(data.constructor, [buffer]);
  }
  if (Array.isArray(data)) return data.map(withSharedArrays);
  if (data?.constructor !== Object) return data;
  return Object.fromEntries(Object.entries(data).map(([key, value]) => [key, withSharedArrays(value)]));
}

function errorOf({ error, isHolonomError }: ThreadStatus): unknown {
  return isHolonomError ? new HolonomError((error as Error).message) : error;
}

function deadWorkerError(workers: readonly PooledWorker[]): HolonomError {
  const message = 'A worker thread died, perhaps for lack of memory. Start a new simulation, with fewer threads.';
  return new HolonomError(message, { cause: workers.find(({ thread }) => thread.error)?.thread.error });
}

const allAlive = (workers: readonly PooledWorker[]): boolean => workers.every(({ thread }) => thread.alive);

/** Releases the workers of a pool that was collected without `dispose`. */
const finalizers = new FinalizationRegistry<() => void>((release) => release());

/** It is made outside the class, since a finalizer that refers to its pool would keep that from being collected. */
function finalizerOf(
  workers: readonly PooledWorker[],
  connections: readonly ThreadConnection[],
  bytes: number,
): () => void {
  return () => {
    for (const connection of connections) connection.close();
    for (const worker of workers) worker.release(bytes);
  };
}

/** The threads of one team: the main thread, which has rank 0, and a worker for each other rank. */
export class ThreadPool<Thread> {
  private readonly connections: ThreadConnection[] = [];
  private releaseWorkers?: () => void;
  private disposed = false;
  /** Whether a call is under way. A new call finds it set only if the last one was cut short from outside. */
  private calling = false;

  /** `program` is the URL of a `ThreadProgram`, and `bytes` roughly the memory that the threads share. */
  static async start<Data, Thread>(
    program: string,
    data: Data,
    size: number,
    bytes: number,
  ): Promise<ThreadPool<Thread>> {
    const memory = teamMemory(size);
    const { createThread }: ThreadProgram<Data, Thread> = await import(program);
    const workers: PooledWorker[] = [];
    const team = size > 1 ? new AtomicTeam(memory, 0, size, () => allAlive(workers)) : undefined;
    const pool = new ThreadPool<Thread>(await createThread(data, team ?? SINGLE_THREAD), workers, team);
    try {
      if (size > 1) await pool.connectWorkers({ program, data: withSharedArrays(data), memory, size }, bytes);
    } catch (error) {
      pool.dispose();
      throw error;
    }
    return pool;
  }

  private constructor(
    /** The main thread's object, from which the caller reads results. */
    readonly main: Thread,
    private readonly workers: PooledWorker[],
    private readonly team?: AtomicTeam,
  ) {}

  private async connectWorkers(setup: Omit<ThreadSetup, 'rank'>, bytes: number): Promise<void> {
    const { workers, connections } = this;
    workers.push(...acquireWorkers(setup.size - 1));
    this.releaseWorkers = finalizerOf(workers, connections, bytes);
    finalizers.register(this, this.releaseWorkers, this);
    const statuses = workers.map(async ({ thread }, k): Promise<ThreadStatus> => {
      const connection = thread.connect({ ...setup, rank: k + 1 } satisfies ThreadSetup);
      connections.push(connection);
      return (await connection.receive()) ?? { error: deadWorkerError(workers) };
    });
    const failure = (await Promise.all(statuses)).find(({ error }) => error);
    if (failure) throw errorOf(failure);
    await Promise.all(workers.map(({ thread }) => thread.started));
  }

  /** Calls a method on every thread, and returns when all are done. If any of them throws, so does this. */
  call<Name extends keyof Thread & string>(method: Name, ...values: ArgumentsOf<Thread>[Name]): void {
    const { team, workers, connections } = this;
    if (this.disposed) throw new HolonomError('This simulation has been disposed of. Start a new one.');
    const callOnMain = (): void => (this.main[method] as (...values: unknown[]) => void)(...values);
    if (!team) {
      callOnMain();
      return;
    }
    if (this.calling) team.abort();
    if (!allAlive(workers) || !team.join()) throw deadWorkerError(workers);
    team.fork();
    this.calling = true;
    for (const connection of connections) connection.post({ method, values });
    const errors: unknown[] = [];
    try {
      callOnMain();
    } catch (error) {
      if (!(error instanceof TeamAborted)) errors.push(error);
      team.abort();
    }
    if (!team.join()) throw deadWorkerError(workers);
    this.calling = false;
    for (const connection of connections) {
      const status = connection.poll();
      if (status) errors.push(errorOf(status));
    }
    if (errors.length > 0) throw errors[0];
  }

  dispose(): void {
    if (this.disposed) return;
    this.disposed = true;
    this.team?.abort();
    finalizers.unregister(this);
    this.releaseWorkers?.();
  }
}
