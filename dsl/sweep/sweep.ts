import { resolve } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { HolonomError } from '../../engine/errors.js';
import { ReplicaHost, type Simulated, type Task } from '../batch/replica-host.js';
import { Report } from '../batch/report.js';
import { pathOf } from '../core/files.js';
import { currentHost, type Host, withHost, withSignals } from '../core/host.js';
import { counted, show } from '../core/messages.js';
import { custom, optional, readOptions, type Values } from '../core/options.js';
import { fingerprint } from '../core/storage/store.js';
import { Minimum } from '../results/minimum.js';
import { Run } from '../results/run.js';
import { SIGNAL } from '../simulation/options.js';
import { contentsOf } from '../structure/contents.js';
import {
  type Described,
  type DynamicsPoint,
  isDescription,
  type MinimizationPoint,
  readDescription,
} from './description.js';
import { type Executor, LocalExecutor, type Order } from './execution/executor.js';
import { type Finished, Folder } from './execution/folder.js';
import { entriesOf, type Measure, measured, type Numbers, type Result, resultOf } from './execution/measure.js';
import {
  type Axes,
  digest,
  everyPlace,
  type Grid,
  type GridAxis,
  identityAt,
  MOST_POINTS,
  nameAt,
  opaqueAxis,
  type Place,
  type Point,
  pointAt,
  randomPlaces,
  readAxes,
  SAMPLE,
  SEED,
  sizeOf,
} from './grid.js';
import { SlurmExecutor } from './slurm/executor.js';
import { DEFAULT_FOLDER, Slurm } from './slurm/options.js';
import { type Filled, SweepTable } from './table.js';

/**
 * How a sweep runs.
 * @example await sweep(axes, describe, { folder: 'study', sample: 100, on: slurm({ time: '2 h' }) })
 */
export interface SweepOptions {
  /** Keeps each finished point, so that a rerun computes only what is missing or changed. */
  readonly folder?: string | URL;
  /** Takes this many points, at random. */
  readonly sample?: number;
  /** Fixes the sample, and the seed of each point that has none; by default 0. */
  readonly seed?: number;
  /** `slurm(…)`. By default the points run here. */
  readonly on?: Slurm;
  /** For a `describe` that computes its own rows: the outside data that they depend on. A change recomputes them. */
  readonly inputs?: unknown;
  /** Stops the sweep, which then throws an `AbortError` that has the rows so far as its `table`. */
  readonly signal?: AbortSignal;
}

type Answer = DynamicsPoint | MinimizationPoint | Run | Minimum | Numbers;
type Describe<A extends Axes> = (point: Point<A>, context: { readonly seed: number }) => Answer | Promise<Answer>;

const OPTIONS = {
  folder: optional(custom('where finished points are kept', (value, what) => pathOf(value, `${what} must be a path`))),
  sample: optional(SAMPLE),
  seed: SEED,
  on: optional(
    custom('where to compute', (value, what) => {
      if (value instanceof Slurm) return value;
      throw new HolonomError(`${what} must be slurm({ … }), not ${show(value)}.`);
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

/** Takes no steps, but finds a wrong name in `measure` before hours are spent. */
async function rehearse({ task, measure }: Described): Promise<void> {
  if (!Array.isArray(measure) || contentsOf(task.system).forces.some(({ kind }) => kind === 'external')) return;
  const device = { backend: 'cpu', precision: 'mixed', threads: 1 } as const;
  const brief: Task =
    'minimize' in task
      ? { ...task, minimize: { ...task.minimize, ...device, maxIterations: 0 } }
      : { ...task, options: { ...task.options, ...device }, stages: [{ duration: 0 }] };
  await withHost(hostWith(QUIET), async () => {
    const { value } = await new ReplicaHost().answer({ task: brief });
    if (value) await measured(resultOf(value as Simulated | Minimum), measure);
  });
}

/** One call of `sweep`. */
class Sweep<A extends Axes> {
  private readonly rows: Filled[] = [];
  private readonly report = new Report((k) => this.nameOf(k));
  private readonly folder?: Folder;
  private readonly executor: Executor;
  private readonly source: string;
  /** Why the rows that describe computes cannot be recognised again. */
  private readonly unrecognisable?: string;
  private readonly counts = { finished: 0, stored: 0, trusted: 0, understood: 0 };
  private detail = '';

  constructor(
    private readonly axes: readonly GridAxis[],
    private readonly describe: Describe<A>,
    private readonly options: Values<typeof OPTIONS>,
    private readonly size: number,
  ) {
    const { on, folder = on && DEFAULT_FOLDER } = options;
    this.folder = folder === undefined ? undefined : new Folder(resolve(folder));
    this.executor = on ? new SlurmExecutor(on.settings, this.folder as Folder) : new LocalExecutor();
    this.source = String(describe);
    const opaque = opaqueAxis(axes);
    if (opaque)
      this.unrecognisable = `the axis ${show(opaque.name)} is not plain data. Put names on it, and look them up`;
    else if (/\{\s*\[native code\]\s*\}$/.test(this.source))
      this.unrecognisable = 'describe is a bound function. Wrap it in an arrow function';
  }

  async run(): Promise<SweepTable<A>> {
    const { axes, counts, options, report } = this;
    const host = currentHost();
    // Whatever runs within the sweep shows its progress on the sweep's one line.
    const progressBar: Host['progressBar'] = () => ({
      update: (progress) =>
        this.say(
          typeof progress === 'string'
            ? progress
            : `${Math.floor((100 * progress.step) / progress.steps)}% of ${progress.steps} steps`,
        ),
      close: () => this.say(''),
    });
    try {
      await this.folder?.prepare();
      await withHost(hostWith({ progressBar }), async () => {
        let pause = performance.now();
        for (const place of options.sample ? randomPlaces(axes, options.sample, options.seed) : everyPlace(axes)) {
          if (performance.now() - pause > 50) pause = await setImmediate().then(() => performance.now());
          if (host.signal?.aborted) break;
          await this.begin(place);
        }
        await this.executor.finish();
      });
    } finally {
      report.close();
    }
    const table = new SweepTable<A>(
      axes,
      this.rows.filter(({ entries, failure }) => entries || failure !== undefined),
      counts.stored,
      this.folder,
    );
    const stop = (message: string, name = 'HolonomError'): Error =>
      Object.defineProperties(new HolonomError(message), { name: { value: name }, table: { value: table } });
    if (counts.finished < this.size) {
      const kept = this.folder
        ? `in ${this.folder.path}, so running it again goes on from there`
        : "in this error's table";
      const what = `The sweep was interrupted after ${counts.finished} of ${counted(this.size, 'point')}, which are ${kept}.`;
      throw stop(`${what}${this.executor.leftRunning?.() ?? ''}`, 'AbortError');
    }
    if (counts.trusted > 0 && options.inputs === undefined) {
      host.warn(
        `${counted(counts.trusted, 'row')} came from the folder because the text of describe is the same. A change to anything ` +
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
    return `(${nameAt(this.axes, this.rows[k].place)})`;
  }

  private say(detail = this.detail): void {
    this.detail = detail;
    this.report.say(`sweep · ${this.counts.finished} of ${counted(this.size, 'point')}${detail && ` · ${detail}`}`);
  }

  /** Runs a user's function. Its warnings name the point, and its error fails only that. */
  private async attempt<T>(
    k: number,
    work: () => T | Promise<T>,
    warnings: string[] = [],
  ): Promise<{ value: T } | undefined> {
    const warn = (message: string): void => {
      warnings.push(message);
      this.report.warn(k, message);
    };
    try {
      return { value: await withHost(hostWith({ warn }), work) };
    } catch (error) {
      if (!currentHost().signal?.aborted) this.fill(k, { failure: messageOf(error) });
      return undefined;
    }
  }

  private fill(k: number, fields: Partial<Filled>): void {
    this.rows[k] = { ...this.rows[k], ...fields };
    this.counts.finished++;
    this.say();
  }

  private async take(k: number, key: string, result: Result, measure?: Measure): Promise<void> {
    this.rows[k] = { ...this.rows[k], key };
    const entries = await this.attempt(k, () => measured(result, measure));
    if (entries) this.fill(k, { entries: entries.value });
  }

  /** A full disk loses the file, but not the row. */
  private async save(k: number, key: string, point: Finished): Promise<void> {
    await this.folder?.save(key, point).catch((error) => this.report.warn(k, `It was not stored. ${messageOf(error)}`));
  }

  private async begin(place: Place): Promise<void> {
    const { axes, counts, folder } = this;
    const { on, inputs } = this.options;
    const k = this.rows.push({ place }) - 1;
    const identity = [this.options.seed, identityAt(axes, place)];
    const seed = digest('seed', identity).readUInt32LE();
    // A row that describe computes has no description to go by.
    const ownKey = digest('row', identity, this.source, inputs).toString('hex');
    const own = on || this.unrecognisable ? undefined : await folder?.find(ownKey);
    if (own) {
      counts.trusted++;
      return this.reuse(k, ownKey, own);
    }
    const warnings: string[] = [];
    const answer = await this.attempt(k, () => this.describe(pointAt(axes, place), { seed }), warnings);
    if (!answer) return;
    if (on && !isDescription(answer.value)) {
      throw new HolonomError(
        'A sweep on Slurm sends out descriptions, but describe computed its own result here. ' +
          'Return { system, ensemble, duration } or { system, minimize }, and put the analysis in its measure.',
      );
    }
    const read = await this.understand(k, answer.value, seed);
    if (!read) return;
    if ('result' in read) {
      // What ran under an interrupt may have been cut short.
      if (currentHost().signal?.aborted) return;
      if (folder && this.unrecognisable) this.report.warn(k, `It was not stored, since ${this.unrecognisable}.`);
      else await this.save(k, ownKey, { result: read.result, warnings });
      return this.take(k, ownKey, read.result);
    }
    const { task, key, measure } = read;
    const stored = await folder?.find(key);
    if (!stored) return this.executor.add(task, this.orderFor(k, key, measure));
    return this.reuse(k, key, stored, measure);
  }

  private reuse(k: number, key: string, { result, warnings }: Finished, measure?: Measure): Promise<void> {
    this.counts.stored++;
    for (const message of warnings) this.report.warn(k, message);
    return this.take(k, key, result, measure);
  }

  /** It stands alone so that the order does not keep the point's system alive. */
  private orderFor(k: number, key: string, measure?: Measure): Order {
    const settle: Order['settle'] = async (outcome) => {
      if ('failure' in outcome) return this.fill(k, { failure: outcome.failure.what });
      if (!this.options.on) await this.save(k, key, outcome);
      return this.take(k, key, outcome.result, measure);
    };
    return { key, name: this.nameOf(k), settle };
  }

  /** A mistake in the first answer is most likely in all, and stops the sweep. A later one fails only its point. */
  private async understand(
    k: number,
    answer: Answer,
    seed: number,
  ): Promise<{ result: Result } | (Described & { key: string }) | undefined> {
    const first = this.counts.understood++ === 0;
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
      const described = readDescription(answer, seed, this.options.on?.hasGpus ?? false);
      const key = this.folder ? fingerprint(described.task) : '';
      if (first) await rehearse(described);
      return { ...described, key };
    } catch (error) {
      if (first) throw new HolonomError(`At ${this.nameOf(k)}: ${messageOf(error)}`, { cause: error });
      this.fill(k, { failure: messageOf(error) });
      return undefined;
    }
  }
}

/**
 * Computes every combination of the axes' values, and gives a table. `describe` says what to run at a point, and the
 * points run as batches, here or on Slurm. It may also compute a row by itself.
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
      `sweep needs a function of a point, such as ({ temperature }) => ({ system, ensemble, duration }), not ${show(describe)}.`,
    );
  }
  const settings = readOptions('sweep', OPTIONS, options);
  const size = Math.min(sizeOf(read), settings.sample ?? Number.POSITIVE_INFINITY);
  if (size > MOST_POINTS)
    throw new HolonomError(
      `This grid has ${size} points, and a sweep takes at most ${MOST_POINTS}. Draw some at random with { sample: 1000 }.`,
    );
  return withSignals([settings.signal], () => new Sweep(read, describe, settings, size).run());
}
