/** A lane is somewhere for members of a batch to live and work. */
import type { GpuBatch } from '../../engine/runtime/gpu/batch/batch.js';
import { currentHost, type Host, type ProgressBar, withHost } from '../core/host.js';
import { ReplicaHost, type Reply, type Request } from './replica-host.js';

/** Hears how some requests go, by their places in the list. */
export interface Listener {
  /** The steps that the request has taken so far, over all its runs. */
  progress(index: number, steps: number): void;
  warn(index: number, message: string): void;
  reply(index: number, reply: Reply): void;
}

export interface Lane {
  /** Set once it has died, with the members that it had. */
  readonly lost?: boolean;
  /** Every request gets a reply, even after an interrupt. */
  perform(requests: readonly Request[], listener: Listener): Promise<void>;
}

/** The host of one request. It shows nothing itself. */
function hostFor(outer: Host, index: number, listener: Listener): Host {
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

/** This thread. Requests go one after another, which keeps each system in the cache, or in a pack all at once. */
export class LocalLane implements Lane {
  private readonly desk: ReplicaHost;

  constructor(readonly pack?: GpuBatch) {
    this.desk = new ReplicaHost(pack);
  }

  async perform(requests: readonly Request[], listener: Listener): Promise<void> {
    const { desk, pack } = this;
    const outer = currentHost();
    const answer = async (index: number): Promise<void> =>
      listener.reply(index, await withHost(hostFor(outer, index, listener), () => desk.answer(requests[index])));
    if (pack) await Promise.all(requests.map((_, index) => pack.during(() => answer(index))));
    else for (const index of requests.keys()) await answer(index);
  }
}
