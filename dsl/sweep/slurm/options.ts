import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { HolonomError } from '../../../engine/errors.js';
import { pathOf } from '../../core/files.js';
import { show } from '../../core/messages.js';
import { custom, type Field, integer, optional, readOptions, real, withDefault } from '../../core/options.js';
import { toNumber } from '../../core/units.js';
import { JobArray } from './array.js';
import { cancel as cancelJob, queued } from './commands.js';

/**
 * What each task of a sweep asks Slurm for. Whatever is left out is the site's default.
 * @example slurm({ partition: 'gpu', time: '2 h', gpus: 1, pointsPerTask: 200 })
 */
export interface SlurmOptions {
  readonly partition?: string;
  readonly account?: string;
  readonly qos?: string;
  /** The features that a node must have. */
  readonly constraint?: string;
  /** A number of minutes, one of Slurm's forms such as `'1-12:00:00'`, or a time such as `'2 h'`. */
  readonly time?: number | string;
  /** A number of megabytes, or such as `'4G'`. */
  readonly memory?: number | string;
  /** A number, or a type and a number such as `'a100:1'`. Dynamics that names no back end then runs on the GPU. */
  readonly gpus?: number | string;
  /** By default as many as a point has threads. */
  readonly cpus?: number;
  /** How many points a task runs, as one batch; by default 1. */
  readonly pointsPerTask?: number;
  /** The most tasks to have in the queue at once; by default 1000. */
  readonly maxQueued?: number;
  /** How often a task that fails is submitted again; by default 2. */
  readonly retries?: number;
  /** The longest wait between looks at the queue, in seconds; by default 15. */
  readonly poll?: number;
  /** The path of Node.js on the nodes; by default the one that runs here. */
  readonly node?: string;
  /** More options for `sbatch`, each such as `'--mail-type=FAIL'`. */
  readonly args?: readonly string[];
}

export interface SlurmSettings
  extends Required<Pick<SlurmOptions, 'pointsPerTask' | 'maxQueued' | 'retries' | 'poll' | 'node'>> {
  readonly cpus?: number;
  /** For `sbatch`. */
  readonly flags: readonly string[];
}

export const DEFAULT_FOLDER = 'holonom-sweep';

function text(help: string, pattern = /^[^\s\0]+$/): Field<string | undefined> {
  return optional(
    custom(help, (value, what) => {
      if ((typeof value === 'string' || typeof value === 'number') && pattern.test(String(value))) return String(value);
      throw new HolonomError(`${what} must be ${help}, not ${show(value)}.`);
    }),
  );
}

const TIME = custom('the time limit of a task', (value, what) => {
  if (typeof value === 'string' && /^(\d+-)?\d+(:\d+){0,2}$/.test(value)) return value;
  const minutes = typeof value === 'string' ? toNumber(value, 'time', what) / 60e15 : value;
  if (typeof minutes === 'number' && minutes >= 1 / 60 && minutes < 1e7) return String(Math.ceil(minutes));
  throw new HolonomError(
    `${what} is the clock time that a task may take, such as '2 h' or '02:00:00', not ${show(value)}.`,
  );
});

/** A sweep finds its jobs and their logs by these. */
const RESERVED = [
  'array',
  'job-name',
  'output',
  'error',
  'chdir',
  'wrap',
  'wait',
  'requeue',
  'clusters',
  'test-only',
  'cpus-per-task',
];

const ARGS = custom('more options for sbatch', (value, what) => {
  if (!Array.isArray(value) || !value.every((arg) => typeof arg === 'string' && /^--[a-z][\w-]*(=[^\0]*)?$/.test(arg)))
    throw new HolonomError(`${what} must be a list of long options, such as ['--mail-type=FAIL'], not ${show(value)}.`);
  const taken = value.find((arg) => RESERVED.includes(arg.slice(2).split('=')[0]));
  if (taken) throw new HolonomError(`${what} cannot have ${taken}, since the sweep decides that itself. Leave it out.`);
  return value as string[];
});

const OPTIONS = {
  partition: text('the name of a partition'),
  account: text('the name of an account'),
  qos: text('the name of a quality of service'),
  constraint: text("the features of a node, such as 'avx2'"),
  time: optional(TIME),
  memory: text("a number of megabytes, or such as '4G'", /^\d+([KMGT]B?)?$/i),
  gpus: text("a number, or such as 'a100:1'", /^([\w.-]+:)?\d+$/),
  cpus: optional(integer('the cores of a task', { min: 1 })),
  pointsPerTask: withDefault(integer('the points of a task', { min: 1 }), 1),
  maxQueued: withDefault(integer('the most tasks in the queue', { min: 1 }), 1000),
  retries: withDefault(integer('how often to try again', { min: 0, max: 100 }), 2),
  poll: withDefault(real('the seconds between looks at the queue', { min: 0.01, max: 3600 }), 15),
  node: withDefault(
    custom('the path of Node.js', (value, what) => pathOf(value, `${what} must be a path`)),
    process.execPath,
  ),
  args: withDefault(ARGS, []),
};

/**
 * A cluster to run a sweep on. Make one with `slurm(…)`.
 * @example const cluster: Slurm = slurm({ partition: 'short' });
 */
export class Slurm {
  constructor(
    readonly settings: SlurmSettings,
    readonly hasGpus: boolean,
  ) {}
}

/**
 * Sends a sweep out as job arrays. Running the sweep again re-attaches to them.
 * @example await sweep(axes, describe, { folder: 'study', on: slurm({ partition: 'short', time: '30 min' }) })
 */
export function slurm(options?: SlurmOptions): Slurm {
  const { partition, account, qos, constraint, time, memory, gpus, args, ...rest } = readOptions(
    'slurm',
    OPTIONS,
    options,
  );
  const hasGpus = gpus !== undefined && !/(^|:)0+$/.test(gpus);
  // Unlike --gpus, --gres works with every way of selecting nodes.
  const named = { partition, account, qos, constraint, time, mem: memory, gres: hasGpus ? `gpu:${gpus}` : undefined };
  const flags = Object.entries(named).flatMap(([name, value]) => (value === undefined ? [] : `--${name}=${value}`));
  return new Slurm({ ...rest, flags: [...flags, ...args] }, hasGpus);
}

export namespace slurm {
  /**
   * Cancels the jobs of the sweeps in a folder, and says how many tasks those had in the queue. Finished points stay.
   * @example await slurm.cancel('study')
   */
  export async function cancel(folder: string | URL = DEFAULT_FOLDER): Promise<number> {
    const path = resolve(pathOf(folder, "slurm.cancel takes the path of a sweep's folder"));
    if (!existsSync(join(path, 'points')))
      throw new HolonomError(`${path} is not the folder of a sweep. Give slurm.cancel the one that sweep had.`);
    const arrays = await JobArray.allIn(path);
    const tasks = (await queued(arrays.map(({ name }) => name))).filter(({ ended }) => !ended);
    for (const array of arrays) {
      await array.markCancelled();
      if (tasks.some(({ name }) => name === array.name)) await cancelJob(array.name);
    }
    return tasks.length;
  }
}
