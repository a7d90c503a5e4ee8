/** Runs Slurm's commands, without a shell. */
import { execFile } from 'node:child_process';
import { userInfo } from 'node:os';
import { promisify } from 'node:util';
import { HolonomError } from '../../../engine/errors.js';

/** In ms. Slurm's commands time out on an unreachable controller well before this. */
const TIMEOUT = 120_000;

export class SlurmNotFound extends HolonomError {}

async function command(name: string, args: readonly string[]): Promise<string> {
  // A user's defaults for squeue and scancel could hide our jobs, and this process's Node.js flags may not suit a task.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([key]) => !/^(SQUEUE_|SCANCEL_|NODE_OPTIONS$)/.test(key)),
  );
  try {
    return (await promisify(execFile)(name, args, { env, timeout: TIMEOUT, maxBuffer: 2 ** 28 })).stdout;
  } catch (cause) {
    const {
      code,
      killed,
      stderr = '',
      message,
    } = cause as { code?: string; killed?: boolean; stderr?: string; message: string };
    if (code === 'ENOENT')
      throw new SlurmNotFound(
        `Slurm's ${name} is not on the PATH. Run this on a login node of the cluster, or leave out on: slurm(…).`,
      );
    throw new HolonomError(
      `${name} failed: ${killed ? `it gave no answer in ${TIMEOUT / 1000} s` : stderr.trim() || message}`,
      { cause },
    );
  }
}

/** The most tasks that the site allows in one array. */
export async function arrayLimit(): Promise<number> {
  const config = await command('scontrol', ['show', 'config']);
  const limits = [/^MaxArraySize\s*=\s*(\d+)/m, /\bmax_array_tasks=(\d+)/]
    .flatMap((pattern) => pattern.exec(config)?.[1] ?? [])
    .map(Number);
  if (limits.length > 0 && !limits.includes(0)) return Math.min(...limits);
  throw new HolonomError(
    'This site allows no job arrays: `scontrol show config` has no MaxArraySize above 0. Run the sweep without on: slurm(…), inside one job.',
  );
}

/** Submits a job, and returns its id. */
export async function submit(args: readonly string[]): Promise<string> {
  const output = await command('sbatch', ['--parsable', ...args]);
  const id = /^(\d+)(;.*)?$/m.exec(output)?.[1];
  if (id) return id;
  throw new HolonomError(`sbatch gave no job id, but said: ${output.trim()}`);
}

export interface QueuedTask {
  readonly name: string;
  /** The job id of its array. */
  readonly job: string;
  readonly index: number;
  readonly state: string;
  readonly reason: string;
  readonly ended: boolean;
}

const ENDED = /^(BOOT_FAIL|CANCELLED|COMPLETED|DEADLINE|FAILED|NODE_FAIL|OUT_OF_MEMORY|PREEMPTED|REVOKED|TIMEOUT)$/;

/** The tasks of the job arrays with these names. Slurm forgets a task a few minutes after it ends. */
export async function queued(names: readonly string[]): Promise<QueuedTask[]> {
  if (names.length === 0) return [];
  const filters = ['--all', '--states=all', `--user=${userInfo().username}`, `--name=${names.join()}`];
  const output = await command('squeue', [...filters, '--array', '--noheader', '--format=%j|%F|%K|%T|%r']);
  return output.split('\n').flatMap((line) => {
    const [name, job, index, state, reason] = line.trim().split('|');
    return names.includes(name) ? [{ name, job, index: Number(index), state, reason, ended: ENDED.test(state) }] : [];
  });
}

export async function cancel(name: string): Promise<void> {
  await command('scancel', [`--user=${userInfo().username}`, `--name=${name}`]);
}
