import type { Interrupts } from '../runtime/interrupts.js';

/** How long Ctrl-C waits for code that does not yield before it ends the process. */
export const KILL_AFTER_MS = 2000;

/** Shells report 130 for a command ended by Ctrl-C. */
export function exitCode(failed: boolean, interrupts: Interrupts): number {
  return interrupts.signal.aborted ? 130 : Number(failed);
}

/** Ends the process once its output is flushed, whatever timers and threads are left. */
export async function flushAndExit(code: number): Promise<never> {
  for (const stream of [process.stdout, process.stderr]) await new Promise((done) => stream.write('', done));
  process.exit(code);
}
