/** From the rows of a sweep to lines, or to a heat map. */
import { HolonomError } from '../../engine/errors.js';
import { counted, show } from '../core/messages.js';
import { choice, custom, optional, readOptions } from '../core/options.js';
import type { Caption, Categories, HeatMap, Line, LineChart } from '../display/plot/chart.js';
import { type Axes, type GridAxis, nameAt, type Point } from './grid.js';
import type { Filled, Measured } from './table.js';

/**
 * Which part of a sweep to plot, and how.
 * @example table.heatMap('pressure', { x: 'strain', y: 'temperature', where: { lattice: 'fcc' } })
 */
export interface SweepPlotOptions<A extends Axes> {
  /** The axis that runs across; by default the first that has several values. */
  readonly x?: keyof A;
  /** The axis that runs up a heat map; by default the next. */
  readonly y?: keyof A;
  /** Keeps the rows that have these values. */
  readonly where?: Partial<Point<A>>;
}

/** More lines than this, as from a sample of a large grid, are drawn as loose points. */
const MOST_LINES = 64;
const MOST_CELLS = 40_000;

function indexIn({ values, labels }: GridAxis, value: unknown, what: string): number {
  const same = values.indexOf(value);
  const index = same >= 0 ? same : labels.indexOf(String(value));
  if (index >= 0) return index;
  throw new HolonomError(`${what} is ${show(value)}, but that axis has ${show(labels)}.`);
}

/** The rows that are asked for, the axes to draw them along, and the other axes along which they differ. */
function view(
  call: string,
  axes: readonly GridAxis[],
  all: readonly Filled[],
  directions: readonly string[],
  given: unknown,
): { rows: Filled[]; along: number[]; others: number[] } {
  const names = axes.map(({ name }) => name);
  const fixed = Object.fromEntries(
    axes.map((axis) => [axis.name, optional(custom('', (value, what) => indexIn(axis, value, what)))]),
  );
  const schema = {
    ...Object.fromEntries(directions.map((key) => [key, optional(choice(names, 'an axis'))])),
    where: optional(custom('the rows to keep', (value, what) => readOptions(what, fixed, value))),
  };
  const { where = {}, ...chosen } = readOptions(call, schema, given);
  const rows = all.filter(({ place }) => names.every((name, k) => (where[name] ?? place[k]) === place[k]));
  if (rows.length === 0) throw new HolonomError(`${call} has no rows to draw. Leave something out of where.`);
  const varies = (k: number): boolean => rows.some(({ place }) => place[k] !== rows[0].place[k]);
  const asked = directions.map((key) => names.indexOf((chosen as Record<string, string>)[key]));
  const free = [...names.keys()]
    .filter((k) => !asked.includes(k))
    .sort((a, b) => Number(varies(b)) - Number(varies(a)));
  const along = asked.map((k) => (k >= 0 ? k : (free.shift() ?? -1)));
  if (along.includes(-1) || new Set(along).size < along.length)
    throw new HolonomError(
      `${call} needs two different axes, and this sweep has ${names.join(', ')}. For one axis, use plot.`,
    );
  return { rows, along, others: free.filter(varies) };
}

const isNumeric = ({ values }: GridAxis): boolean => values.every(Number.isFinite);

/** The places along axis `k` that some row has: numbers from low to high, and anything else as given. */
function placesAlong(axis: GridAxis, k: number, rows: readonly Filled[]): number[] {
  const rank = isNumeric(axis) ? (index: number): number => axis.values[index] as number : Number;
  return [...new Set(rows.map(({ place }) => place[k]))].sort((a, b) => rank(a) - rank(b));
}

function captionOf({ title, unit, hasErrors }: Measured, rows: readonly Filled[]): Caption {
  const failed = rows.filter(({ entries }) => !entries).length;
  const unconverged = rows.filter(({ entries }) => entries?.converged?.value === 0).length;
  const warning = [failed > 0 && `${failed} failed`, unconverged > 0 && `${unconverged} not converged`]
    .filter(Boolean)
    .join(', ');
  const note = `${counted(rows.length, 'point')}${hasErrors ? ', ± one standard error' : ''}`;
  return { title, unit: unit === '°' ? 'degrees' : unit, note, ...(warning && { warning }) };
}

const numberIn = (row: Filled | undefined, name: string, part: 'value' | 'error'): number =>
  row?.entries?.[name]?.[part] ?? Number.NaN;

export function linesOf(
  axes: readonly GridAxis[],
  all: readonly Filled[],
  columns: readonly Measured[],
  options: unknown,
): LineChart {
  const {
    rows,
    along: [k],
    others,
  } = view('table.plot', axes, all, ['x'], options);
  const [axis, numeric] = [axes[k], isNumeric(axes[k])];
  const order = placesAlong(axis, k, rows);
  const across = new Map(order.map((index, rank) => [index, numeric ? (axis.values[index] as number) : rank]));
  const xOf = ({ place }: Filled): number => across.get(place[k]) as number;
  const groups = new Map<string, Filled[]>();
  for (const row of rows) {
    const name = nameAt(
      others.map((other) => axes[other]),
      others.map((other) => row.place[other]),
    );
    (groups.get(name) ?? groups.set(name, []).get(name))?.push(row);
  }
  const sorted = (some: readonly Filled[]): Filled[] => [...some].sort((a, b) => xOf(a) - xOf(b));
  const lines = ({ name: column, hasErrors }: Measured): Line[] => {
    const line = (name: string, points: readonly Filled[]): Line => ({
      role: 'samples',
      ...(name && { name }),
      x: points.map(xOf),
      y: points.map((row) => numberIn(row, column, 'value')),
      // A bar of no length still marks its point.
      error: points.map((row) => (hasErrors ? numberIn(row, column, 'error') : 0)),
    });
    if (groups.size <= MOST_LINES) return Array.from(groups, ([name, points]) => line(name, sorted(points)));
    return [
      line(
        '',
        sorted(rows).flatMap((row) => [row, { place: row.place }]),
      ),
    ];
  };
  return {
    xTitle: axis.name,
    ...(!numeric && { xLabels: order.map((index) => axis.labels[index]) }),
    panels: columns.map((column) => ({ ...captionOf(column, rows), lines: lines(column) })),
  };
}

export function heatMapOf(
  axes: readonly GridAxis[],
  all: readonly Filled[],
  column: Measured,
  options: unknown,
): HeatMap {
  const { rows, along, others } = view('table.heatMap', axes, all, ['x', 'y'], options);
  if (others.length > 0) {
    const where = others.map((k) => `${axes[k].name}: ${axes[k].labels[rows[0].place[k]]}`).join(', ');
    throw new HolonomError(
      `A heat map shows two axes, and these rows differ along more. Fix the rest, as in { where: { ${where} } }.`,
    );
  }
  const [across, up] = along.map((k) => placesAlong(axes[k], k, rows));
  if (across.length * up.length > MOST_CELLS)
    throw new HolonomError(
      `This heat map would have ${across.length} × ${up.length} cells, and the limit is ${MOST_CELLS}. Use plot, or save the table.`,
    );
  const byPlace = new Map(rows.map((row) => [along.map((k) => row.place[k]).join(), row]));
  const cells = (part: 'value' | 'error'): number[][] =>
    up.map((j) => across.map((i) => numberIn(byPlace.get(`${i},${j}`), column.name, part)));
  const categories = ({ name, labels }: GridAxis, places: readonly number[]): Categories => ({
    title: name,
    labels: places.map((index) => labels[index].replace(/^-(?=\d)/, '−')),
  });
  return {
    ...captionOf(column, rows),
    x: categories(axes[along[0]], across),
    y: categories(axes[along[1]], up),
    values: cells('value'),
    ...(column.hasErrors && { errors: cells('error') }),
  };
}
