/** The files that a simulation writes as it goes. */
import { resolve } from 'node:path';
import { HolonomError } from '../../engine/errors.js';
import { checkFormatToWrite } from '../../engine/io/structure-files.js';
import type { Duration } from '../core/schedule.js';
import { contentsOf } from '../structure/contents.js';
import type { SaveOptions, System } from '../system/system.js';
import { type FrameOptions, TrajectoryWriter, WriteFailure } from './trajectory-writer.js';

/**
 * A trajectory for a run to write.
 * @example await sim.run('1 ns', { trajectory: { path: 'run.xtc', every: '10 ps', atoms: 'protein' } })
 */
export interface TrajectoryOptions extends FrameOptions {
  readonly path: string | URL;
  /** The time between frames; by default that between samples. */
  readonly every?: Duration;
}

/**
 * A structure file that a run keeps up to date, and writes once more when it ends, however it ends.
 * @example await sim.run('1 ns', { restart: { path: 'last.ncrst', every: '50 ps' } })
 */
export interface RestartOptions extends SaveOptions {
  readonly path: string | URL;
  /** By default only at the end. */
  readonly every?: Duration;
}

/** Options that have been read, with `every` in steps. */
export type Paced<T> = Omit<T, 'path' | 'every'> & { readonly path: string; readonly every?: number };

/** Where a simulation stands. */
export interface Moment {
  readonly step: number;
  readonly time: number;
  system(): Promise<System>;
}

export interface Output {
  /** The first step from this one on at which it is to be written. */
  dueFrom(step: number): number;
  write(moment: Moment): Promise<void>;
  /** Called when a run ends, with the last good state. */
  finish(moment: Moment): Promise<void>;
}

/** One trajectory, over all the runs that name it. Its frames keep their pace from one run to the next. */
class Film implements Output {
  every = 1;
  private last = Number.NEGATIVE_INFINITY;

  constructor(private readonly writer: TrajectoryWriter) {}

  dueFrom(step: number): number {
    return Math.max(step, this.last + this.every);
  }

  async write({ step, time, system }: Moment): Promise<void> {
    await this.writer.add({ ...contentsOf(await system()).structure, time });
    this.last = step;
  }

  finish(): Promise<void> {
    return this.writer.close();
  }
}

export class Films {
  private readonly films = new Map<string, { film: Film; contents: string }>();

  constructor(private readonly system: System) {}

  /** A file that this simulation has written to goes on. Any other is replaced. */
  open({ path, every, ...options }: Paced<TrajectoryOptions>, usual: number): Output {
    const [key, contents] = [resolve(path), JSON.stringify(options)];
    const entry = this.films.get(key) ?? { film: new Film(new TrajectoryWriter(key, this.system, options)), contents };
    if (entry.contents !== contents)
      throw new HolonomError(`${path} was begun with other options. Keep those, or give another name.`);
    this.films.set(key, entry);
    entry.film.every = every ?? usual;
    return entry.film;
  }
}

/** A file that is replaced every so many steps from `first` on, and at the end. It is tried at once, so that a bad path loses no work. */
export function replacedEvery(
  every: number | undefined,
  first: number,
  save: (moment: Moment) => Promise<void>,
): Output {
  let last: number | undefined;
  const write = async (moment: Moment): Promise<void> => {
    if (moment.step === last) return;
    await save(moment).catch((cause) => {
      throw cause instanceof HolonomError ? new WriteFailure(cause.message, { cause }) : cause;
    });
    last = moment.step;
  };
  return {
    dueFrom: (step) => Math.max(step, last === undefined ? first : last + (every ?? Infinity)),
    write,
    finish: write,
  };
}

export function restartOutput({ path, every, format }: Paced<RestartOptions>, first: number): Output {
  checkFormatToWrite(path, format);
  return replacedEvery(every, first, async ({ system }) => (await system()).save(path, { format }));
}
