/** Builds line charts and heat maps from the rows of a sweep. */
import { formatCount } from '../../engine/core/format.js';
import { HolonomError } from '../../engine/errors.js';
import { formatValue } from '../core/messages.js';
import { choice, custom, optional, readOptions } from '../core/options.js';
import type { Caption, Categories, ChartLine, HeatMap, LineChart } from '../display/plot/chart.js';
import { type Axes, type GridAxis, nameAt, type Point } from './grid.js';
import type { MeasuredColumn, PointRecord } from './table.js';

/**
 * The options of a sweep's plots: which axes to draw along, and which rows to keep.
 * @example table.heatMap('pressure', { x: 'strain', y: 'temperature', where: { lattice: 'fcc' } })
 */
export interface SweepPlotOptions<A extends Axes> {
  /** The horizontal axis; by default the first that has several values. */
  readonly x?: keyof A;
  /** The vertical axis of a heat map; by default the next that has several values. */
  readonly y?: keyof A;
  /** Keeps only the rows whose axes have these values. By default all rows. */
  readonly where?: Partial<Point<A>>;
}

/** With more lines than this, as from a sample of a large grid, the points are drawn unconnected. */
const MAX_LINES = 64;
const MAX_CELLS = 40_000;

function indexIn({ values, labels }: GridAxis, value: unknown, what: string): number {
  const same = values.indexOf(value);
  const index = same >= 0 ? same : labels.indexOf(String(value));
  if (index >= 0) return index;
  throw new HolonomError(`${what} is ${formatValue(value)}, but that axis has ${formatValue(labels)}.`);
}

/** The rows that the options select, the axes to draw them along, and the other axes along which they differ. */
function selectRows(
  call: string,
  axes: readonly GridAxis[],
  all: readonly PointRecord[],
  directions: readonly string[],
  given: unknown,
): { rows: PointRecord[]; along: number[]; others: number[] } {
  const names = axes.map(({ name }) => name);
  const fixed = Object.fromEntries(
    axes.map((axis) => [axis.name, optional(custom('', (value, what) => indexIn(axis, value, what)))]),
  );
  const schema = {
    ...Object.fromEntries(directions.map((key) => [key, optional(choice(names, 'an axis'))])),
    where: optional(custom('the rows to keep', (value, what) => readOptions(what, fixed, value))),
  };
  const { where = {}, ...chosen } = readOptions(call, schema, given);
  const rows = all.filter(({ indices }) => names.every((name, k) => (where[name] ?? indices[k]) === indices[k]));
  if (rows.length === 0) throw new HolonomError(`${call} has no rows to draw. Leave something out of where.`);
  const varies = (k: number): boolean => rows.some(({ indices }) => indices[k] !== rows[0].indices[k]);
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

/**
 * The indices along axis `k` that occur in some row: numeric values in ascending order, and others in the order given.
 */
function indicesAlong(axis: GridAxis, k: number, rows: readonly PointRecord[]): number[] {
  const rank = isNumeric(axis) ? (index: number): number => axis.values[index] as number : Number;
  return [...new Set(rows.map(({ indices }) => indices[k]))].sort((a, b) => rank(a) - rank(b));
}

function captionOf({ title, unit, hasErrors }: MeasuredColumn, rows: readonly PointRecord[]): Caption {
  const failed = rows.filter(({ entries }) => !entries).length;
  const unconverged = rows.filter(({ entries }) => entries?.converged?.value === 0).length;
  const warning = [failed > 0 && `${failed} failed`, unconverged > 0 && `${unconverged} not converged`]
    .filter(Boolean)
    .join(', ');
  const note = `${formatCount(rows.length, 'point')}${hasErrors ? ', ± one standard error' : ''}`;
  return { title, unit: unit === '°' ? 'degrees' : unit, note, ...(warning && { warning }) };
}

const numberIn = (row: PointRecord | undefined, name: string, part: 'value' | 'error'): number =>
  row?.entries?.[name]?.[part] ?? Number.NaN;

export function linesOf(
  axes: readonly GridAxis[],
  all: readonly PointRecord[],
  columns: readonly MeasuredColumn[],
  options: unknown,
): LineChart {
  const {
    rows,
    along: [k],
    others,
  } = selectRows('table.plot', axes, all, ['x'], options);
  const [axis, numeric] = [axes[k], isNumeric(axes[k])];
  const order = indicesAlong(axis, k, rows);
  const across = new Map(order.map((index, rank) => [index, numeric ? (axis.values[index] as number) : rank]));
  const xOf = ({ indices }: PointRecord): number => across.get(indices[k]) as number;
  const groups = new Map<string, PointRecord[]>();
  for (const row of rows) {
    const name = nameAt(
      others.map((other) => axes[other]),
      others.map((other) => row.indices[other]),
    );
    (groups.get(name) ?? groups.set(name, []).get(name))?.push(row);
  }
  const sorted = (some: readonly PointRecord[]): PointRecord[] => [...some].sort((a, b) => xOf(a) - xOf(b));
  const lines = ({ name: column, hasErrors }: MeasuredColumn): ChartLine[] => {
    const line = (name: string, points: readonly PointRecord[]): ChartLine => ({
      role: 'samples',
      ...(name && { name }),
      x: points.map(xOf),
      y: points.map((row) => numberIn(row, column, 'value')),
      // An error bar of zero length still marks its point.
      error: points.map((row) => (hasErrors ? numberIn(row, column, 'error') : 0)),
    });
    if (groups.size <= MAX_LINES) return Array.from(groups, ([name, points]) => line(name, sorted(points)));
    return [
      line(
        '',
        sorted(rows).flatMap((row) => [row, { indices: row.indices }]),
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
  all: readonly PointRecord[],
  column: MeasuredColumn,
  options: unknown,
): HeatMap {
  const { rows, along, others } = selectRows('table.heatMap', axes, all, ['x', 'y'], options);
  if (others.length > 0) {
    const where = others.map((k) => `${axes[k].name}: ${axes[k].labels[rows[0].indices[k]]}`).join(', ');
    throw new HolonomError(
      `A heat map shows two axes, and these rows differ along more. Fix the rest, as in { where: { ${where} } }.`,
    );
  }
  const [across, up] = along.map((k) => indicesAlong(axes[k], k, rows));
  if (across.length * up.length > MAX_CELLS)
    throw new HolonomError(
      `This heat map would have ${across.length} × ${up.length} cells, and the limit is ${MAX_CELLS}. Use plot, or save the table.`,
    );
  const byIndices = new Map(rows.map((row) => [along.map((k) => row.indices[k]).join(), row]));
  const cells = (part: 'value' | 'error'): number[][] =>
    up.map((j) => across.map((i) => numberIn(byIndices.get(`${i},${j}`), column.name, part)));
  const categories = ({ name, labels }: GridAxis, indexList: readonly number[]): Categories => ({
    title: name,
    labels: indexList.map((index) => labels[index].replace(/^-(?=\d)/, '−')),
  });
  return {
    ...captionOf(column, rows),
    x: categories(axes[along[0]], across),
    y: categories(axes[along[1]], up),
    values: cells('value'),
    ...(column.hasErrors && { errors: cells('error') }),
  };
}
