import { formatFixed, formatNumber } from '../../core/numbers.js';
import type { ToleranceBand } from './chart.js';

export type AxisRange = readonly [low: number, high: number];

export interface PlotAxis {
  readonly range: AxisRange;
  readonly ticks: readonly Tick[];
  /** Set where the middle label is a value and the others are distances from it. */
  readonly relative: boolean;
}

interface Tick {
  readonly value: number;
  readonly label: string;
}

/** The range of the finite values, or 0 to 0 if there are none. */
export function extent(arrays: readonly ArrayLike<number>[]): AxisRange {
  let low = Number.POSITIVE_INFINITY;
  let high = Number.NEGATIVE_INFINITY;
  for (const values of arrays) {
    for (let i = 0; i < values.length; i++) {
      if (!Number.isFinite(values[i])) continue;
      low = Math.min(low, values[i]);
      high = Math.max(high, values[i]);
    }
  }
  return low <= high ? [low, high] : [0, 0];
}

/**
 * An axis with up to about `count` round ticks, which leaves the fraction `padding` of the data's range free at each
 * end.
 */
export function linearAxis([low, high]: AxisRange, count: number, padding: number): PlotAxis {
  const size = Math.max(Math.abs(low), Math.abs(high));
  // What varies by rounding alone is drawn as the constant that it is.
  const constant = high - low <= 1e-12 * size;
  const margin = constant ? size / 100 || 1 : padding * (high - low);
  const range: AxisRange = [low - margin, high + margin];
  if (!constant && high - low < 1e-6 * size) {
    const halfWidth = niceCeiling((high - low) / 2);
    const place = 10 ** Math.floor(Math.log10(halfWidth / 2));
    return bandAxis([low, high], { centre: place * Math.round((low + high) / 2 / place), halfWidth }, true, 15);
  }
  const step = niceCeiling((range[1] - range[0]) / count);
  const decimals = -Math.floor(Math.log10(step) + 1e-9);
  const ticks: Tick[] = [];
  for (let k = Math.ceil(range[0] / step - 1e-9); k <= range[1] / step + 1e-9; k++) {
    const value = k * step;
    ticks.push({ value, label: decimals > 5 || size >= 1e7 ? formatNumber(value, 8) : formatFixed(value, decimals) });
  }
  return { range, ticks, relative: false };
}

/**
 * An axis that spans the band and the data, labelled like `−1e-6`, `3.6`, `+1e-6`; or just `3.6` where room is short.
 */
export function bandAxis(
  [low, high]: AxisRange,
  { centre, halfWidth }: ToleranceBand,
  labelEdges: boolean,
  digits = 7,
): PlotAxis {
  const reach = Math.max(high - centre, centre - low);
  const edge = reach > halfWidth ? niceCeiling(reach) : halfWidth;
  const ticks = [{ value: centre, label: formatNumber(centre, digits) }];
  if (labelEdges) {
    ticks.unshift({ value: centre - edge, label: `−${formatNumber(edge, 2)}` });
    ticks.push({ value: centre + edge, label: `+${formatNumber(edge, 2)}` });
  }
  return { range: [centre - 1.2 * edge, centre + 1.2 * edge], ticks, relative: true };
}

/**
 * An axis with a name at each of 0, 1, 2, … It labels as many as fit into `pixels`, side by side or one above another.
 */
export function categoryAxis(names: readonly string[], pixels: number, stacked = false): PlotAxis {
  const room = stacked ? 22 : Math.max(12, Math.floor((pixels / names.length - 10) / CHARACTER_WIDTH));
  const ticks = names.map((name, value) => ({ value, label: shorten(name, room) }));
  const each = stacked ? 16 : 10 + labelWidth(ticks.map(({ label }) => label));
  const stride = Math.ceil((names.length * each) / pixels);
  return { range: [-0.5, names.length - 0.5], ticks: ticks.filter((_, k) => k % stride === 0), relative: false };
}

/** About how wide a character of a label is, in pixels. */
export const CHARACTER_WIDTH = 6.5;

/** About how wide the longest of some labels is, in pixels. */
export function labelWidth(labels: readonly string[]): number {
  return Math.ceil(CHARACTER_WIDTH * labels.reduce((longest, { length }) => Math.max(longest, length), 0));
}

export function shorten(text: string, room: number): string {
  const characters = [...text];
  return characters.length <= room ? text : `${characters.slice(0, room - 1).join('')}…`;
}

/** The least of …, 1, 2, 5, 10, 20, … that is not below x. */
function niceCeiling(x: number): number {
  const decade = 10 ** Math.floor(Math.log10(x));
  return decade * ([1, 2, 5].find((factor) => factor * decade >= x * (1 - 1e-9)) ?? 10);
}
