import type { Controls } from '../../engine/core/plan.js';
import { BAR } from '../../engine/math/constants.js';
import { readTimeline, type Setting, type Timeline, timelineOf } from '../core/schedule.js';

/** Everything that the user steers, over all time, in the engine's units. */
export interface Schedules {
  readonly temperature: Timeline;
  readonly pressure: Timeline;
  /** By `Row.id`. */
  readonly targets: readonly Timeline[];
  /** The lengths of the bonds from the topology, whose ids follow. */
  readonly bondLengths: Float64Array;
  /** Those of the force field's terms, in order. */
  readonly restraints: readonly Timeline[];
}

export function temperatureTimeline(setting: Setting, step: number, timestep: number): Timeline {
  return timelineOf(setting, Number, step, timestep);
}

export function pressureTimeline(setting: Setting, step: number, timestep: number): Timeline {
  return timelineOf(setting, (bars) => Number(bars) * BAR, step, timestep);
}

/** The steps at which some timeline starts a new piece, in order. */
export function turningPoints({ temperature, pressure, targets, restraints }: Schedules): number[] {
  const steps = [temperature, pressure, ...targets, ...restraints].flatMap((timeline) =>
    timeline.map(({ step }) => step),
  );
  return [...new Set(steps)].sort((a, b) => a - b);
}

/** The controls from one turning point to the next. */
export function controlsFrom(steering: Schedules, origin: number, timestep: number): Controls {
  const [temperature, pressure, ...rows] = [steering.temperature, steering.pressure, ...steering.targets].map(
    (timeline) => readTimeline(timeline, origin, timestep),
  );
  const restraints = steering.restraints.map((timeline) => readTimeline(timeline, origin, timestep));
  const targets = new Float64Array(rows.length + steering.bondLengths.length);
  const targetRates = new Float64Array(targets.length);
  targets.set(rows.map(({ value }) => value));
  targets.set(steering.bondLengths, rows.length);
  targetRates.set(rows.map(({ rate }) => rate));
  return {
    origin,
    temperature: temperature.value,
    temperatureRate: temperature.rate,
    pressure: pressure.value,
    pressureRate: pressure.rate,
    targets,
    targetRates,
    ...(restraints.length > 0 && {
      restraints: Float64Array.from(restraints.flatMap(({ value, rate }) => [value, rate])),
    }),
  };
}
