/** Functions of the time between two frames. Only a few frames are kept as origins, however long the run. */

import { gathered } from '../../../engine/core/structure.js';
import { HolonomError } from '../../../engine/errors.js';
import { boolean, optional, quantity, readOptions, withDefault } from '../../core/options.js';
import type { Quantity } from '../../core/units.js';
import { structureOf } from '../../structure/contents.js';
import { type Atoms, atomsOption, distinctAtoms } from '../../structure/resolve-atoms.js';
import { Blocks } from './blocks.js';
import { type Points, pointsOf } from './curve.js';
import type { Accumulator, Frame, Source } from './frames.js';
import { follower } from './unwrapper.js';

/**
 * Which atoms are followed, and for how long.
 * @example meanSquareDisplacement({ atoms: 'element O', lag: '5 ps' })
 */
export interface LagOptions {
  /** By default all. */
  readonly atoms?: Atoms;
  /** The longest time between two frames; by default a tenth of the run, and for velocities at most 200 samples. */
  readonly lag?: Quantity;
  /** Whether motion is measured from the atoms' own centre of mass; by default not. */
  readonly centred?: boolean;
}

export interface Lagged {
  readonly kind: 'meanSquareDisplacement' | 'velocityAutocorrelation';
  readonly atoms: Atoms;
  readonly lag?: number;
  readonly centred: boolean;
}

const OPTIONS = {
  atoms: withDefault(atomsOption('the atoms to follow'), 'all'),
  lag: optional(quantity('time', 'the longest time between two frames', 'positive')),
  centred: withDefault(boolean("whether to measure from the atoms' centre of mass"), false),
};

/**
 * ⟨|r(t) − r(0)|²⟩. Its `value` is the diffusion coefficient in Å²/fs: a sixth of the slope over the last three quarters.
 * @example (await sim.run('50 ps', { analyse: { msd: meanSquareDisplacement({ lag: '5 ps' }) } })).analyses.msd.value
 */
export function meanSquareDisplacement(options?: LagOptions): Lagged {
  return { kind: 'meanSquareDisplacement', ...readOptions('meanSquareDisplacement', OPTIONS, options) };
}

/**
 * ⟨v(0)·v(t)⟩. Its `value` is the diffusion coefficient in Å²/fs: a third of its integral.
 * @example await sim.run('20 ps', { every: 10, analyse: { vacf: velocityAutocorrelation({ lag: '1 ps' }) } })
 */
export function velocityAutocorrelation(options?: LagOptions): Lagged {
  return { kind: 'velocityAutocorrelation', ...readOptions('velocityAutocorrelation', OPTIONS, options) };
}

export const MOST_LAGS = 200;
const MOST_ORIGINS = 16;

/** The number of lags, and the frames from one to the next. */
export function lagsFor(
  call: string,
  lag: number | undefined,
  { count, interval }: Pick<Source, 'count' | 'interval'>,
  usualMost: number = Infinity,
): [lags: number, stride: number] {
  const frames = lag === undefined ? Math.min(usualMost, Math.floor((count - 1) / 10)) : Math.round(lag / interval);
  if (frames < 2 || frames >= count) {
    throw new HolonomError(
      `${call}: the lag must span from 2 to ${count - 1} of the intervals between samples, which are ${interval} fs, but spans ${frames}. ` +
        'Change lag, or take more samples.',
    );
  }
  const stride = Math.ceil(frames / MOST_LAGS);
  return [Math.floor(frames / stride), stride];
}

export const trapezoid = (values: Float64Array, width: number): number =>
  width * (values.reduce((sum, value) => sum + value) - (values[0] + values[values.length - 1]) / 2);

/** Whether a correlation is still there in the last quarter of its lags. */
export function lingers({ y, errors }: Pick<Points, 'y' | 'errors'>): boolean {
  const from = Math.floor(0.75 * y.length);
  const [level, noise] = [y, errors].map(
    (values) => values.subarray(from).reduce((sum, x) => sum + Math.abs(x), 0) / (y.length - from),
  );
  return level > 0.05 * y[0] && level > 2 * noise;
}

export function doubtOfIntegral(points: Pick<Points, 'y' | 'errors'>): string | undefined {
  // The trapezoids are then off by 4% for an exponential, and soon by any amount.
  if (points.y[1] < 0.5 * points.y[0])
    return 'the correlation halves from one point to the next. Sample more often, or shorten lag';
  return lingers(points) ? 'the correlation has not died away. Make lag longer' : undefined;
}

function doubtOfSlope({ y }: Pick<Points, 'y'>): string | undefined {
  const [half, end] = [Math.floor((y.length - 1) / 2), y.length - 1];
  const power = Math.log(y[end] / y[half]) / Math.log(end / half);
  return power > 1.25
    ? `it grows as t^${power.toFixed(1)}, so the atoms fly or drift, and do not yet diffuse. Make lag longer, or set centred`
    : undefined;
}

function slopeOf(values: Float64Array, width: number): number {
  const middle = (values.length - 1) / 2;
  const moment = (of: (k: number) => number): number => values.reduce((sum, _, k) => sum + (k - middle) * of(k), 0);
  return moment((k) => values[k]) / moment((k) => k * width);
}

export function startLagged({ kind, atoms, lag, centred }: Lagged, source: Source): Accumulator {
  const members = distinctAtoms(structureOf(source.system), atoms, kind);
  const masses = gathered(source.system.masses, members);
  // An integral needs every sample, so by default none is skipped.
  const [lags, stride] = lagsFor(kind, lag, source, kind === 'velocityAutocorrelation' ? MOST_LAGS : Infinity);
  const [isSquare, width, spacing] = [
    kind === 'meanSquareDisplacement',
    stride * source.interval,
    Math.ceil(lags / MOST_ORIGINS),
  ];
  const follow = follower(source.wrapped);
  const vectorsOf = ({ positions, velocities, cell }: Frame): Float64Array => {
    if (!isSquare && !velocities) throw new HolonomError(`${kind} needs velocities, and these frames have none.`);
    const vectors = isSquare
      ? follow(gathered(positions, members, 3), cell)
      : gathered(velocities as Float64Array, members, 3);
    if (!centred) return vectors;
    const total = masses.reduce((sum, mass) => sum + mass);
    const centre = [0, 1, 2].map((k) => masses.reduce((sum, mass, i) => sum + mass * vectors[3 * i + k], 0) / total);
    return vectors.map((x, n) => x - centre[n % 3]);
  };
  // The sum at each lag, and then how many terms each has.
  const blocks = new Blocks(2 * (lags + 1));
  const origins: { at: number; vectors: Float64Array }[] = [];
  let seen = 0;
  return {
    add(frame) {
      const [vectors, now] = [vectorsOf(frame), seen++ / stride];
      if (!Number.isInteger(now)) return;
      if (now % spacing === 0) origins.push({ at: now, vectors });
      if (now - origins[0].at > lags) origins.shift();
      const sums = blocks.next();
      for (const { at, vectors: first } of origins) {
        let sum = 0;
        for (let n = 0; n < vectors.length; n++) sum += isSquare ? (vectors[n] - first[n]) ** 2 : vectors[n] * first[n];
        sums[now - at] += sum / members.length;
        sums[lags + 1 + now - at]++;
      }
    },
    result(): Points {
      const estimates = blocks.estimates((sums) => {
        const means = sums.slice(0, lags + 1).map((sum, k) => sum / sums[lags + 1 + k]);
        return [
          ...means,
          isSquare ? slopeOf(means.subarray(Math.floor(lags / 4)), width) / 6 : trapezoid(means, width) / 3,
        ];
      });
      const points = pointsOf(estimates.slice(0, -1));
      const doubt =
        seen <= lags * stride
          ? 'the run ended before its lag'
          : isSquare
            ? doubtOfSlope(points)
            : doubtOfIntegral(points);
      return {
        ...(isSquare ? { title: 'mean-square displacement', unit: 'Å²' } : { title: '⟨v(0)·v(t)⟩', unit: 'Å²/fs²' }),
        xTitle: 'time',
        xUnit: 'fs',
        x: points.y.map((_, k) => k * width),
        ...points,
        result: { ...estimates[lags + 1], name: 'diffusion coefficient', unit: 'Å²/fs', doubt },
      };
    },
  };
}
