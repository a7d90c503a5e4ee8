/** Numbers of a deck that change from step to step. */
import { numeral } from '../common/code.js';

/** A value at every step, which is linear between its knots and stays after the last. */
export interface Course {
  readonly knots: readonly number[];
  at(step: number): number;
}

export interface Change {
  readonly first: number;
  /** 0 keeps `from` to the end. */
  readonly last: number;
  readonly from: number;
  readonly to: number;
}

/** Where several changes cover a step the last one counts, and where none does, `otherwise`. */
export function courseOf(changes: readonly Change[], otherwise: number): Course {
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

/** The product of some courses, as a number or a schedule for a run of so many steps. Undefined if it is not linear. */
export function codeOf(courses: readonly Course[], factor: number, steps: number): string | undefined {
  const at = (step: number): number => courses.reduce((product, course) => product * course.at(step), factor);
  const isOnLine = (before: number, step: number, after: number): boolean =>
    Math.abs(at(before) + ((at(after) - at(before)) * (step - before)) / (after - before) - at(step)) <=
    1e-9 * Math.abs(at(step));
  const all = [
    ...new Set([0, ...courses.flatMap(({ knots }) => knots).filter((step) => step > 0 && step < steps), steps]),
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
