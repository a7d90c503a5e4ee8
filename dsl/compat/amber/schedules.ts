/** The quantities of a deck that vary with the step, and their translation to schedules. */
import { numeral } from '../common/code.js';

/** A function of the step that is linear between its knots, and constant after the last. */
export interface PiecewiseLinear {
  readonly knots: readonly number[];
  at(step: number): number;
}

/** A linear change from the value `from` at step `first` to the value `to` at step `last`. */
export interface LinearChange {
  readonly first: number;
  /** 0 keeps `from` to the end of the run. */
  readonly last: number;
  readonly from: number;
  readonly to: number;
}

/**
 * Combines changes into one function. Where several cover a step the last one counts, and where none does, `otherwise`.
 */
export function piecewiseLinearOf(changes: readonly LinearChange[], otherwise: number): PiecewiseLinear {
  return {
    knots: changes.flatMap(({ first, last }) => [first - 1, first, ...(last > 0 ? [last, last + 1] : [])]),
    at(step) {
      const change = changes.findLast(({ first, last }) => step >= first && (last === 0 || step <= last));
      if (!change) return otherwise;
      const { first, last, from, to } = change;
      return last > first ? from + ((to - from) * (step - first)) / (last - first) : from;
    },
  };
}

/**
 * The code of `factor` times the product of some functions, over a run of `steps` steps: a number or a schedule.
 * Undefined if the product is not piecewise linear.
 */
export function scheduleCode(functions: readonly PiecewiseLinear[], factor: number, steps: number): string | undefined {
  const at = (step: number): number => functions.reduce((product, each) => product * each.at(step), factor);
  const isOnLine = (before: number, step: number, after: number): boolean =>
    Math.abs(at(before) + ((at(after) - at(before)) * (step - before)) / (after - before) - at(step)) <=
    1e-9 * Math.abs(at(step));
  const all = [
    ...new Set([0, ...functions.flatMap(({ knots }) => knots).filter((step) => step > 0 && step < steps), steps]),
  ].sort((a, b) => a - b);
  if (!all.slice(1).every((step, n) => isOnLine(all[n], Math.floor((all[n] + step) / 2), step))) return undefined;
  const knots = all.filter((step, n) => n === 0 || step === steps || !isOnLine(all[n - 1], step, all[n + 1]));
  // A schedule stays at its last value by itself.
  if (knots.length > 1 && at(knots[knots.length - 2]) === at(steps)) knots.pop();
  const ramps = knots
    .slice(1)
    .map((step, n) => `ramp(${numeral(at(knots[n]))}, ${numeral(at(step))}, { steps: ${step - knots[n]} })`);
  return ramps.length > 1 ? `sequence(${ramps.join(', ')})` : (ramps[0] ?? numeral(at(0)));
}
