/** The entry point of a batch's worker thread. */
import { platform } from '../../engine/platform/index.js';
import { withSignals } from '../core/host.js';
import { flatten, revive } from '../core/storage/plain.js';
import { LocalExecutor } from './executor.js';
import type { ReplicaRequest } from './replica-host.js';
import type { FromWorker, ToWorker } from './worker-executor.js';

const port = platform.threads.parent<FromWorker, ToWorker>();
const executor = new LocalExecutor();
const controllers = new Map<number, AbortController>();

port.onMessage(async (message) => {
  if ('abort' in message) return controllers.get(message.abort)?.abort();
  const { job } = message;
  const controller = new AbortController();
  controllers.set(job, controller);
  await withSignals([controller.signal], () =>
    executor.perform(revive<ReplicaRequest[]>(message.requests), {
      progress: (index, steps) => port.post({ job, index, steps }),
      warn: (index, warning) => port.post({ job, index, warning }),
      reply: (index, reply) => port.post({ job, index, reply: flatten(reply) }),
    }),
  );
  controllers.delete(job);
});
