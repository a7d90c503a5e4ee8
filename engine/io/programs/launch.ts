import { type ChildProcess, spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { untilAborted } from './waiting.js';

const KEPT_CHARACTERS = 8192;
/** How long a program has to end by itself, in ms, before it is told more firmly. */
const GRACE = 2000;

/** The programs that were signalled to end, and have not yet. */
const ending = new Set<Launched>();

/** For when this process exits, and cannot wait. */
export function endStragglers(): void {
  for (const program of ending) program.signal('SIGKILL');
}

interface Surroundings {
  readonly cwd?: string;
  /** Is given all that the program prints. */
  readonly onOutput?: (text: string) => void;
}

/** A program that we started, without a shell. It does not keep the process alive. */
export class Launched {
  /** The end of what it has printed. */
  output = '';
  /** Resolves to how it ended, as a phrase that follows its name. */
  readonly ended: Promise<string>;
  private readonly child: ChildProcess;
  private gone = false;

  constructor([program, ...args]: readonly string[], { cwd, onOutput }: Surroundings = {}) {
    // In a group of its own it is spared the Ctrl-C that interrupts a run, and its own children end with it.
    const child = spawn(program, args, {
      cwd,
      stdio: ['ignore', 'pipe', 'pipe'],
      detached: process.platform !== 'win32',
    });
    this.child = child;
    child.unref();
    for (const stream of [child.stdout, child.stderr] as Socket[]) {
      stream.unref();
      stream.setEncoding('utf8').on('data', (text: string) => {
        this.output = (this.output + text).slice(-KEPT_CHARACTERS);
        onOutput?.(text);
      });
    }
    this.ended = new Promise<string>((resolve) => {
      child.on('error', (error: NodeJS.ErrnoException) =>
        resolve(`could not be started (${error.code === 'ENOENT' ? `${program} was not found` : error.message})`),
      );
      child.on('close', (code, signal) => resolve(signal ? `was ended by ${signal}` : `exited with status ${code}`));
    }).finally(() => {
      this.gone = true;
      ending.delete(this);
    });
  }

  signal(name: NodeJS.Signals): void {
    if (this.gone || this.child.pid === undefined) return;
    try {
      process.kill(-this.child.pid, name);
    } catch {
      this.child.kill(name);
    }
  }

  /** One that was told to exit has some time to write its files. */
  end(toldToExit: boolean): void {
    if (this.gone) return;
    if (toldToExit) return void setTimeout(() => this.end(false), GRACE).unref();
    this.signal('SIGTERM');
    ending.add(this);
    setTimeout(() => this.signal('SIGKILL'), GRACE).unref();
  }
}

/** The programs that `runToEnd` waits for. Nothing else would tell them that this process has gone. */
const awaited = new Set<Launched>();
const FATAL = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** mpirun passes SIGTERM on to its ranks, as it cannot SIGKILL. */
function endAwaited(): void {
  for (const program of awaited) program.signal('SIGTERM');
}

/** A signal that nobody else listens for ends this process, and without an 'exit' event. */
function onFatal(name: NodeJS.Signals): void {
  if (process.listenerCount(name) > 1) return;
  endAwaited();
  watchForExit(false);
  process.kill(process.pid, name);
}

function watchForExit(on: boolean): void {
  const change = on ? 'prependListener' : 'removeListener';
  process[change]('exit', endAwaited);
  for (const name of FATAL) process[change](name, onFatal);
}

/**
 * Runs a program for at most some seconds. Resolves to nothing if it succeeds, and otherwise to what happened, as a phrase
 * that follows its name. The signal ends the program, and rejects.
 */
export async function runToEnd(
  command: readonly string[],
  { cwd, onOutput, seconds, signal }: Surroundings & { readonly seconds: number; readonly signal: AbortSignal },
): Promise<string | undefined> {
  signal.throwIfAborted();
  const over = new AbortController();
  const forward = (text: string): void => {
    try {
      if (!over.signal.aborted) onOutput?.(text);
    } catch (error) {
      over.abort(error);
    }
  };
  const program = new Launched(command, { cwd, onOutput: forward });
  if (awaited.add(program).size === 1) watchForExit(true);
  // The timers are what keeps this process alive.
  const pause = new AbortController();
  const after = (ms: number, phrase?: string): Promise<string | undefined> =>
    sleep(Math.min(ms, 2 ** 31 - 1), phrase, { signal: pause.signal });
  try {
    const late = after(1000 * seconds, `did not finish within the timeout of ${seconds} s`);
    const ended = await untilAborted(untilAborted(Promise.race([program.ended, late]), over.signal), signal);
    return ended === 'exited with status 0' ? undefined : ended;
  } finally {
    over.abort();
    program.end(false);
    await Promise.race([program.ended, after(2 * GRACE)]);
    pause.abort();
    awaited.delete(program);
    if (awaited.size === 0) watchForExit(false);
  }
}
