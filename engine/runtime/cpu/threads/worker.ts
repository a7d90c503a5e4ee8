/** The entry point of a worker. It can be a thread of any number of pools, each on a connection of its own. */
import { HolonomError } from '../../../errors.js';
import { platform } from '../../../platform/index.js';
import { AtomicTeam, TeamAborted } from './atomic-team.js';
import type { MethodCall, ThreadProgram, ThreadSetup, ThreadStatus } from './protocol.js';

type Methods = Record<string, (...values: unknown[]) => void>;

function statusOf(error: unknown): ThreadStatus {
  return {
    error: error instanceof Error ? error : new Error(String(error)),
    isHolonomError: error instanceof HolonomError,
  };
}

platform.threads.onConnect<ThreadSetup, ThreadStatus, MethodCall>(
  async ({ program, data, memory, rank, size }, port) => {
    try {
      const team = new AtomicTeam(memory, rank, size);
      const { createThread }: ThreadProgram<unknown, Methods> = await import(program);
      const thread = await createThread(data, team);
      port.onMessage(({ method, values }) => {
        try {
          thread[method](...values);
        } catch (error) {
          if (!(error instanceof TeamAborted)) port.post(statusOf(error));
          team.abort();
        }
        team.leave();
      });
      port.post({});
    } catch (error) {
      port.post(statusOf(error));
    }
  },
);
