/** Executors, which carry out requests for the members of a batch, and the one that does so on the calling thread. */
import type { GpuBatch } from '../../engine/runtime/gpu/batch/batch.js';
import { currentHost, type Host, type ProgressBar, withHost } from '../core/host.js';
import { ReplicaHost, type ReplicaReply, type ReplicaRequest } from './replica-host.js';

/** Receives the progress, warnings and replies of a list of requests, by their indices in the list. */
export interface RequestListener {
  /** The steps that the request has taken so far, over all its runs. */
  progress(index: number, steps: number): void;
  warn(index: number, message: string): void;
  reply(index: number, reply: ReplicaReply): void;
}

export interface Executor {
  /** True once its thread has died, and its members with it. */
  readonly lost?: boolean;
  /** Every request gets a reply, even after an interrupt. */
  perform(requests: readonly ReplicaRequest[], listener: RequestListener): Promise<void>;
}

/** The host under which one request runs. It shows nothing, and forwards progress and warnings to the listener. */
function hostFor(outer: Host, index: number, listener: RequestListener): Host {
  let [before, latest] = [0, 0];
  const bar: ProgressBar = {
    update(progress) {
      if (typeof progress === 'string') return;
      latest = progress.step;
      listener.progress(index, before + latest);
    },
    close() {
      [before, latest] = [before + latest, 0];
    },
  };
  return {
    get signal() {
      return outer.signal;
    },
    progressBar: () => bar,
    offer: () => {},
    warn: (message) => listener.warn(index, message),
  };
}

/**
 * Runs requests on the calling thread. On the CPU they run one after another, which keeps each system in the cache. In
 * a GPU batch they run concurrently, so that they share dispatches.
 */
export class LocalExecutor implements Executor {
  private readonly replicas: ReplicaHost;

  constructor(readonly gpuBatch?: GpuBatch) {
    this.replicas = new ReplicaHost(gpuBatch);
  }

  async perform(requests: readonly ReplicaRequest[], listener: RequestListener): Promise<void> {
    const { replicas, gpuBatch } = this;
    const outer = currentHost();
    const answer = async (index: number): Promise<void> =>
      listener.reply(index, await withHost(hostFor(outer, index, listener), () => replicas.answer(requests[index])));
    if (gpuBatch) await Promise.all(requests.map((_, index) => gpuBatch.runMember(() => answer(index))));
    else for (const index of requests.keys()) await answer(index);
  }
}
