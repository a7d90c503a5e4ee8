import { HolonomError } from '../../engine/errors.js';
import { degreesOfFreedomOf } from '../../engine/integrators/degrees-of-freedom.js';
import type { Constraint } from '../constraints/declarations.js';
import { currentHost } from '../core/host.js';
import { type Analysis, startAnalysis } from '../results/analysis/analysis.js';
import { Curve } from '../results/analysis/curve.js';
import { compile } from '../simulation/compile.js';
import { nvt } from '../simulation/ensembles.js';
import { structureOf } from '../structure/contents.js';
import type { System } from '../system/system.js';
import type { Trajectory } from './trajectory.js';

/** Each atom's share of the degrees of freedom. Total momentum counts as unconstrained, since a file does not say. */
function degreesOfFreedomIn(frame: System, constraints: readonly Constraint[], seed: number): Float64Array {
  if (constraints.length === 0 && frame.constraints.length === 0)
    return frame.masses.map((mass) => 3 * Math.sign(mass));
  const { plan, start } = compile(frame, {
    ensemble: nvt({ temperature: 0 }),
    constraints,
    observe: [],
    timestep: 1,
    seed,
  });
  return degreesOfFreedomOf(plan, start);
}

/** Runs an analysis over a trajectory. Frames that have no times count as 1 fs each. */
export function analyseFrames(trajectory: Trajectory, analysis: Analysis, constraints: readonly Constraint[]): Curve {
  const { length, times = new Float64Array(length).map((_, k) => k) } = trajectory;
  const interval = (times[length - 1] - times[0]) / (length - 1);
  const needsEvenTimes = analysis.kind === 'meanSquareDisplacement' || analysis.kind === 'velocityAutocorrelation';
  if (needsEvenTimes && !trajectory.times)
    throw new HolonomError(`${analysis.kind} needs the times of the frames, and this file has none.`);
  const uneven = times.findIndex((time, k) => k > 0 && !(Math.abs(time - times[k - 1] - interval) < 0.01 * interval));
  if (needsEvenTimes && uneven >= 0)
    throw new HolonomError(
      `${analysis.kind} needs frames at even intervals, but frame ${uneven} is at ${times[uneven]} fs. Take a slice.`,
    );
  const accumulator = startAnalysis(analysis, { system: trajectory.frame(0), count: length, interval, wrapped: true });
  for (const [k, time] of times.entries()) {
    currentHost().signal?.throwIfAborted();
    const frame = trajectory.frame(k);
    accumulator.add({ ...structureOf(frame), time, degreesOfFreedom: () => degreesOfFreedomIn(frame, constraints, k) });
  }
  return new Curve(accumulator.result());
}
