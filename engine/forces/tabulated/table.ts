/**
 * Pair tables for the CPU and GPU kernels: cubic Hermite splines in s = r², so that no square root is needed. The knots
 * are the floats whose low mantissa bits are zero, so the high bits of s index its interval, and the relative spacing
 * is the same at every scale.
 */
import { hermite } from '../../math/spline.js';
import { type CompiledCurve, type Curves, compileCurves, valueAndSlope } from './curves.js';

export interface PairTable {
  readonly squaredCutoff: number;
  /** The number of low bits of s that lie within an interval. */
  readonly shift: number;
  /** The number of cubics for each pair of species. The first is zero, and the second starts at `MIN_SQUARED_DISTANCE`. */
  readonly length: number;
  /** Four coefficients for each interval, of the powers of (s − the knot below it). */
  readonly cubics: Float32Array;
}

/**
 * The range of s, in Å². Pairs closer than 0.008 Å are clamped to that distance, and a table without a cutoff ends at
 * 65,536 Å.
 */
export const MIN_SQUARED_DISTANCE: number = 2 ** -14;
const MAX_SQUARED_DISTANCE = 2 ** 32;
/** The resolution: a table has 2^bits intervals for each doubling of s. */
const [MIN_BITS, MAX_BITS] = [7, 10];
/**
 * The tolerance on the force from 1 Å on: a fraction of the largest force in the same doubling of s, plus a constant in
 * kcal/mol/Å.
 */
const [RELATIVE_ERROR, ABSOLUTE_ERROR] = [1e-5, 1e-6];
/** Coefficients are clamped to this, so that arithmetic on them cannot overflow single precision. */
const MAX_COEFFICIENT = 1e30;

/** u and du/ds at s = r². */
function valueAndSlopeInS(curve: CompiledCurve, s: number): [value: number, slope: number] {
  const [value, slope] = valueAndSlope(curve, Math.sqrt(s));
  return [value, slope / (2 * Math.sqrt(s))];
}

/** The knots. The last is just short of the cutoff, beyond which a formula need not be defined. */
function knotsUpTo(squaredCutoff: number, bits: number): number[] {
  const knots: number[] = [];
  for (let k = 0; ; k++) {
    const s = MIN_SQUARED_DISTANCE * 2 ** (k >> bits) * (1 + (k % 2 ** bits) / 2 ** bits);
    if (s >= squaredCutoff) return [...knots, squaredCutoff * (1 - 1e-9)];
    knots.push(s);
  }
}

function cubicsOf(curve: CompiledCurve, knots: readonly number[]): number[][] {
  const samples = knots.map((s) => valueAndSlopeInS(curve, s));
  return samples.slice(1).map((end, k) => hermite(knots[k + 1] - knots[k], ...samples[k], ...end));
}

/** Tests the force at 0.21 of each interval, where the slope of a Hermite cubic has its largest error. */
function meetsTolerance(
  curve: CompiledCurve,
  knots: readonly number[],
  cubics: readonly number[][],
  bits: number,
): boolean {
  const samples = cubics.map(([, c1, c2, c3], k) => {
    const x = 0.21 * (knots[k + 1] - knots[k]);
    const [slope, twiceR] = [valueAndSlopeInS(curve, knots[k] + x)[1], 2 * Math.sqrt(knots[k])];
    return { force: twiceR * Math.abs(slope), error: twiceR * Math.abs(c1 + x * (2 * c2 + 3 * x * c3) - slope) };
  });
  for (let first = knots.indexOf(1); first >= 0 && first < samples.length; first += 2 ** bits) {
    const doubling = samples.slice(first, first + 2 ** bits);
    const allowed = RELATIVE_ERROR * Math.max(...doubling.map(({ force }) => force)) + ABSOLUTE_ERROR;
    if (doubling.some(({ error }) => error > allowed)) return false;
  }
  return true;
}

/** The coarsest table that is good enough, or else the finest. */
export function tabulate(curves: Curves): PairTable {
  const squaredCutoff = Math.fround(Math.min(curves.cutoff ** 2, MAX_SQUARED_DISTANCE));
  const compiled = compileCurves(curves);
  for (let bits = MIN_BITS; ; bits++) {
    const knots = knotsUpTo(Math.min(curves.cutoff ** 2, squaredCutoff), bits);
    const fits = compiled.map((curve) => (curve ? cubicsOf(curve, knots) : []));
    const isAccurate = (curve: CompiledCurve | undefined, pair: number): boolean =>
      !curve || meetsTolerance(curve, knots, fits[pair], bits);
    if (bits < MAX_BITS && !compiled.every(isAccurate)) continue;
    // One cubic to spare, for an s that rounding has taken past the last knot.
    const length = knots.length + 1;
    const cubics = new Float32Array(4 * length * fits.length);
    fits.forEach((fit, pair) => {
      cubics.set(
        fit.flat().map((c) => Math.max(-MAX_COEFFICIENT, Math.min(c, MAX_COEFFICIENT))),
        4 * (length * pair + 1),
      );
    });
    return { squaredCutoff, shift: 23 - bits, length, cubics };
  }
}
