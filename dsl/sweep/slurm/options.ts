/**
 * The options of `slurm(…)`. The code that runs Slurm's commands needs an operating system, and is loaded on first use.
 */

import { HolonomError } from '../../../engine/errors.js';
import { platform } from '../../../engine/platform/index.js';
import { pathOf } from '../../core/files.js';
import { formatValue } from '../../core/messages.js';
import { custom, integer, type OptionField, optional, readOptions, real, withDefault } from '../../core/options.js';
import { toNumber } from '../../core/units.js';

/**
 * The options of `slurm`: the resources that each task of a sweep requests. Whatever is left out is the site's default.
 * @example slurm({ partition: 'gpu', time: '2 h', gpus: 1, pointsPerTask: 200 })
 */
export interface SlurmOptions {
  /** The partition, as for `sbatch --partition`. */
  readonly partition?: string;
  /** The account to charge, as for `sbatch --account`. */
  readonly account?: string;
  /** The quality of service, as for `sbatch --qos`. */
  readonly qos?: string;
  /** The features that a node must have, as for `sbatch --constraint`. */
  readonly constraint?: string;
  /**
   * The time limit of a task: a number of minutes, one of Slurm's forms such as `'1-12:00:00'`, or a time such as
   * `'2 h'`.
   */
  readonly time?: number | string;
  /** The memory of a task: a number of megabytes, or a size such as `'4G'`. */
  readonly memory?: number | string;
  /**
   * The GPUs of a task: a number, or a type and a number such as `'a100:1'`. Dynamics that names no back end then runs
   * on the GPU.
   */
  readonly gpus?: number | string;
  /** The cores of a task; by default as many as a point has threads. */
  readonly cpus?: number;
  /** How many points a task runs, as one batch; by default 1. */
  readonly pointsPerTask?: number;
  /** The most tasks to have in the queue at once; by default 1000. */
  readonly maxQueued?: number;
  /** How many times a task that fails is resubmitted; by default 2. */
  readonly retries?: number;
  /** The longest wait between polls of the queue, in seconds; by default 15. */
  readonly poll?: number;
  /** The path of Node.js on the compute nodes; by default that of the running process. */
  readonly node?: string;
  /** Further long options for `sbatch`, such as `'--mail-type=FAIL'`. */
  readonly args?: readonly string[];
}

export interface SlurmSettings
  extends Required<Pick<SlurmOptions, 'pointsPerTask' | 'maxQueued' | 'retries' | 'poll' | 'node'>> {
  readonly cpus?: number;
  /** The options for `sbatch`. */
  readonly flags: readonly string[];
}

export const DEFAULT_FOLDER = 'holonom-sweep';

function text(help: string, pattern = /^[^\s\0]+$/): OptionField<string | undefined> {
  return optional(
    custom(help, (value, what) => {
      if ((typeof value === 'string' || typeof value === 'number') && pattern.test(String(value))) return String(value);
      throw new HolonomError(`${what} must be ${help}, not ${formatValue(value)}.`);
    }),
  );
}

const TIME = custom('the time limit of a task', (value, what) => {
  if (typeof value === 'string' && /^(\d+-)?\d+(:\d+){0,2}$/.test(value)) return value;
  const minutes = typeof value === 'string' ? toNumber(value, 'time', what) / 60e15 : value;
  if (typeof minutes === 'number' && minutes >= 1 / 60 && minutes < 1e7) return String(Math.ceil(minutes));
  throw new HolonomError(
    `${what} is the clock time that a task may take, such as '2 h' or '02:00:00', not ${formatValue(value)}.`,
  );
});

/** The options of `sbatch` that a sweep sets itself, since it finds its jobs and their logs by them. */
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
    throw new HolonomError(
      `${what} must be a list of long options, such as ['--mail-type=FAIL'], not ${formatValue(value)}.`,
    );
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
  node: optional(custom('the path of Node.js', (value, what) => pathOf(value, `${what} must be a path`))),
  args: withDefault(ARGS, []),
};

/**
 * A Slurm cluster, for the `on` option of `sweep`. Make one with `slurm(…)`.
 * @example const cluster: Slurm = slurm({ partition: 'short' });
 */
export class Slurm {
  /** @internal */
  constructor(
    /** @internal */
    readonly settings: SlurmSettings,
    /** @internal */
    readonly hasGpus: boolean,
  ) {}
}

/**
 * Describes a Slurm cluster, to which a sweep submits its points as job arrays. Running the sweep again re-attaches to
 * jobs that are still there.
 * @example await sweep(axes, describe, { folder: 'study', on: slurm({ partition: 'short', time: '30 min' }) })
 */
export function slurm(options?: SlurmOptions): Slurm {
  const {
    partition,
    account,
    qos,
    constraint,
    time,
    memory,
    gpus,
    node = platform.runtime.executable,
    args,
    ...rest
  } = readOptions('slurm', OPTIONS, options);
  const hasGpus = gpus !== undefined && !/(^|:)0+$/.test(gpus);
  // Unlike --gpus, --gres works with every way of selecting nodes.
  const named = { partition, account, qos, constraint, time, mem: memory, gres: hasGpus ? `gpu:${gpus}` : undefined };
  const flags = Object.entries(named).flatMap(([name, value]) => (value === undefined ? [] : `--${name}=${value}`));
  return new Slurm({ ...rest, node, flags: [...flags, ...args] }, hasGpus);
}

export namespace slurm {
  /**
   * Cancels the jobs of the sweeps in a folder, by default `holonom-sweep`, and returns the number of tasks that they
   * had in the queue. Finished points are kept.
   * @example await slurm.cancel('study')
   */
  export async function cancel(folder: string | URL = DEFAULT_FOLDER): Promise<number> {
    const path = pathOf(folder, "slurm.cancel takes the path of a sweep's folder");
    return (await import('./cancel.js')).cancelSweeps(path);
  }
}
