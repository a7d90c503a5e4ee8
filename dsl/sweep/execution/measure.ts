/** From what a point computed to the numbers of its row. */

import type { Estimate } from '../../../engine/analysis/statistics.js';
import { HolonomError } from '../../../engine/errors.js';
import type { Simulated } from '../../batch/replica-host.js';
import type { Coordinate } from '../../coordinates/coordinate.js';
import { measure as measureOn } from '../../coordinates/resolve.js';
import { show } from '../../core/messages.js';
import { choice } from '../../core/options.js';
import { Minimum } from '../../results/minimum.js';
import { Run, recordingOf } from '../../results/run.js';
import { columnsOf, findColumn, type SeriesName } from '../../results/series/series.js';
import type { System } from '../../system/system.js';

type Scalar = number | boolean | Estimate;

/**
 * What can be a row of a sweep. A number without a name is called `value`.
 * @example const row: Numbers = { energy: -3.2, pressure: run.mean('pressure') };
 */
export type Numbers = Scalar | readonly Scalar[] | { readonly [name: string]: Scalar };

export type Measure = readonly SeriesName[] | ((result: Run | Minimum, system: System) => unknown);

/**
 * A number in a sweep's table. Only an average has an error.
 * @example const { value, error } = table.rows[0].values.pressure;
 */
export interface Entry {
  readonly value: number;
  readonly error?: number;
  readonly unit?: string;
}

export type Entries = Readonly<Record<string, Entry>>;

/** All that is kept of a point. */
export type Result = Minimum | Run | { readonly run: Run; readonly system: System } | { readonly entries: Entries };

export function resultOf(value: Simulated | Minimum): Result {
  return value instanceof Minimum ? value : { run: value.runs[value.runs.length - 1], system: value.system };
}

function scalar(given: unknown): Entry | undefined {
  if (typeof given === 'number' || typeof given === 'boolean') return { value: Number(given) };
  const { value, error, unit, ...rest } = Object(given);
  const isEntry = typeof value === 'number' && Object.keys(rest).length === 0;
  if (!isEntry || !['number', 'undefined'].includes(typeof error) || !['string', 'undefined'].includes(typeof unit))
    return undefined;
  return { value, ...(error !== undefined && { error }), ...(unit !== undefined && { unit }) };
}

function distinct(entries: readonly (readonly [string, Entry])[]): Entries {
  const [twice] = entries.find(([name], k) => entries.findIndex(([other]) => other === name) < k) ?? [];
  if (twice === undefined) return Object.fromEntries(entries);
  throw new HolonomError(`measure has ${show(twice)} twice. Give each coordinate a name of its own.`);
}

/** `who` returned them, and `wanted` says what else it might have. */
export function entriesOf(given: unknown, who: string, wanted = ''): Entries {
  const single = scalar(given);
  if (single) return { value: single };
  const refuse = (what: string): never => {
    throw new HolonomError(
      `${who} returned ${what}. Return ${wanted}a number, a { value, error } or an object of those.`,
    );
  };
  const list = Array.isArray(given) || ArrayBuffer.isView(given);
  const plain = given instanceof Object ? given.constructor === Object : typeof given === 'object' && given !== null;
  const members = list || plain ? Object.entries(given as object) : [];
  if (members.length === 0) refuse(show(given));
  return Object.fromEntries(
    members.map(([name, member]) => [
      list ? `value ${name}` : name,
      scalar(member) ?? refuse(`${show(member)} as ${show(name)}`),
    ]),
  );
}

function means(run: Run, names?: readonly SeriesName[]): Entries {
  const recording = recordingOf(run);
  const columns = columnsOf(recording);
  const usual = [
    'potential',
    'temperature',
    'pressure',
    ...(recording.quantities.get('pressure')?.target ? ['volume', 'density'] : []),
  ];
  const chosen = names ?? [
    ...columns.filter(({ kind }) => kind === 'observed'),
    ...usual.filter((name) => recording.quantities.has(name)),
  ];
  return distinct(
    chosen.map((name) => {
      const { label, unit } = findColumn(columns, recording.absent, name);
      return [label, { ...run.mean(name), unit }];
    }),
  );
}

const OF_MINIMUM = { energy: 'kcal/mol', maxForce: 'kcal/mol/Å', iterations: '', converged: '' };
const OF_COORDINATE = {
  bond: 'Å',
  cellLength: 'Å',
  angle: '°',
  dihedral: '°',
  cellAngle: '°',
  volume: 'Å³',
  formula: '',
};

function ofMinimum(minimum: Minimum, names: readonly SeriesName[] = ['energy']): Entries {
  const known = choice(Object.keys(OF_MINIMUM) as (keyof typeof OF_MINIMUM)[], '');
  return distinct(
    names.map((name) => {
      if (typeof name === 'string') {
        const key = known.read(name, 'A name to measure at a minimum');
        return [key, { value: Number(minimum[key]), unit: OF_MINIMUM[key] }];
      }
      const value = measureOn(minimum.system, name as Coordinate);
      return [name.label, { value, unit: OF_COORDINATE[(name as Coordinate).definition.kind] }];
    }),
  );
}

export async function measured(result: Result, measure?: Measure): Promise<Entries> {
  if ('entries' in result) return result.entries;
  if (result instanceof Run) return means(result);
  const own = result instanceof Minimum ? result : result.run;
  const entries =
    typeof measure === 'function'
      ? entriesOf(await measure(own, result.system), 'measure')
      : own instanceof Run
        ? means(own, measure)
        : ofMinimum(own, measure);
  // An energy that is not that of a minimum must never pass for one.
  return own instanceof Minimum ? { ...entries, ...ofMinimum(own, ['converged']) } : entries;
}
