import { HolonomError } from '../../engine/errors.js';
import { CONSTRAINTS } from '../constraints/compile.js';
import type { Constraint } from '../constraints/declarations.js';
import type { Coordinate } from '../coordinates/coordinate.js';
import { checkedCoordinate } from '../coordinates/resolve.js';
import { show } from '../core/messages.js';
import {
  custom,
  type Field,
  integer,
  optional,
  quantity,
  readOptions,
  type Schema,
  type Values,
  withDefault,
} from '../core/options.js';
import { type Duration, type Setting, stepsIn } from '../core/schedule.js';
import type { Quantity } from '../core/units.js';
import { ANALYSES, type Analysis } from '../results/analysis/analysis.js';
import type { SeriesName } from '../results/series/series.js';
import { SAVE_OPTIONS } from '../system/system.js';
import type { Declarations } from './compile.js';
import { DEVICE_OPTIONS, type DeviceOptions } from './device.js';
import { ENSEMBLE, type Ensemble, PRESSURE, TEMPERATURE } from './ensembles.js';
import type { Paced, RestartOptions, TrajectoryOptions } from './outputs.js';
import { FRAME_OPTIONS, OUTPUT_PATH } from './trajectory-writer.js';

/**
 * The ensemble, the constraints and the time step.
 * @example await simulation(water, { ensemble: nvt({ temperature: 300 }), constraints: [rigidWater()], timestep: 2 })
 */
export interface SimulationOptions extends DeviceOptions {
  /** `nve(…)`, `nvt(…)` or `npt(…)`. */
  readonly ensemble: Ensemble;
  /** Any mix of coordinates, `fix` and sets such as `hBonds()`. */
  readonly constraints?: readonly Constraint[];
  /** Coordinates to record without holding them. */
  readonly observe?: readonly Coordinate[];
  /** In fs; by default 1. */
  readonly timestep?: Quantity;
  /** Draws the first velocities at this temperature, whatever the system has and the ensemble asks for. */
  readonly initialTemperature?: Quantity;
  /** A whole number that fixes the trajectory. By default a random one, which `explain()` shows. */
  readonly seed?: number;
}

/**
 * What a run samples, writes and shows.
 * @example await sim.run('10 ps', { every: '50 fs', trajectory: 'argon.xtc' })
 */
export interface RunOptions {
  /** The time between samples. By default there are about 500 samples, at least 10 steps apart. */
  readonly every?: Duration;
  /** The path of a trajectory to write, with a frame for each sample, or its options. A later run that names it adds to it. */
  readonly trajectory?: string | URL | TrajectoryOptions;
  /** The path of a structure file to write when the run ends, or its options. */
  readonly restart?: string | URL | RestartOptions;
  /** The path of a checkpoint to write at the start and the end, or that and the time between checkpoints. */
  readonly checkpoint?: string | URL | { readonly path: string | URL; readonly every?: Duration };
  /** What to work out from the atoms at each sample, by name. The results are in `run.analyses`. */
  readonly analyse?: Readonly<Record<string, Analysis>>;
  /** The series that a notebook plots while the run goes, or false. By default the main ones. */
  readonly live?: readonly SeriesName[] | false;
  /** Stops the run, which then throws an `AbortError` that has the samples so far as its `run`. */
  readonly signal?: AbortSignal;
}

/**
 * What may change between two runs.
 * @example await sim.set({ temperature: 60, constraints: [bond(0, 1).at(3.8)] })
 */
export interface Changes {
  /** In K, or a `ramp` or `plateaus`. */
  readonly temperature?: Setting;
  /** In bar, or a `ramp` or `plateaus`. */
  readonly pressure?: Setting;
  /** Constraints that the simulation holds, with new targets. */
  readonly constraints?: readonly Constraint[];
}

const OBSERVE = custom('the coordinates to record', (value, what): Coordinate[] => {
  if (!Array.isArray(value)) throw new HolonomError(`${what} must be a list, such as [bond(0, 1)].`);
  return value.map((entry, k) => {
    const coordinate = checkedCoordinate(entry, `Entry ${k} of ${what}`);
    if (coordinate.target === undefined) return coordinate;
    throw new HolonomError(
      `${what} has ${coordinate.label} with a target, but only records it. Move it to constraints, or drop .at.`,
    );
  });
});

type SimulationSettings = Declarations & DeviceOptions;

export const SIMULATION_OPTIONS: { [K in keyof Required<SimulationSettings>]: Field<SimulationSettings[K]> } = {
  ensemble: ENSEMBLE,
  constraints: CONSTRAINTS,
  observe: withDefault(OBSERVE, []),
  timestep: withDefault(quantity('time', 'the time step', 'positive'), 1),
  initialTemperature: optional(quantity('temperature', 'the temperature of the first velocities', 'non-negative')),
  seed: optional(integer('the seed of the random numbers', { min: 0 })),
  ...DEVICE_OPTIONS,
};

export const SIGNAL: Field<AbortSignal | undefined> = optional(
  custom('what stops the work', (value, what) => {
    if (value instanceof AbortSignal) return value;
    throw new HolonomError(`${what} must be an AbortSignal, not ${show(value)}.`);
  }),
);

/** More samples than this would take gigabytes. */
const MOST_SAMPLES = 2e7;

/** The options of a run, with times in steps. */
export interface RunPlan extends Pick<RunOptions, 'signal' | 'live'> {
  readonly steps: number;
  readonly every: number;
  readonly trajectory?: Paced<TrajectoryOptions>;
  readonly restart?: Paced<RestartOptions>;
  readonly checkpoint?: Paced<object>;
  readonly analyse: Readonly<Record<string, Analysis>>;
  /** The paths of all that it writes. */
  readonly files: readonly string[];
}

const LIVE = custom('the series to plot while it runs', (value, what): RunOptions['live'] => {
  if (value === false || Array.isArray(value)) return value;
  throw new HolonomError(`${what} must be a list such as ['pressure'], or false, not ${show(value)}.`);
});

export function readRun(duration: unknown, options: unknown, timestep: number): RunPlan {
  const steps = stepsIn(duration, timestep, 'The duration of sim.run', 0);
  const interval = custom('the time between samples', (value, what) => stepsIn(value, timestep, what, 1));
  const pace = { path: OUTPUT_PATH, every: optional(interval) };
  const file = <S extends Schema>(help: string, schema: S): Field<Values<S & typeof pace> | undefined> =>
    optional(
      custom(help, (value, what) =>
        readOptions(
          what,
          { ...schema, ...pace },
          typeof value === 'string' || value instanceof URL ? { path: value } : value,
        ),
      ),
    );
  const { every, ...rest } = readOptions(
    'sim.run',
    {
      every: withDefault(interval, Math.max(10, Math.round(steps / 500))),
      trajectory: file('the trajectory to write', FRAME_OPTIONS),
      restart: file('the structure file to write', SAVE_OPTIONS),
      checkpoint: file('the checkpoint to write', {}),
      analyse: withDefault(ANALYSES, {}),
      live: optional(LIVE),
      signal: SIGNAL,
    },
    options,
  );
  const files = [rest.trajectory, rest.restart, rest.checkpoint].flatMap((output) => output?.path ?? []);
  if (steps / every <= MOST_SAMPLES) return { steps, every, files, ...rest };
  throw new HolonomError(
    `sim.run would take ${Math.floor(steps / every)} samples, and the limit is ${MOST_SAMPLES}. Make every longer.`,
  );
}

export function readChanges(changes: unknown): Changes {
  return readOptions(
    'sim.set',
    { temperature: optional(TEMPERATURE), pressure: optional(PRESSURE), constraints: CONSTRAINTS },
    changes,
  );
}
