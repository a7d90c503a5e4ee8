/** What a worker thread runs. It can hold a place in any number of crews. */
import { parentPort } from 'node:worker_threads';
import { HolonomError } from '../../../errors.js';
import { Aborted, AtomicTeam } from './atomic-team.js';
import type { Call, Job, Program, Report } from './protocol.js';

type Member = Record<string, (...values: unknown[]) => void>;

function reportOf(error: unknown): Report {
  return {
    error: error instanceof Error ? error : new Error(String(error)),
    usersFault: error instanceof HolonomError,
  };
}

parentPort?.on('message', async ({ port, program, data, memory, rank, size }: Job) => {
  try {
    const team = new AtomicTeam(memory, rank, size);
    const { createThread }: Program<unknown, Member> = await import(program);
    const member = await createThread(data, team);
    port.on('message', ({ method, values }: Call) => {
      try {
        member[method](...values);
      } catch (error) {
        if (!(error instanceof Aborted)) port.postMessage(reportOf(error));
        team.abort();
      }
      team.leave();
    });
    port.postMessage({});
  } catch (error) {
    port.postMessage(reportOf(error));
  }
});
