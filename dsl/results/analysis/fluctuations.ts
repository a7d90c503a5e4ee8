/** What follows from the fluctuations of a run's series (Allen and Tildesley, Computer Simulation of Liquids, chapter 2). */

import { average, type Estimate } from '../../../engine/analysis/statistics.js';
import { HolonomError } from '../../../engine/errors.js';
import { BAR, BOLTZMANN } from '../../../engine/math/constants.js';
import type { Recording, Series } from '../series/recording.js';
import { type Column, isConstant } from '../series/series.js';
import { Blocks } from './blocks.js';
import { type Points, pointsOf } from './curve.js';
import { doubtOfIntegral, lagsFor, lingers, MOST_LAGS, trapezoid } from './lagged.js';

const CHECKPOINTS = 10;

function steady(call: string, { quantities }: Recording, name: string, first: number, remedy: string): number {
  const target = quantities.get(name)?.target?.subarray(first);
  if (target && isConstant(target) && (name !== 'temperature' || target[0] > 0)) return target[0];
  throw new HolonomError(`${call} needs a ${name} that is held at one value. Run under ${remedy}, without a ramp.`);
}

/** A variance times a factor, from the first tenth of the samples, the first two tenths, and so on. */
function converging(title: string, unit: string, time: Float64Array, values: Float64Array, factor: number): Points {
  if (values.length < 2 * CHECKPOINTS)
    throw new HolonomError(`A ${title} needs at least ${2 * CHECKPOINTS} samples, and has ${values.length}.`);
  const ends = Array.from({ length: CHECKPOINTS }, (_, k) => Math.round(((k + 1) * values.length) / CHECKPOINTS));
  const estimates = ends.map((end): Estimate => {
    const part = values.subarray(0, end);
    const centre = average(part);
    const { value, error } = average(part.map((x) => factor * (x - centre.value) ** 2));
    // Measuring from the samples' own mean takes away the variance of that mean.
    return { value: value + factor * centre.error ** 2, error };
  });
  const x = Float64Array.from(ends, (end) => time[end - 1]);
  return {
    title,
    unit,
    xTitle: 'samples up to',
    xUnit: 'fs',
    x,
    ...pointsOf(estimates),
    result: { ...estimates[CHECKPOINTS - 1], name: title, unit },
  };
}

const valuesOf = ({ quantities }: Recording, name: string, first: number): Float64Array =>
  (quantities.get(name) as Series).values.subarray(first);

/** C = var(E)/kT² at constant volume, and var(E + PV)/kT² at constant pressure. */
export function heatCapacityOf(recording: Recording, first: number): Points {
  const temperature = steady('run.heatCapacity', recording, 'temperature', first, 'nvt or npt');
  let energies = valuesOf(recording, 'total', first);
  if (recording.quantities.get('pressure')?.target) {
    const [pressure, volumes] = [
      steady('run.heatCapacity', recording, 'pressure', first, 'npt'),
      valuesOf(recording, 'volume', first),
    ];
    energies = energies.map((energy, k) => energy + BAR * pressure * volumes[k]);
  }
  return converging(
    'heat capacity',
    'kcal/mol/K',
    recording.time.subarray(first),
    energies,
    1 / (BOLTZMANN * temperature ** 2),
  );
}

/** κ = var(V)/(kT·⟨V⟩). */
export function compressibilityOf(recording: Recording, first: number): Points {
  steady('run.compressibility', recording, 'pressure', first, 'npt');
  const temperature = steady('run.compressibility', recording, 'temperature', first, 'npt');
  const volumes = valuesOf(recording, 'volume', first);
  return converging(
    'compressibility',
    '1/bar',
    recording.time.subarray(first),
    volumes,
    BAR / (BOLTZMANN * temperature * average(volumes).value),
  );
}

/** ⟨δx(0)·δx(t)⟩/⟨δx²⟩, and its integral. Without a lag, it looks further until the correlation has died away. */
export function autocorrelationOf(
  column: Column,
  time: Float64Array,
  first: number,
  lag?: number,
  most: number = MOST_LAGS,
): Points {
  const { label } = column;
  const samples = column.values.subarray(first);
  if (isConstant(samples)) throw new HolonomError(`${label} does not change, so it has no autocorrelation.`);
  const interval = time[1] - time[0];
  const [lags, stride] = lagsFor('run.autocorrelation', lag, { count: samples.length, interval }, most);
  const centre = average(samples).value;
  const blocks = new Blocks(2 * (lags + 1));
  for (let now = 0; now < samples.length; now += stride) {
    const sums = blocks.next();
    for (let k = 0; k <= lags && k * stride <= now; k++) {
      sums[k] += (samples[now] - centre) * (samples[now - k * stride] - centre);
      sums[lags + 1 + k]++;
    }
  }
  const estimates = blocks.estimates((sums) => {
    const correlations = sums.slice(0, lags + 1).map((sum, k) => sum / sums[lags + 1 + k] / (sums[0] / sums[lags + 1]));
    return [...correlations, trapezoid(correlations, stride * interval)];
  });
  const points = pointsOf(estimates.slice(0, -1));
  if (lag === undefined && most < samples.length / 10 && lingers(points))
    return autocorrelationOf(column, time, first, lag, 4 * most);
  const result = { ...estimates[lags + 1], name: 'correlation time', unit: 'fs', doubt: doubtOfIntegral(points) };
  return {
    title: `autocorrelation of ${label}`,
    unit: '',
    xTitle: 'time',
    xUnit: 'fs',
    x: points.y.map((_, k) => k * stride * interval),
    ...points,
    result,
  };
}
