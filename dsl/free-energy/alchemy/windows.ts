import { HolonomError } from '../../../engine/errors.js';
import { performTasks } from '../../batch/tasks.js';
import { withSignals } from '../../core/host.js';
import { show } from '../../core/messages.js';
import { formatNumber } from '../../core/numbers.js';
import { custom, integer, optional } from '../../core/options.js';
import type { System } from '../../system/system.js';
import { type FreeEnergyOptions, readSampling, sampleWindows, stoppedIn } from '../windows.js';
import { FreeEnergyDifference } from './difference.js';

/**
 * The windows of an alchemical free energy, and how each is sampled.
 * @example await dual.freeEnergy({ lambdas: 13, ensemble: npt({ temperature: 298, pressure: 1 }), duration: '200 ps' })
 */
export interface AlchemyOptions extends FreeEnergyOptions {
  /** Values that rise from 0 to 1, or how many to spread evenly. By default 13 for one stage, and 6 more for each other. */
  readonly lambdas?: number | ArrayLike<number>;
}

const MOST_WINDOWS = 200;
/** In kcal/mol/Å. A window's start is relaxed until no force is above this, since atoms that appear may lie on others. */
const GENTLE = 150;

const spread = (from: number, to: number, gaps: number): number[] =>
  Array.from({ length: gaps }, (_, k) => from + ((to - from) * k) / gaps);

const LAMBDAS = custom('the values of λ', (value, what) => {
  if (typeof value === 'number')
    return [...spread(0, 1, integer('', { min: 2, max: MOST_WINDOWS }).read(value, what) - 1), 1];
  const list = Array.from((value ?? []) as ArrayLike<number>);
  if (
    list.length <= MOST_WINDOWS &&
    list[0] === 0 &&
    list.at(-1) === 1 &&
    list.every((x, k) => typeof x === 'number' && (k === 0 || x > list[k - 1]))
  )
    return list;
  throw new HolonomError(
    `${what} must be up to ${MOST_WINDOWS} values that rise from 0 to 1, or their number, not ${show(value)}.`,
  );
});

/** The stages on either side of the middle one only change charges, which takes fewer windows. */
function usualLambdas(corners: readonly number[]): number[] {
  const gapsIn = (from: number, to: number): number => (from <= 0.5 && to > 0.5 ? 12 : 6);
  return [...corners.slice(1).flatMap((to, k) => spread(corners[k], to, gapsIn(corners[k], to))), 1];
}

export async function runWindows(
  at: (lambda: number, others: readonly number[]) => System,
  corners: readonly number[],
  given: AlchemyOptions,
): Promise<FreeEnergyDifference> {
  const [sampling, { lambdas = usualLambdas(corners) }] = readSampling(given, 50, { lambdas: optional(LAMBDAS) });
  const { constraints, ensemble } = sampling.options;
  const nameOf = (k: number): string => `the window at λ = ${formatNumber(lambdas[k], 4)}`;
  const minimize = { constraints, tolerance: GENTLE, precision: 'mixed', threads: 1 } as const;
  const tasks = lambdas.map((lambda) => ({ system: at(lambda, lambdas), minimize }));
  const relaxed = await withSignals([sampling.signal], () => performTasks(tasks, { nameOf }));
  const windows = relaxed.map(({ value, failure }, k) => {
    if (failure) throw stoppedIn(nameOf(k), failure, []);
    return { name: nameOf(k), system: value?.system as System };
  });
  return new FreeEnergyDifference(
    lambdas,
    corners,
    await sampleWindows(windows, sampling),
    ensemble.temperature as number,
  );
}
