import { MessageChannel, type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { HolonomError } from '../../../errors.js';
import { SINGLE_THREAD } from '../team.js';
import { Aborted, AtomicTeam, teamMemory } from './atomic-team.js';
import type { Call, Job, Program, Report } from './protocol.js';
import { acquireWorkers, type PooledWorker } from './workers.js';

type Methods<Member> = { [Name in keyof Member]: Member[Name] extends (...values: infer V) => void ? V : never };

/** Posting copies an array for each worker, unless it is in shared memory. Small ones are not worth moving there. */
function withSharedArrays(data: unknown): unknown {
  if (ArrayBuffer.isView(data)) {
    if (data.byteLength < 4096 || data.buffer instanceof SharedArrayBuffer) return data;
    const buffer = new SharedArrayBuffer(data.byteLength);
    new Uint8Array(buffer).set(new Uint8Array(data.buffer, data.byteOffset, data.byteLength));
    return Reflect.construct(data.constructor, [buffer]);
  }
  if (Array.isArray(data)) return data.map(withSharedArrays);
  if (data?.constructor !== Object) return data;
  return Object.fromEntries(Object.entries(data).map(([key, value]) => [key, withSharedArrays(value)]));
}

function errorOf({ error, usersFault }: Report): unknown {
  return usersFault ? new HolonomError((error as Error).message) : error;
}

function deathOf(workers: readonly PooledWorker[]): HolonomError {
  const message = 'A worker thread died, perhaps for lack of memory. Start a new simulation, with fewer threads.';
  return new HolonomError(message, { cause: workers.find((worker) => worker.cause)?.cause });
}

/** Frees the workers of a crew that was dropped without `dispose`. */
const dropped = new FinalizationRegistry<() => void>((dismiss) => dismiss());

function dismissal(workers: readonly PooledWorker[], ports: readonly MessagePort[], bytes: number): () => void {
  return () => {
    for (const port of ports) port.close();
    for (const worker of workers) worker.release(bytes);
  };
}

/** A team at work: one member on this thread, which leads, and one on each of some workers. */
export class ThreadPool<Member> {
  private readonly ports: MessagePort[] = [];
  private dismiss?: () => void;
  private disposed = false;
  /** Whether a call is under way. It is found set only if the last one was cut short from outside. */
  private calling = false;

  /** `program` is the URL of a `Program`, and `bytes` roughly the memory that the crew shares. */
  static async start<Data, Member>(
    program: string,
    data: Data,
    size: number,
    bytes: number,
  ): Promise<ThreadPool<Member>> {
    const memory = teamMemory(size);
    const { createThread }: Program<Data, Member> = await import(program);
    const workers: PooledWorker[] = [];
    const team = size > 1 ? new AtomicTeam(memory, 0, size, () => workers.every(({ alive }) => alive)) : undefined;
    const crew = new ThreadPool<Member>(await createThread(data, team ?? SINGLE_THREAD), workers, team);
    try {
      if (size > 1) await crew.hire({ program, data: withSharedArrays(data), memory, size }, bytes);
    } catch (error) {
      crew.dispose();
      throw error;
    }
    return crew;
  }

  private constructor(
    readonly main: Member,
    private readonly workers: PooledWorker[],
    private readonly team?: AtomicTeam,
  ) {}

  private othersLive(): boolean {
    return this.workers.every((worker) => worker.alive);
  }

  private async hire(job: Omit<Job, 'port' | 'rank'>, bytes: number): Promise<void> {
    this.workers.push(...acquireWorkers(job.size - 1));
    this.dismiss = dismissal(this.workers, this.ports, bytes);
    dropped.register(this, this.dismiss, this);
    const reports = this.workers.map(({ thread }, k) => {
      const { port1: own, port2: port } = new MessageChannel();
      this.ports.push(own);
      thread.postMessage({ ...job, port, rank: k + 1 } satisfies Job, [port]);
      // The listeners keep the process alive until the worker answers. A worker that dies closes its port.
      return new Promise<Report>((resolve) => {
        own.once('message', resolve);
        own.once('close', () => resolve({ error: deathOf(this.workers) }));
      }).finally(() => own.removeAllListeners('close').unref());
    });
    const failure = (await Promise.all(reports)).find(({ error }) => error);
    if (failure) throw errorOf(failure);
    await Promise.all(this.workers.map(({ online }) => online));
  }

  /** Calls a method of every member, and returns when all are done. If any of them throws, so does this. */
  call<Name extends keyof Member & string>(method: Name, ...values: Methods<Member>[Name]): void {
    const { team, ports } = this;
    if (this.disposed) throw new HolonomError('This simulation has been disposed of. Start a new one.');
    const lead = (): void => (this.main[method] as (...values: unknown[]) => void)(...values);
    if (!team) {
      lead();
      return;
    }
    if (this.calling) team.abort();
    if (!this.othersLive() || !team.join()) throw deathOf(this.workers);
    team.begin();
    this.calling = true;
    for (const port of ports) port.postMessage({ method, values } satisfies Call);
    const errors: unknown[] = [];
    try {
      lead();
    } catch (error) {
      if (!(error instanceof Aborted)) errors.push(error);
      team.abort();
    }
    if (!team.join()) throw deathOf(this.workers);
    this.calling = false;
    for (const port of ports) {
      const report = receiveMessageOnPort(port);
      if (report) errors.push(errorOf(report.message));
    }
    if (errors.length > 0) throw errors[0];
  }

  dispose(): void {
    if (this.disposed) return;
    this.disposed = true;
    this.team?.abort();
    dropped.unregister(this);
    this.dismiss?.();
  }
}
