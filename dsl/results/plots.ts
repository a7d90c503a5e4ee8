/** Plots of several runs, and of the user's own numbers. */

import { HolonomError } from '../../engine/errors.js';
import { formatValue } from '../core/messages.js';
import { boolean, custom, optional, readOptions, text, withDefault } from '../core/options.js';
import type { ChartLine, LineChart } from '../display/plot/chart.js';
import { Figure, offerFigure } from '../display/plot/figure.js';
import { Curve, type CurveOptions, chartOf } from './analysis/curve.js';
import { type PlotOptions, plottedColumns, Run } from './run.js';
import type { SeriesName } from './series/series.js';
import { overlayChart } from './series/time-series.js';

function curvesChart(curves: readonly [name: string, Curve][], options: readonly unknown[]): LineChart {
  const charts = curves.map(([name, curve]) => chartOf(curve, options[0] as CurveOptions, name));
  const [
    {
      xTitle,
      xLabels,
      panels: [first],
    },
  ] = charts;
  const other = charts.find(
    (chart) =>
      chart.xTitle !== xTitle || String(chart.xLabels) !== String(xLabels) || chart.panels[0].unit !== first.unit,
  );
  if (other)
    throw new HolonomError(
      `overlay cannot put ${first.title} against ${xTitle} on the axes of ${other.panels[0].title} against ${other.xTitle}.`,
    );
  return { xTitle, xLabels, panels: [{ ...first, note: '', lines: charts.flatMap(({ panels }) => panels[0].lines) }] };
}

/**
 * Plots the same series of several runs, or several curves, on shared axes with a colour for each. Given as an object,
 * they are labelled by its keys. The names and options that follow are those of `run.plot`, or for curves of
 * `curve.plot`.
 * @example overlay({ '1 fs': short, '4 fs': long }, 'total', { units: { total: 'kJ/mol' } })
 */
export function overlay(
  runs: readonly (Run | Curve)[] | Readonly<Record<string, Run | Curve>>,
  ...names: (SeriesName | PlotOptions)[]
): Figure {
  const given = Object.entries(runs ?? {});
  if (given.length > 0 && given.every(([, curve]) => curve instanceof Curve))
    return offerFigure(new Figure(curvesChart(given as [string, Curve][], names)));
  const entries = given as [string, Run][];
  if (entries.length === 0 || !entries.every(([, run]) => run instanceof Run))
    throw new HolonomError(
      `overlay takes a list of runs or of curves, or those by name as in { cold, hot }, not ${formatValue(runs)}.`,
    );
  return offerFigure(
    new Figure(
      overlayChart(
        entries.map(([name, run]) => [Array.isArray(runs) ? `run ${name}` : name, plottedColumns(run, names)]),
      ),
    ),
  );
}

/**
 * One line for `plot` to draw.
 * @example const line: PlotLine = { name: 'exact', x: [1, 2, 4], y: [1, 4, 16], dashed: true };
 */
export interface PlotLine {
  /** The line's name in the legend. */
  readonly name?: string;
  /** The x of each point. */
  readonly x: ArrayLike<number>;
  /** The y of each point: a number, or an estimate whose error is drawn as a bar. */
  readonly y: ArrayLike<number | { readonly value: number; readonly error: number }>;
  /** Whether the line is dashed. The default is false. */
  readonly dashed?: boolean;
}

const listOption = <T>(help: string) => custom(help, (value): T[] => Array.from((value ?? []) as ArrayLike<T>));
const LINE = {
  name: optional(text('its name')),
  x: listOption<number>('its x'),
  y: listOption<PlotLine['y'][number]>('its y'),
  dashed: optional(boolean('whether it is dashed')),
};
const TITLES = {
  title: withDefault(text('what is plotted'), ''),
  x: withDefault(text('the title of the x axis'), ''),
  y: withDefault(text('the title of the y axis'), ''),
};

function lineOf(given: PlotLine, k: number): ChartLine {
  const { name, x, y, dashed } = readOptions(`plot: line ${k}`, LINE, given);
  const values = y.map((each) => (typeof each === 'object' ? each?.value : each));
  if (
    x.length === 0 ||
    x.length !== y.length ||
    !x.every(Number.isFinite) ||
    y.some((each, n) => typeof values[n] !== 'number' || (typeof each === 'object' && typeof each.error !== 'number'))
  )
    throw new HolonomError(
      `plot: line ${k} needs a finite x for each y, but has ${formatValue(x)} and ${formatValue(y)}.`,
    );
  const error = y.some((each) => typeof each === 'object')
    ? y.map((each) => (typeof each === 'object' ? each.error : 0))
    : undefined;
  return { role: dashed ? 'expected' : 'samples', name, x, y: values, error };
}

/**
 * Plots your own numbers, as one line or several on shared axes. `titles` names the plot and its two axes.
 * @example plot([{ x: steps, y: errors }], { title: 'error in the energy', x: 'time step (fs)', y: 'kcal/mol' })
 */
export function plot(
  lines: PlotLine | readonly PlotLine[],
  titles?: { readonly title?: string; readonly x?: string; readonly y?: string },
): Figure {
  const { title, x, y } = readOptions('plot', TITLES, titles);
  const drawn = [lines].flat().map(lineOf);
  if (drawn.length === 0) throw new HolonomError('plot needs at least one line, as in plot({ x, y }).');
  return offerFigure(new Figure({ xTitle: x, panels: [{ title, unit: y, note: '', lines: drawn }] }));
}
