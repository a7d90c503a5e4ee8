/** What a run of an alchemical system records besides the usual. */
import type { Snapshot } from '../../engine/core/backend.js';
import { LambdaEnergies } from '../../engine/forces/alchemical/lambda-energies.js';
import { type AlchemicalMixing, cornersOf } from '../../engine/forces/alchemical/weights.js';

export const SLOPE = 'dUdLambda';
/** Where two stages meet. */
export const SLOPE_FROM_BELOW = 'dUdLambda from below';

/** U at another λ, less U at that of the run. */
export const gapTo = (lambda: number): string => `ΔU to λ = ${lambda}`;

/** By name, in kcal/mol. */
export function lambdaSeries(blend: AlchemicalMixing): [name: string, read: (sample: Snapshot) => number][] {
  const { lambda, others } = blend;
  const meter = new LambdaEnergies(blend);
  const reader =
    (at: number, order: number, fromBelow = false) =>
    ({ state, evaluation }: Snapshot) =>
      meter.read(state, evaluation.parts ?? [], at, order, fromBelow);
  const series: ReturnType<typeof lambdaSeries> = [
    [SLOPE, reader(lambda, 1)],
    ['d2UdLambda2', reader(lambda, 2)],
  ];
  if (cornersOf(blend).slice(1, -1).includes(lambda)) series.push([SLOPE_FROM_BELOW, reader(lambda, 1, true)]);
  const own = reader(lambda, 0);
  for (const other of others) {
    const read = reader(other, 0);
    series.push([gapTo(other), (sample) => read(sample) - own(sample)]);
  }
  return series;
}
