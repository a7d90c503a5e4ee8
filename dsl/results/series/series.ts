// The series of a recording as one list: how they are found by name, and what can be said of each.

import { average } from '../../../engine/analysis/statistics.js';
import { shortfall } from '../../../engine/constraints/equation.js';
import { HolonomError } from '../../../engine/errors.js';
import { show, suggestion } from '../../core/messages.js';
import { formatEstimate, formatNumber, withUnit } from '../../core/numbers.js';
import type { CoordinateSeries, ForceSeries, Recording } from './recording.js';

/**
 * A name such as `'pressure'`, a coordinate or constraint, or the label of one.
 * @example run.plot('pressure', bond(0, 1))
 */
export type SeriesName = string | { readonly key: string; readonly label: string };

export const COLUMN_KINDS = ['time', 'quantity', 'constraint', 'observed', 'multiplier'] as const;

/** The time, a quantity or a coordinate. The first two have their name as both key and label. */
export interface Column extends CoordinateSeries {
  readonly kind: (typeof COLUMN_KINDS)[number];
  /** Set where the user has chosen its unit. */
  readonly isConverted?: boolean;
}

export function columnsOf({ time, quantities, coordinates }: Recording): Column[] {
  return [
    { kind: 'time', key: 'time', label: 'time', unit: 'fs', values: time },
    ...[...quantities].map(([name, series]): Column => ({ ...series, kind: 'quantity', key: name, label: name })),
    ...coordinates.map((c): Column => ({ ...c, kind: c.target || c.deviation ? 'constraint' : 'observed' })),
    ...coordinates.flatMap(({ force, ...c }): Column[] =>
      typeof force === 'object'
        ? [{ ...multiplier(c), kind: 'multiplier', unit: force.unit, values: force.multiplier }]
        : [],
    ),
  ];
}

const MULTIPLIER = 'multiplier of ';

/**
 * Names the series of a constraint's force, which is positive where it pushes its coordinate up.
 * @example run.plot(multiplier(bond(0, 1)))
 */
export function multiplier(constraint: { readonly key: string; readonly label: string }): {
  key: string;
  label: string;
} {
  if (typeof constraint?.key === 'string')
    return { key: MULTIPLIER + constraint.key, label: MULTIPLIER + constraint.label };
  throw new HolonomError(`multiplier needs a constraint, such as bond(0, 1), not ${show(constraint)}.`);
}

/** A constraint's force, or an error that says why it has none. */
export function forceOf({ label, force = 'it is not a constraint of this run' }: Column): ForceSeries {
  if (typeof force === 'object') return force;
  throw new HolonomError(`${label} has no force of its own: ${force}.`);
}

export function findColumn(columns: readonly Column[], absent: Recording['absent'], name: SeriesName): Column {
  if (typeof name !== 'string') return findCoordinate(columns, name);
  const [found, ...others] = columns.filter(({ key, label }) => label === name || key === name);
  if (!found) {
    const reason = absent.get(name);
    if (reason) throw new HolonomError(`This run has no '${name}': ${reason.replace(/\.$/, '')}.`);
    const names = columns.map((column) => column.label);
    const hint = suggestion(name, [...names, ...columns.map((column) => column.key)]);
    throw new HolonomError(`This run has no series '${name}'.${hint} It has ${list(names)}.`);
  }
  const rival = others.find((other) => other.key !== found.key && !sameValues(other, found));
  if (rival) {
    throw new HolonomError(
      `'${name}' could mean ${found.key} or ${rival.key}. Pass the coordinate itself, or give it another name with .named().`,
    );
  }
  return found;
}

function findCoordinate(columns: readonly Column[], wanted: Exclude<SeriesName, string>): Column {
  if (typeof wanted?.key !== 'string') {
    const remedy = Array.isArray(wanted) ? ' Pass the items of a list one by one, as in run.plot(...list).' : '';
    throw new HolonomError(`A series is chosen by a name, such as 'temperature', or by a coordinate.${remedy}`);
  }
  const coordinates = columns.filter(({ kind }) => kind === 'constraint' || kind === 'observed');
  const matches = columns.filter(({ key }) => key === wanted.key);
  if (matches.length > 0) return matches.find(({ label }) => label === wanted.label) ?? matches[0];
  const ofCell = /^cell\.(?:(volume)\(|\w+\('(\w+)')/.exec(wanted.key);
  const quantity = ofCell && columns.find(({ kind, key }) => kind === 'quantity' && key === (ofCell[1] ?? ofCell[2]));
  if (quantity) return quantity;
  const held = coordinates.find(({ key }) => MULTIPLIER + key === wanted.key);
  if (held) forceOf(held);
  const recorded = coordinates.length > 0 ? ` It has ${list(coordinates.map(({ key }) => key))}.` : '';
  throw new HolonomError(`This run did not record ${wanted.key}. Add it to the simulation's \`observe\`.${recorded}`);
}

function sameValues(a: Column, b: Column): boolean {
  return a.values.every((value, i) => Math.abs(value - b.values[i]) <= 1e-12 * Math.abs(value));
}

function list(names: readonly string[]): string {
  return names.length > 40 ? `${names.slice(0, 40).join(', ')} and ${names.length - 40} more` : names.join(', ');
}

/** A torsion's samples, each in the turn nearest to their circular mean, so that 179° and −179° average to 180°. */
export function recentred(column: Column): Column {
  const { values, period } = column;
  if (!period) return column;
  const toRadians = (2 * Math.PI) / period;
  const [sine, cosine] = [Math.sin, Math.cos].map((part) =>
    values.reduce((sum, value) => sum + part(value * toRadians), 0),
  );
  const centre = Math.atan2(sine, cosine) / toRadians;
  return { ...column, values: values.map((value) => centre + shortfall(centre, value, period)) };
}

/** The furthest that any sample is from its target. Samples that are NaN do not count. */
export function largestDeviation({ values, target }: CoordinateSeries): number {
  let largest = 0;
  for (let i = 0; i < values.length; i++) {
    const deviation = Math.abs(values[i] - (target ? target[i] : 0));
    if (deviation > largest) largest = deviation;
  }
  return largest;
}

export function isConstant(values: Float64Array): boolean {
  for (let i = 1; i < values.length; i++) if (values[i] !== values[0]) return false;
  return true;
}

/** A series in a few words: its mean or how well it was held, and anything that is wrong with it. */
export function summarize(column: Column): { note: string; warning?: string } {
  const { values, unit, tolerance } = column;
  let lost = 0;
  for (let i = 0; i < values.length; i++) if (!Number.isFinite(values[i])) lost++;
  const warnings = lost > 0 ? [`${lost} of ${values.length} samples not finite`] : [];
  const quote = (x: number, digits?: number): string => withUnit(formatNumber(x, digits), unit);
  const notes: string[] = [];

  if (column.kind === 'constraint') {
    const { target } = column;
    const deviation = largestDeviation(column);
    if (column.deviation || !target) notes.push('held');
    else if (isConstant(target)) notes.push(`held at ${quote(target[0], 7)}`);
    else notes.push(`moved from ${quote(target[0])} to ${quote(target[target.length - 1])}`);
    if (lost < values.length) notes.push(`largest deviation ${quote(deviation, 2)}`);
    if (tolerance !== undefined && deviation > tolerance) warnings.push(`beyond tolerance ${quote(tolerance, 2)}`);
  } else if (lost === 0) {
    const mean = average(values);
    if (values.length === 1) notes.push(quote(mean.value));
    else if (mean.reliable) notes.push(`mean ${withUnit(formatEstimate(mean), unit)}`);
    else notes.push(`mean ${quote(mean.value)} (too short or drifting for an error bar)`);
  }
  return { note: notes.join(', '), ...(warnings.length > 0 && { warning: warnings.join(', ') }) };
}
