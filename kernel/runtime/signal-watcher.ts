// A thread that receives Ctrl-C even while the main thread is busy. Node delivers signals only to the main event loop,
// but `breakOnSigint` ends a script on any thread: so this one sleeps inside such a script.
import { writeSync } from 'node:fs';
import { runInNewContext } from 'node:vm';
import { parentPort, workerData } from 'node:worker_threads';
import { PENDING, raiseInterrupt } from './interrupt-flags.js';

const { flags, killAfterMs } = workerData as { flags: Int32Array; killAfterMs?: number };
const neverNotified = new Int32Array(new SharedArrayBuffer(4));

/** Whether Ctrl-C cut the work short. */
function wasInterrupted(work: () => void): boolean {
  try {
    runInNewContext('work()', { work }, { breakOnSigint: true });
    return false;
  } catch {
    return true;
  }
}

/** Returns only when the main thread has left an interrupt pending for longer than `killAfterMs`. */
function watch(): void {
  for (;;) {
    if (wasInterrupted(() => Atomics.wait(neverNotified, 0, 0, killAfterMs ?? Number.POSITIVE_INFINITY))) {
      raiseInterrupt(flags);
      parentPort?.postMessage('interrupt');
    } else if (Atomics.load(flags, PENDING)) return;
  }
}

// Between two sleeps Ctrl-C would end the process, were it not for this outer script.
while (wasInterrupted(watch));
writeSync(2, '\nInterrupted in code that does not yield.\n');
process.kill(process.pid, 'SIGINT');
