/** The time dependence of a simulation's set points and targets, and the engine's controls that follow it. */

import type { Controls } from '../../engine/core/plan.js';
import { BAR } from '../../engine/math/constants.js';
import { readTimeline, type Setting, type Timeline, timelineOf } from '../core/schedule.js';

/** The piecewise-linear timelines of all that is scheduled, in the engine's units. Checkpoints store these keys. */
export interface Schedules {
  readonly temperature: Timeline;
  readonly pressure: Timeline;
  /** The constraints' targets, by `ConstraintEquation.id`. */
  readonly targets: readonly Timeline[];
  /** The constant lengths of the topology's constrained bonds, whose ids follow those of `targets`. */
  readonly bondLengths: Float64Array;
  /** The scheduled parameters of the restraints, in the order of the force field's terms. */
  readonly restraints: readonly Timeline[];
}

export function temperatureTimeline(setting: Setting, step: number, timestep: number): Timeline {
  return timelineOf(setting, Number, step, timestep);
}

export function pressureTimeline(setting: Setting, step: number, timestep: number): Timeline {
  return timelineOf(setting, (bars) => Number(bars) * BAR, step, timestep);
}

/** The breakpoints: the steps at which some timeline starts a new linear piece, in ascending order. */
export function breakpointsOf({ temperature, pressure, targets, restraints }: Schedules): number[] {
  const steps = [temperature, pressure, ...targets, ...restraints].flatMap((timeline) =>
    timeline.map(({ step }) => step),
  );
  return [...new Set(steps)].sort((a, b) => a - b);
}

/** The engine's controls, a value and a rate for each timeline, from step `origin` to the next breakpoint. */
export function controlsFrom(schedules: Schedules, origin: number, timestep: number): Controls {
  const [temperature, pressure, ...equations] = [schedules.temperature, schedules.pressure, ...schedules.targets].map(
    (timeline) => readTimeline(timeline, origin, timestep),
  );
  const restraints = schedules.restraints.map((timeline) => readTimeline(timeline, origin, timestep));
  const targets = new Float64Array(equations.length + schedules.bondLengths.length);
  const targetRates = new Float64Array(targets.length);
  targets.set(equations.map(({ value }) => value));
  targets.set(schedules.bondLengths, equations.length);
  targetRates.set(equations.map(({ rate }) => rate));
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
