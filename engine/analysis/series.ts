/** Operations on one time series: deviations, moving averages and histograms. */
import { periodicDifference } from '../constraints/equation.js';
import { average, type Estimate } from './statistics.js';

export function isConstant(values: Float64Array): boolean {
  for (let i = 1; i < values.length; i++) if (values[i] !== values[0]) return false;
  return true;
}

export function countNonFinite(values: Float64Array): number {
  let count = 0;
  for (let i = 0; i < values.length; i++) if (!Number.isFinite(values[i])) count++;
  return count;
}

/** A series, and what it should be at each sample. Without a target it should be zero. */
interface TargetedSeries {
  readonly values: Float64Array;
  readonly target?: Float64Array;
  readonly tolerance?: number;
}

/** The largest distance of any sample from its target. Samples that are NaN do not count. */
export function largestDeviation({ values, target }: TargetedSeries): number {
  let largest = 0;
  for (let i = 0; i < values.length; i++) {
    const deviation = Math.abs(values[i] - (target ? target[i] : 0));
    if (deviation > largest) largest = deviation;
  }
  return largest;
}

/** At each of `length` samples, the largest deviation among several series, each in units of its tolerance. */
export function worstRelativeDeviations(series: readonly TargetedSeries[], length: number): Float64Array {
  const worst = new Float64Array(length);
  for (const { values, target, tolerance = 1 } of series) {
    for (let i = 0; i < length; i++)
      worst[i] = Math.max(worst[i], Math.abs(values[i] - (target?.[i] ?? 0)) / tolerance);
  }
  return worst;
}

/** Shifts each sample by whole periods to lie nearest to the circular mean, so that 179° and −179° average to 180°. */
export function unwrapAboutCircularMean(values: Float64Array, period: number): Float64Array {
  const toRadians = (2 * Math.PI) / period;
  const [sine, cosine] = [Math.sin, Math.cos].map((component) =>
    values.reduce((sum, value) => sum + component(value * toRadians), 0),
  );
  const centre = Math.atan2(sine, cosine) / toRadians;
  return values.map((value) => centre + periodicDifference(centre, value, period));
}

/**
 * Centred moving average over 2·half + 1 samples, at no more than `maxPoints` of the `times` at which the whole window
 * fits. It is NaN where the window has a sample that is not finite.
 */
export function movingAverage(
  times: Float64Array,
  values: Float64Array,
  half: number,
  maxPoints: number,
): { x: number[]; y: number[] } {
  const width = 2 * half + 1;
  const stride = Math.ceil((values.length - 2 * half) / maxPoints);
  // Summing differences from one sample keeps a large offset from costing digits.
  const origin = values.find(Number.isFinite) ?? 0;
  const [x, y]: number[][] = [[], []];
  let sum = 0;
  let lastNonFinite = -width;
  for (let i = 0; i < values.length; i++) {
    if (Number.isFinite(values[i])) sum += values[i] - origin;
    else lastNonFinite = i;
    if (Number.isFinite(values[i - width] ?? Number.NaN)) sum -= values[i - width] - origin;
    if (i < width - 1 || (i - width + 1) % stride !== 0) continue;
    x.push(times[i - half]);
    y.push(i - lastNonFinite < width ? Number.NaN : origin + sum / width);
  }
  return { x, y };
}

/** The centres of `count` bins of one width, of which the first starts at zero. */
export function binCentres(count: number, width: number): Float64Array {
  return new Float64Array(count).map((_, bin) => (bin + 0.5) * width);
}

/**
 * Histogram: the probability density in each of `bins` bins that start at `low`. A bin's density is the mean of a series
 * that is 1/width in the bin and 0 outside it, so its error allows for correlation between samples.
 */
export function histogram(values: Float64Array, low: number, width: number, bins: number): Estimate[] {
  const binOf = values.map((value) => Math.min(bins - 1, Math.floor((value - low) / width)));
  return Array.from({ length: bins }, (_, bin) => average(binOf.map((each) => (each === bin ? 1 / width : 0))));
}
