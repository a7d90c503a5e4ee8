/** The extra series of an alchemical run: derivatives of U along λ for TI, and energy differences for MBAR. */
import type { Snapshot } from '../../engine/core/backend.js';
import type { AlchemicalMixing } from '../../engine/forces/alchemical/index.js';
import { LambdaEnergies } from '../../engine/forces/alchemical/lambda-energies.js';
import { stageBoundaries } from '../../engine/forces/alchemical/weights.js';

export const DU_DLAMBDA = 'dUdLambda';
/** The left-hand derivative, recorded at a λ where two stages meet and ∂U/∂λ may be discontinuous. */
export const DU_DLAMBDA_FROM_BELOW = 'dUdLambda from below';

/** The name of the series U(lambda) − U(the run's own λ). */
export const energyDifferenceName = (lambda: number): string => `ΔU to λ = ${lambda}`;

/** The name of each series, and a function that reads it from a sample, in kcal/mol. */
export function lambdaSeries(mixing: AlchemicalMixing): [name: string, read: (sample: Snapshot) => number][] {
  const { lambda, others } = mixing;
  const meter = new LambdaEnergies(mixing);
  const reader =
    (at: number, order: number, fromBelow = false) =>
    ({ state, evaluation }: Snapshot) =>
      meter.read(state, evaluation.parts ?? [], at, order, fromBelow);
  const series: ReturnType<typeof lambdaSeries> = [
    [DU_DLAMBDA, reader(lambda, 1)],
    ['d2UdLambda2', reader(lambda, 2)],
  ];
  if (stageBoundaries(mixing).slice(1, -1).includes(lambda))
    series.push([DU_DLAMBDA_FROM_BELOW, reader(lambda, 1, true)]);
  const own = reader(lambda, 0);
  for (const other of others) {
    const read = reader(other, 0);
    series.push([energyDifferenceName(other), (sample) => read(sample) - own(sample)]);
  }
  return series;
}
