/** What a worker thread of a batch runs. */
import { type MessagePort, parentPort } from 'node:worker_threads';
import { withSignals } from '../core/host.js';
import { flatten, revive } from '../core/storage/plain.js';
import { LocalLane } from './executor.js';
import type { Request } from './replica-host.js';
import type { FromWorker, ToWorker } from './worker-executor.js';

const port = parentPort as MessagePort;
const post = (message: FromWorker): void => port.postMessage(message);
const lane = new LocalLane();
const stops = new Map<number, AbortController>();

port.on('message', async (message: ToWorker) => {
  if ('abort' in message) return stops.get(message.abort)?.abort();
  const { job } = message;
  const stop = new AbortController();
  stops.set(job, stop);
  await withSignals([stop.signal], () =>
    lane.perform(revive<Request[]>(message.requests), {
      progress: (index, steps) => post({ job, index, steps }),
      warn: (index, warning) => post({ job, index, warning }),
      reply: (index, reply) => post({ job, index, reply: flatten(reply) }),
    }),
  );
  stops.delete(job);
});
