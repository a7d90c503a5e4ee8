import { histogram } from '../../../engine/analysis/series.js';
import { HolonomError } from '../../../engine/errors.js';
import { formatValue } from '../../core/messages.js';
import { custom, type OptionField, optional } from '../../core/options.js';
import type { Chart, ChartLine } from '../../display/plot/chart.js';
import { type Column, summarize } from './series.js';

export const EXPECTED: OptionField<((x: number) => number) | undefined> = optional(
  custom('the curve that theory expects', (value, what) => {
    if (typeof value === 'function') return value as (x: number) => number;
    throw new HolonomError(`${what} must be a function, such as (x) => Math.exp(-x * x), not ${formatValue(value)}.`);
  }),
);

/** The expected curve is drawn through this many points in each bin. */
const POINTS_PER_BIN = 8;

/** The probability density of a series. `expected` is scaled to an area of 1 over the samples' range. */
export function histogramChart(column: Column, bins: number, expected?: (x: number) => number): Chart {
  const { label, unit, values } = column;
  const [low, high] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b)));
  if (!(high > low && high - low < Infinity))
    throw new HolonomError(`${label} has no histogram: its samples run from ${low} to ${high}.`);
  const width = (high - low) / bins;
  const densities = histogram(values, low, width, bins);
  const lines: ChartLine[] = [
    {
      role: 'samples',
      x: densities.map((_, bin) => low + (bin + 0.5) * width),
      y: densities.map(({ value }) => value),
      error: densities.map(({ error }) => error),
    },
  ];
  if (expected) {
    const x = Array.from({ length: bins * POINTS_PER_BIN }, (_, k) => low + ((k + 0.5) * width) / POINTS_PER_BIN);
    const y = x.map((each) => expected(each));
    const area = (y.reduce((sum, each) => sum + each) * width) / POINTS_PER_BIN;
    if (!(area > 0 && area < Infinity))
      throw new HolonomError(
        `The expected curve has an area of ${area} from ${low} to ${high}. Scale it so that its values are near 1 there.`,
      );
    lines.push({ role: 'expected', x, y: y.map((each) => each / area) });
  }
  const panel = { title: `distribution of ${label}`, unit: unit ? `per ${unit}` : '', ...summarize(column), lines };
  return { xTitle: unit ? `${label} (${unit})` : label, panels: [panel] };
}
