/** Starts external programs, and makes sure that they end when this process does. */
import { type ChildProcess, spawn } from 'node:child_process';
import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { untilAborted } from '../../core/abort.js';

/** How much of the end of a program's output is kept. */
const KEPT_CHARACTERS = 8192;
/** How long a program has to end before it gets SIGTERM, and then before it gets SIGKILL. */
const GRACE_MS = 2000;

/** The programs that were signalled to end, and have not yet. */
const ending = new Set<Subprocess>();

/** Kills them at once, for when this process exits and cannot wait. */
export function killEndingPrograms(): void {
  for (const program of ending) program.signal('SIGKILL');
}

interface LaunchOptions {
  readonly cwd?: string;
  /** Is given all that the program prints. */
  readonly onOutput?: (text: string) => void;
}

/** A program that we started, without a shell. It does not keep the process alive. */
export class Subprocess {
  /** The end of what it has printed. */
  output = '';
  /** Resolves to how it ended, as a phrase that follows its name. */
  readonly ended: Promise<string>;
  private readonly child: ChildProcess;
  private hasEnded = false;

  constructor([program, ...args]: readonly string[], { cwd, onOutput }: LaunchOptions = {}) {
    // In a process group of its own it is spared the Ctrl-C that interrupts a run, and its own children end with it.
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
      this.hasEnded = true;
      ending.delete(this);
    });
  }

  signal(name: NodeJS.Signals): void {
    if (this.hasEnded || this.child.pid === undefined) return;
    try {
      process.kill(-this.child.pid, name);
    } catch {
      this.child.kill(name);
    }
  }

  /** Sends SIGTERM and later SIGKILL. A program that was already told to exit first gets time to write its files. */
  end(toldToExit: boolean): void {
    if (this.hasEnded) return;
    if (toldToExit) return void setTimeout(() => this.end(false), GRACE_MS).unref();
    this.signal('SIGTERM');
    ending.add(this);
    setTimeout(() => this.signal('SIGKILL'), GRACE_MS).unref();
  }
}

/** The programs that `runToEnd` waits for. Nothing else would tell them that this process has exited. */
const awaited = new Set<Subprocess>();
const FATAL_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** mpirun passes SIGTERM on to its ranks, which it cannot do with SIGKILL. */
function endAwaited(): void {
  for (const program of awaited) program.signal('SIGTERM');
}

/** A signal with no other listener would end this process without an 'exit' event. So end the programs, and raise it again. */
function onFatalSignal(name: NodeJS.Signals): void {
  if (process.listenerCount(name) > 1) return;
  endAwaited();
  watchForExit(false);
  process.kill(process.pid, name);
}

function watchForExit(on: boolean): void {
  const change = on ? 'prependListener' : 'removeListener';
  process[change]('exit', endAwaited);
  for (const name of FATAL_SIGNALS) process[change](name, onFatalSignal);
}

/**
 * Runs a program for at most some seconds. Resolves to nothing if it succeeds, and otherwise to what happened, as a phrase
 * that follows its name. The signal ends the program, and rejects.
 */
export async function runToEnd(
  command: readonly string[],
  { cwd, onOutput, seconds, signal }: LaunchOptions & { readonly seconds: number; readonly signal: AbortSignal },
): Promise<string | undefined> {
  signal.throwIfAborted();
  const finished = new AbortController();
  const forward = (text: string): void => {
    try {
      if (!finished.signal.aborted) onOutput?.(text);
    } catch (error) {
      finished.abort(error);
    }
  };
  const program = new Subprocess(command, { cwd, onOutput: forward });
  if (awaited.add(program).size === 1) watchForExit(true);
  // The timers are what keeps this process alive.
  const timers = new AbortController();
  const after = (ms: number, phrase?: string): Promise<string | undefined> =>
    sleep(Math.min(ms, 2 ** 31 - 1), phrase, { signal: timers.signal });
  try {
    const timeout = after(1000 * seconds, `did not finish within the timeout of ${seconds} s`);
    const ended = await untilAborted(untilAborted(Promise.race([program.ended, timeout]), finished.signal), signal);
    return ended === 'exited with status 0' ? undefined : ended;
  } finally {
    finished.abort();
    program.end(false);
    await Promise.race([program.ended, after(2 * GRACE_MS)]);
    timers.abort();
    awaited.delete(program);
    if (awaited.size === 0) watchForExit(false);
  }
}
