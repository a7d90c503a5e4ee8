// From the series of a run to the panels that show them.

import { timeUnit } from '../../core/numbers.js';
import type { Line, LineChart, Panel } from '../../display/plot/chart.js';
import { type Column, isConstant, largestDeviation, summarize } from './series.js';

/** Beyond this many constraints, those held best share one strip. */
const MOST_STRIPS = 48;
/** The running mean is over this share of the run. */
const WINDOW = 0.1;
const MEAN_POINTS = 200;

/** The x axis for some runs' times. Times that are still in fs take the unit that suits the latest. */
function timeAxis(times: readonly Column[]): { xTitle: string; xs: Float64Array[] } {
  const latest = Math.max(...times.map(({ values }) => values[values.length - 1]));
  const { unit, size } = times[0].isConverted ? { unit: times[0].unit, size: 1 } : timeUnit(latest);
  return { xTitle: `time (${unit})`, xs: times.map(({ values }) => values.map((time) => time / size)) };
}

/** Each run has its name and its columns, of which the first is the time. A series that some lack is drawn for the others. */
export function overlayChart(runs: readonly (readonly [name: string, columns: readonly Column[]])[]): LineChart {
  const { xTitle, xs } = timeAxis(runs.map(([, [time]]) => time));
  const panels = new Map<string, Panel>();
  for (const [k, [name, [, ...columns]]] of runs.entries()) {
    for (const { label, unit, values } of columns) {
      const lines = [...(panels.get(label)?.lines ?? []), { role: 'samples', name, x: xs[k], y: values } as const];
      panels.set(label, { title: label, unit, note: '', lines });
    }
  }
  return { xTitle, panels: [...panels.values()] };
}

/** The first column is the time. */
export function timeSeriesChart([time, ...columns]: readonly Column[]): LineChart {
  const {
    xTitle,
    xs: [x],
  } = timeAxis([time]);
  const crowd = crowdedOut(columns);
  const panels = columns.filter((column) => !crowd.has(column)).map((column) => panelOf(x, column));
  if (crowd.size > 0) panels.push(crowdPanel(x, [...crowd]));
  return { xTitle, panels };
}

function panelOf(x: Float64Array, column: Column): Panel {
  const { label, unit, values, target, kind } = column;
  const lines: Line[] = [{ role: 'samples', x, y: values }];
  if (kind !== 'constraint' && values.length >= 3 / WINDOW) lines.push(runningMean(x, values));
  const panel = { title: label, unit: unit === '°' ? 'degrees' : unit, ...summarize(column), lines };
  if (target && !isConstant(target)) return { ...panel, lines: [...lines, { role: 'target', x, y: target }] };

  const centre = target?.[0] ?? 0;
  if (target || kind === 'constraint') lines.push(level(x, centre));
  // The tolerance sets the scale: on a scale of their own, rounding errors would look like wild swings.
  return kind === 'constraint' && column.tolerance
    ? { ...panel, band: { centre, halfWidth: column.tolerance } }
    : panel;
}

function level(x: Float64Array, value: number): Line {
  const ends = x.length > 1 ? [x[0], x[x.length - 1]] : [x[0]];
  return { role: 'target', x: ends, y: ends.map(() => value) };
}

/** A centred moving average, drawn only where its whole window fits, and broken where that holds a NaN. */
function runningMean(x: Float64Array, values: Float64Array): Line {
  const half = Math.floor((WINDOW * values.length) / 2);
  const width = 2 * half + 1;
  const stride = Math.ceil((values.length - 2 * half) / MEAN_POINTS);
  const origin = values.find(Number.isFinite) ?? 0;
  const line = { role: 'running mean' as const, x: [] as number[], y: [] as number[] };
  let sum = 0;
  let lastLost = -width;
  for (let i = 0; i < values.length; i++) {
    if (Number.isFinite(values[i])) sum += values[i] - origin;
    else lastLost = i;
    if (Number.isFinite(values[i - width] ?? Number.NaN)) sum -= values[i - width] - origin;
    if (i < width - 1 || (i - width + 1) % stride !== 0) continue;
    line.x.push(x[i - half]);
    line.y.push(i - lastLost < width ? Number.NaN : origin + sum / width);
  }
  return line;
}

/** The constraints that there is no room for: those that used least of their tolerance. */
function crowdedOut(columns: readonly Column[]): Set<Column> {
  const constraints = columns.filter(({ kind, tolerance }) => kind === 'constraint' && tolerance);
  if (constraints.length <= MOST_STRIPS) return new Set();
  const ranked = constraints
    .map((column) => ({ column, used: largestDeviation(column) / (column.tolerance as number) }))
    .sort((a, b) => b.used - a.used);
  return new Set(ranked.slice(MOST_STRIPS - 1).map(({ column }) => column));
}

function crowdPanel(x: Float64Array, crowd: readonly Column[]): Panel {
  const worst = new Float64Array(x.length);
  for (const { values, target, tolerance = 1 } of crowd) {
    for (let i = 0; i < x.length; i++)
      worst[i] = Math.max(worst[i], Math.abs(values[i] - (target?.[i] ?? 0)) / tolerance);
  }
  const label = `${crowd.length} other constraints`;
  return panelOf(x, {
    kind: 'constraint',
    key: label,
    label,
    unit: '× tolerance',
    values: worst,
    deviation: true,
    tolerance: 1,
  });
}
