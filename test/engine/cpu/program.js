/** A thread pool's program that can be told to fail. */
import { setImmediate } from 'node:timers/promises';
import { threadId } from 'node:worker_threads';
import { HolonomError } from '#dist/engine/errors.js';

export function createThread({ asynchronous, failingRank }, team) {
  if (asynchronous) return setImmediate().then(() => createThread({ failingRank }, team));
  if (team.rank === failingRank) throw new HolonomError(`Thread ${failingRank} cannot start.`);
  const failures = {
    mistake() {
      throw new HolonomError('A mistake.');
    },
    bug: () => null.property,
    death: () => process.exit(1),
  };
  return {
    values: undefined,
    /** Adds up each thread's rank times the round, many times in quick succession. */
    sum(length, rounds) {
      this.values = new Float64Array(length);
      for (let round = 1; round <= rounds; round++) {
        team.sum(this.values.fill(team.rank * round));
        const expected = (round * team.size * (team.size - 1)) / 2;
        if (this.values.some((value) => value !== expected)) throw new Error(`Round ${round} went wrong.`);
      }
    },
    /** Three distributed loops in a row, each of which needs all of the one before. The last thread comes late. */
    distribute(memory, rounds) {
      const done = new Int32Array(memory);
      for (let round = 0; round < 3 * rounds; round++) {
        if (team.rank === team.size - 1 && round % 30 === 0) Atomics.wait(done, team.parts, 0, 2);
        team.distribute((part) => {
          if (done.subarray(0, team.parts).some((count) => count < round))
            throw new Error(`Loop ${round} began early.`);
          Atomics.add(done, part, 1);
        });
        if (round % 3 === 2) team.barrier();
      }
      this.values = done.slice(0, team.parts);
    },
    sumThreadIds() {
      this.values = Float64Array.of(threadId);
      team.sum(this.values);
    },
    fail(rank, how, barriersAfter) {
      team.barrier();
      if (team.rank === rank) failures[how]();
      for (let k = 0; k < barriersAfter; k++) team.barrier();
    },
  };
}
