/**
 * Parameter sweeps: describes each point of a grid, reuses what a folder has, computes the rest and fills the table.
 */

import { formatCount } from '../../engine/core/format.js';
import { HolonomError } from '../../engine/errors.js';
import { toHex } from '../../engine/platform/bytes.js';
import { platform } from '../../engine/platform/index.js';
import { ReplicaHost, type SimulationResult, type Task } from '../batch/replica-host.js';
import { BatchReporter } from '../batch/reporter.js';
import { pathOf } from '../core/files.js';
import { currentHost, type Host, withHost, withSignals } from '../core/host.js';
import { formatValue } from '../core/messages.js';
import { custom, type OptionValues, optional, readOptions } from '../core/options.js';
import { fingerprint } from '../core/storage/store.js';
import { Minimum } from '../results/minimum.js';
import { Run } from '../results/run.js';
import { SIGNAL } from '../simulation/options.js';
import { contentsOf } from '../structure/contents.js';
import {
  type DynamicsPoint,
  isDescription,
  type MinimizationPoint,
  type PointTask,
  readDescription,
} from './description.js';
import { LocalSweepExecutor, type PendingPoint, type SweepExecutor } from './execution/executor.js';
import { type FinishedPoint, SweepFolder } from './execution/folder.js';
import {
  entriesOf,
  type Measure,
  measureResult,
  type Numbers,
  type PointResult,
  resultOf,
} from './execution/measure.js';
import {
  type Axes,
  allIndices,
  digest,
  digestInteger,
  type Grid,
  type GridAxis,
  type GridIndices,
  identityAt,
  MAX_POINTS,
  nameAt,
  opaqueAxis,
  type Point,
  pointAt,
  readAxes,
  SAMPLE,
  SEED,
  sampleIndices,
  sizeOf,
} from './grid.js';
import { DEFAULT_FOLDER, Slurm } from './slurm/options.js';
import { type PointRecord, SweepTable } from './table.js';

/**
 * The options of `sweep`: which points are computed, where, and where they are kept.
 * @example await sweep(axes, describe, { folder: 'study', sample: 100, on: slurm({ time: '2 h' }) })
 */
export interface SweepOptions {
  /**
   * A folder that keeps each finished point, so that a rerun computes only what is missing or changed. By default there
   * is none, or `holonom-sweep` on Slurm.
   */
  readonly folder?: string | URL;
  /** Computes only this many points, drawn at random. By default all. */
  readonly sample?: number;
  /** The seed of the random sample, from which each point without a seed of its own also derives one; by default 0. */
  readonly seed?: number;
  /** The cluster to run on, from `slurm(…)`. By default the points run in this process. */
  readonly on?: Slurm;
  /**
   * For a `describe` that computes its own rows: the external data that they depend on. When it changes, they are
   * recomputed.
   */
  readonly inputs?: unknown;
  /** Stops the sweep, which then throws an `AbortError` that has the rows so far as its `table`. */
  readonly signal?: AbortSignal;
}

type DescribeResult = DynamicsPoint | MinimizationPoint | Run | Minimum | Numbers;
type Describe<A extends Axes> = (
  point: Point<A>,
  context: { readonly seed: number },
) => DescribeResult | Promise<DescribeResult>;

const OPTIONS = {
  folder: optional(custom('where finished points are kept', (value, what) => pathOf(value, `${what} must be a path`))),
  sample: optional(SAMPLE),
  seed: SEED,
  on: optional(
    custom('where to compute', (value, what) => {
      if (value instanceof Slurm) return value;
      throw new HolonomError(`${what} must be slurm({ … }), not ${formatValue(value)}.`);
    }),
  ),
  inputs: optional(custom('what the rows depend on', fingerprint)),
  signal: SIGNAL,
};

const messageOf = (error: unknown): string => (error instanceof HolonomError ? error.message : String(error));
const QUIET = { warn() {}, offer() {}, progressBar: () => ({ update() {}, close() {} }) };

/** The present host, with some of its methods replaced. */
function hostWith(changes: Partial<Host>): Host {
  return Object.assign(Object.create(currentHost()), changes);
}

/** Runs a task for zero steps, to find a wrong name in `measure` before hours are spent. */
async function dryRun({ task, measure }: PointTask): Promise<void> {
  if (!Array.isArray(measure) || contentsOf(task.system).forces.some(({ kind }) => kind === 'external')) return;
  const device = { backend: 'cpu', precision: 'mixed', threads: 1 } as const;
  const brief: Task =
    'minimize' in task
      ? { ...task, minimize: { ...task.minimize, ...device, maxIterations: 0 } }
      : { ...task, options: { ...task.options, ...device }, stages: [{ duration: 0 }] };
  await withHost(hostWith(QUIET), async () => {
    const { value } = await new ReplicaHost().answer({ task: brief });
    if (value) await measureResult(resultOf(value as SimulationResult | Minimum), measure);
  });
}

/** One call of `sweep`. */
class Sweep<A extends Axes> {
  private readonly rows: PointRecord[] = [];
  private readonly reporter = new BatchReporter((k) => this.nameOf(k));
  private readonly source: string;
  /** Why the rows that `describe` computes itself cannot be stored for reuse, if they cannot. */
  private readonly whyNotStorable?: string;
  private readonly counts = {
    finished: 0,
    /** Points that came from the folder. */
    reused: 0,
    /** Those of them that were recognised by the source of `describe` alone. */
    reusedBySource: 0,
    /** Results of `describe` that have been read. */
    read: 0,
  };
  private detail = '';

  constructor(
    private readonly axes: readonly GridAxis[],
    private readonly describe: Describe<A>,
    private readonly options: OptionValues<typeof OPTIONS>,
    private readonly size: number,
    private readonly executor: SweepExecutor,
    private readonly folder?: SweepFolder,
  ) {
    this.source = String(describe);
    const opaque = opaqueAxis(axes);
    if (opaque)
      this.whyNotStorable = `the axis ${formatValue(opaque.name)} is not plain data. Put names on it, and look them up`;
    else if (/\{\s*\[native code\]\s*\}$/.test(this.source))
      this.whyNotStorable = 'describe is a bound function. Wrap it in an arrow function';
  }

  async run(): Promise<SweepTable<A>> {
    const { axes, counts, options, reporter } = this;
    const host = currentHost();
    // Whatever runs within the sweep shows its progress on the sweep's one line.
    const progressBar: Host['progressBar'] = () => ({
      update: (progress) =>
        this.showStatus(
          typeof progress === 'string'
            ? progress
            : `${Math.floor((100 * progress.step) / progress.steps)}% of ${progress.steps} steps`,
        ),
      close: () => this.showStatus(''),
    });
    try {
      await this.folder?.prepare();
      await withHost(hostWith({ progressBar }), async () => {
        let lastYield = performance.now();
        for (const indices of options.sample ? sampleIndices(axes, options.sample, options.seed) : allIndices(axes)) {
          if (performance.now() - lastYield > 50)
            lastYield = await platform.tasks.yieldToEventLoop().then(() => performance.now());
          if (host.signal?.aborted) break;
          await this.startPoint(indices);
        }
        await this.executor.finish();
      });
    } finally {
      reporter.close();
    }
    const table = new SweepTable<A>(
      axes,
      this.rows.filter(({ entries, failure }) => entries || failure !== undefined),
      counts.reused,
      this.folder,
    );
    const stop = (message: string, name = 'HolonomError'): Error =>
      Object.defineProperties(new HolonomError(message), { name: { value: name }, table: { value: table } });
    if (counts.finished < this.size) {
      const kept = this.folder
        ? `in ${this.folder.path}, so running it again goes on from there`
        : "in this error's table";
      const what = `The sweep was interrupted after ${counts.finished} of ${formatCount(this.size, 'point')}, which are ${kept}.`;
      throw stop(`${what}${this.executor.describeRunningJobs?.() ?? ''}`, 'AbortError');
    }
    if (counts.reusedBySource > 0 && options.inputs === undefined) {
      host.warn(
        `${formatCount(counts.reusedBySource, 'row')} came from the folder because the text of describe is the same. A change to anything ` +
          'outside it goes unseen. Give such data as { inputs: […] }, or { inputs: [] } if there is none.',
      );
    }
    const failed = this.rows.flatMap(({ failure }, k) => (failure === undefined ? [] : [k]));
    if (failed.length === 0) return table;
    const first = `At ${this.nameOf(failed[0])}: ${this.rows[failed[0]].failure}`;
    if (failed.length === this.size) throw stop(`Every point of the sweep failed. ${first}`);
    host.warn(`${failed.length} of ${this.size} points failed, and are in the table's failures. ${first}`);
    return table;
  }

  private nameOf(k: number): string {
    return `(${nameAt(this.axes, this.rows[k].indices)})`;
  }

  private showStatus(detail = this.detail): void {
    this.detail = detail;
    this.reporter.showStatus(
      `sweep · ${this.counts.finished} of ${formatCount(this.size, 'point')}${detail && ` · ${detail}`}`,
    );
  }

  /** Runs a user's function for point `k`. Its warnings name the point, and an error in it fails only that point. */
  private async attempt<T>(
    k: number,
    work: () => T | Promise<T>,
    warnings: string[] = [],
  ): Promise<{ value: T } | undefined> {
    const warn = (message: string): void => {
      warnings.push(message);
      this.reporter.warn(k, message);
    };
    try {
      return { value: await withHost(hostWith({ warn }), work) };
    } catch (error) {
      if (!currentHost().signal?.aborted) this.finishRow(k, { failure: messageOf(error) });
      return undefined;
    }
  }

  private finishRow(k: number, fields: Partial<PointRecord>): void {
    this.rows[k] = { ...this.rows[k], ...fields };
    this.counts.finished++;
    this.showStatus();
  }

  private async measureRow(k: number, key: string, result: PointResult, measure?: Measure): Promise<void> {
    this.rows[k] = { ...this.rows[k], key };
    const entries = await this.attempt(k, () => measureResult(result, measure));
    if (entries) this.finishRow(k, { entries: entries.value });
  }

  /** A failed write, as on a full disk, is only a warning: the row is still in the table. */
  private async save(k: number, key: string, point: FinishedPoint): Promise<void> {
    await this.folder
      ?.save(key, point)
      .catch((error) => this.reporter.warn(k, `It was not stored. ${messageOf(error)}`));
  }

  /** Describes one point, and then reuses its stored result, or hands its task to the executor. */
  private async startPoint(indices: GridIndices): Promise<void> {
    const { axes, counts, folder } = this;
    const { on, inputs } = this.options;
    const k = this.rows.push({ indices }) - 1;
    const identity = [this.options.seed, identityAt(axes, indices)];
    const seed = digestInteger(4, 'seed', identity);
    // A row that `describe` computes itself has no task to fingerprint, so its key comes from the source of `describe`.
    const computedRowKey = toHex(digest('row', identity, this.source, inputs));
    const computedRow = on || this.whyNotStorable ? undefined : await folder?.find(computedRowKey);
    if (computedRow) {
      counts.reusedBySource++;
      return this.reuse(k, computedRowKey, computedRow);
    }
    const warnings: string[] = [];
    const answer = await this.attempt(k, () => this.describe(pointAt(axes, indices), { seed }), warnings);
    if (!answer) return;
    if (on && !isDescription(answer.value)) {
      throw new HolonomError(
        'A sweep on Slurm sends out descriptions, but describe computed its own result here. ' +
          'Return { system, ensemble, duration } or { system, minimize }, and put the analysis in its measure.',
      );
    }
    const read = await this.readAnswer(k, answer.value, seed);
    if (!read) return;
    if ('result' in read) {
      // A result that was computed during an interrupt may be incomplete.
      if (currentHost().signal?.aborted) return;
      if (folder && this.whyNotStorable) this.reporter.warn(k, `It was not stored, since ${this.whyNotStorable}.`);
      else await this.save(k, computedRowKey, { result: read.result, warnings });
      return this.measureRow(k, computedRowKey, read.result);
    }
    const { task, key, measure } = read;
    const stored = await folder?.find(key);
    if (!stored) return this.executor.add(task, this.pendingPointFor(k, key, measure));
    return this.reuse(k, key, stored, measure);
  }

  private reuse(k: number, key: string, { result, warnings }: FinishedPoint, measure?: Measure): Promise<void> {
    this.counts.reused++;
    for (const message of warnings) this.reporter.warn(k, message);
    return this.measureRow(k, key, result, measure);
  }

  /** A method of its own, so that the closure does not keep the point's system alive. */
  private pendingPointFor(k: number, key: string, measure?: Measure): PendingPoint {
    const settle: PendingPoint['settle'] = async (outcome) => {
      if ('failure' in outcome) return this.finishRow(k, { failure: outcome.failure.what });
      if (!this.options.on) await this.save(k, key, outcome);
      return this.measureRow(k, key, outcome.result, measure);
    };
    return { key, name: this.nameOf(k), settle };
  }

  /**
   * Reads what `describe` returned. A mistake at the first point is most likely at all of them, and stops the sweep. A
   * later one fails only its point.
   */
  private async readAnswer(
    k: number,
    answer: DescribeResult,
    seed: number,
  ): Promise<{ result: PointResult } | (PointTask & { key: string }) | undefined> {
    const first = this.counts.read++ === 0;
    try {
      if (answer instanceof Run || answer instanceof Minimum) return { result: answer };
      if (!isDescription(answer))
        return {
          result: {
            entries: entriesOf(
              answer,
              'describe',
              '{ system, ensemble, duration }, { system, minimize }, a run, a minimum, ',
            ),
          },
        };
      const pointTask = readDescription(answer, seed, this.options.on?.hasGpus ?? false);
      const key = this.folder ? fingerprint(pointTask.task) : '';
      if (first) await dryRun(pointTask);
      return { ...pointTask, key };
    } catch (error) {
      if (first) throw new HolonomError(`At ${this.nameOf(k)}: ${messageOf(error)}`, { cause: error });
      this.finishRow(k, { failure: messageOf(error) });
      return undefined;
    }
  }
}

async function executorFor(on: Slurm | undefined, folder: SweepFolder | undefined): Promise<SweepExecutor> {
  if (!on) return new LocalSweepExecutor();
  const { SlurmExecutor } = await import('./slurm/executor.js');
  return new SlurmExecutor(on.settings, folder as SweepFolder);
}

/**
 * Computes every combination of the axes' values, and returns a table. `describe` is called for each point. It returns
 * a description of the dynamics or the minimisation to run there, and these run as batches, in this process or on
 * Slurm. It may instead compute the point itself, and return a run, a minimum or numbers.
 * @example
 * const table = await sweep({ temperature: [40, 60], strain: [0, 0.01] }, ({ temperature, strain }) => ({
 *   system: argon.strain(strain), ensemble: nvt({ temperature }), equilibration: '2 ps', duration: '10 ps',
 * }));
 * table.plot('pressure');
 */
export async function sweep<A extends Axes>(
  axes: A | Grid<A>,
  describe: Describe<A>,
  options?: SweepOptions,
): Promise<SweepTable<A>> {
  const read = readAxes(axes);
  if (typeof describe !== 'function') {
    throw new HolonomError(
      `sweep needs a function of a point, such as ({ temperature }) => ({ system, ensemble, duration }), not ${formatValue(describe)}.`,
    );
  }
  const settings = readOptions('sweep', OPTIONS, options);
  const size = Math.min(sizeOf(read), settings.sample ?? Number.POSITIVE_INFINITY);
  if (size > MAX_POINTS)
    throw new HolonomError(
      `This grid has ${size} points, and a sweep takes at most ${MAX_POINTS}. Draw some at random with { sample: 1000 }.`,
    );
  const { on, folder: path = on && DEFAULT_FOLDER } = settings;
  const folder = path === undefined ? undefined : new SweepFolder(platform.paths.resolve(path));
  const executor = await executorFor(on, folder);
  return withSignals([settings.signal], () => new Sweep(read, describe, settings, size, executor, folder).run());
}
