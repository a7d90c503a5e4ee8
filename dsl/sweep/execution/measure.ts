/** Reduces the result of a point to the numbers of its row. */

import type { Estimate } from '../../../engine/analysis/statistics.js';
import { HolonomError } from '../../../engine/errors.js';
import type { SimulationResult } from '../../batch/replica-host.js';
import type { Coordinate } from '../../coordinates/coordinate.js';
import { measure as measureOn } from '../../coordinates/resolve.js';
import { formatValue } from '../../core/messages.js';
import { choice } from '../../core/options.js';
import { Minimum } from '../../results/minimum.js';
import { Run, recordingOf } from '../../results/run.js';
import { columnsOf, findColumn, type SeriesName } from '../../results/series/series.js';
import type { System } from '../../system/system.js';

type Scalar = number | boolean | Estimate;

/**
 * The numbers that can form a row of a sweep. A single number without a name gets the column `value`.
 * @example const row: Numbers = { energy: -3.2, pressure: run.mean('pressure') };
 */
export type Numbers = Scalar | readonly Scalar[] | { readonly [name: string]: Scalar };

export type Measure = readonly SeriesName[] | ((result: Run | Minimum, system: System) => unknown);

/**
 * One measured value in a sweep's table.
 * @example const { value, error } = table.rows[0].values.pressure;
 */
export interface Entry {
  /** The estimate, in the quantity's own unit. */
  readonly value: number;
  /** The standard error. Only an average has one. */
  readonly error?: number;
  /** The unit of the value and of its error, where it is known. */
  readonly unit?: string;
}

export type RowValues = Readonly<Record<string, Entry>>;

/** What a folder stores of a point. These keys are stored. */
export type PointResult =
  Minimum | Run | { readonly run: Run; readonly system: System } | { readonly entries: RowValues };

export function resultOf(value: SimulationResult | Minimum): PointResult {
  return value instanceof Minimum ? value : { run: value.runs[value.runs.length - 1], system: value.system };
}

function entryOf(given: unknown): Entry | undefined {
  if (typeof given === 'number' || typeof given === 'boolean') return { value: Number(given) };
  const { value, error, unit, ...rest } = Object(given);
  const isEntry = typeof value === 'number' && Object.keys(rest).length === 0;
  if (!isEntry || !['number', 'undefined'].includes(typeof error) || !['string', 'undefined'].includes(typeof unit))
    return undefined;
  return { value, ...(error !== undefined && { error }), ...(unit !== undefined && { unit }) };
}

function withDistinctNames(entries: readonly (readonly [string, Entry])[]): RowValues {
  const [twice] = entries.find(([name], k) => entries.findIndex(([other]) => other === name) < k) ?? [];
  if (twice === undefined) return Object.fromEntries(entries);
  throw new HolonomError(`measure has ${formatValue(twice)} twice. Give each coordinate a name of its own.`);
}

/**
 * Reads the numbers that a user's function returned. For the error, `who` names the function, and `alternatives` lists
 * what else it may return.
 */
export function entriesOf(given: unknown, who: string, alternatives = ''): RowValues {
  const single = entryOf(given);
  if (single) return { value: single };
  const refuse = (what: string): never => {
    throw new HolonomError(
      `${who} returned ${what}. Return ${alternatives}a number, a { value, error } or an object of those.`,
    );
  };
  const list = Array.isArray(given) || ArrayBuffer.isView(given);
  const plain = given instanceof Object ? given.constructor === Object : typeof given === 'object' && given !== null;
  const members = list || plain ? Object.entries(given as object) : [];
  if (members.length === 0) refuse(formatValue(given));
  return Object.fromEntries(
    members.map(([name, member]) => [
      list ? `value ${name}` : name,
      entryOf(member) ?? refuse(`${formatValue(member)} as ${formatValue(name)}`),
    ]),
  );
}

/** The means of the named series: by default the observed coordinates and the main thermodynamic quantities. */
function means(run: Run, names?: readonly SeriesName[]): RowValues {
  const recording = recordingOf(run);
  const columns = columnsOf(recording);
  const defaults = [
    'potential',
    'temperature',
    'pressure',
    ...(recording.quantities.get('pressure')?.target ? ['volume', 'density'] : []),
  ];
  const chosen = names ?? [
    ...columns.filter(({ kind }) => kind === 'observed'),
    ...defaults.filter((name) => recording.quantities.has(name)),
  ];
  return withDistinctNames(
    chosen.map((name) => {
      const { label, unit } = findColumn(columns, recording.absent, name);
      return [label, { ...run.mean(name), unit }];
    }),
  );
}

const MINIMUM_UNITS = { energy: 'kcal/mol', maxForce: 'kcal/mol/Å', iterations: '', converged: '' };
const COORDINATE_UNITS = {
  bond: 'Å',
  cellLength: 'Å',
  angle: '°',
  dihedral: '°',
  cellAngle: '°',
  volume: 'Å³',
  formula: '',
};

function measureMinimum(minimum: Minimum, names: readonly SeriesName[] = ['energy']): RowValues {
  const known = choice(Object.keys(MINIMUM_UNITS) as (keyof typeof MINIMUM_UNITS)[], '');
  return withDistinctNames(
    names.map((name) => {
      if (typeof name === 'string') {
        const key = known.read(name, 'A name to measure at a minimum');
        return [key, { value: Number(minimum[key]), unit: MINIMUM_UNITS[key] }];
      }
      const value = measureOn(minimum.system, name as Coordinate);
      return [name.label, { value, unit: COORDINATE_UNITS[(name as Coordinate).definition.kind] }];
    }),
  );
}

export async function measureResult(result: PointResult, measure?: Measure): Promise<RowValues> {
  if ('entries' in result) return result.entries;
  if (result instanceof Run) return means(result);
  const own = result instanceof Minimum ? result : result.run;
  const entries =
    typeof measure === 'function'
      ? entriesOf(await measure(own, result.system), 'measure')
      : own instanceof Run
        ? means(own, measure)
        : measureMinimum(own, measure);
  // `converged` is always a column, so that an unconverged energy cannot pass for a minimum.
  return own instanceof Minimum ? { ...entries, ...measureMinimum(own, ['converged']) } : entries;
}
