/**
 * Curves as the SIMD and GPU kernels read them: cubics in s = r², so that no root is taken. The knots are the floats
 * whose low bits are zero. So the high bits of s are its interval, and a table is equally fine at every scale.
 */
import { hermite } from '../../math/spline.js';
import { type CompiledCurve, type Curves, compileCurves, valueAndSlope } from './curves.js';

export interface Table {
  readonly squaredCutoff: number;
  /** The number of low bits of s that lie within an interval. */
  readonly shift: number;
  /** The number of cubics for each pair of species. The first is zero, and the second starts at `LEAST_SQUARE`. */
  readonly length: number;
  /** Four coefficients each, of the powers of s less the knot below it. */
  readonly cubics: Float32Array;
}

/** Pairs that are closer than 0.008 Å count as that far apart, and a table without a cutoff ends at 65,536 Å. */
export const LEAST_SQUARE: number = 2 ** -14;
const GREATEST_SQUARE = 2 ** 32;
/** A table has 2 to this power intervals for each doubling of s. */
const [COARSEST, FINEST] = [7, 10];
/** From 1 Å on, the force may err by this part of the largest nearby, or by this many kcal/mol/Å. */
const [RELATIVE_ERROR, ABSOLUTE_ERROR] = [1e-5, 1e-6];
/** Coefficients end here, so that arithmetic on them stays within single precision. */
const LARGEST = 1e30;

function ofSquare(curve: CompiledCurve, s: number): [value: number, slope: number] {
  const [value, slope] = valueAndSlope(curve, Math.sqrt(s));
  return [value, slope / (2 * Math.sqrt(s))];
}

/** The last is just short of the cutoff, beyond which a formula need not be defined. */
function knotsUpTo(squaredCutoff: number, bits: number): number[] {
  const knots: number[] = [];
  for (let k = 0; ; k++) {
    const s = LEAST_SQUARE * 2 ** (k >> bits) * (1 + (k % 2 ** bits) / 2 ** bits);
    if (s >= squaredCutoff) return [...knots, squaredCutoff * (1 - 1e-9)];
    knots.push(s);
  }
}

function cubicsOf(curve: CompiledCurve, knots: readonly number[]): number[][] {
  const samples = knots.map((s) => ofSquare(curve, s));
  return samples.slice(1).map((end, k) => hermite(knots[k + 1] - knots[k], ...samples[k], ...end));
}

/** A Hermite cubic's slope is at its worst a fifth of the way along. */
function isFineEnough(
  curve: CompiledCurve,
  knots: readonly number[],
  cubics: readonly number[][],
  bits: number,
): boolean {
  const probes = cubics.map(([, c1, c2, c3], k) => {
    const x = 0.21 * (knots[k + 1] - knots[k]);
    const [slope, twiceR] = [ofSquare(curve, knots[k] + x)[1], 2 * Math.sqrt(knots[k])];
    return { force: twiceR * Math.abs(slope), error: twiceR * Math.abs(c1 + x * (2 * c2 + 3 * x * c3) - slope) };
  });
  for (let first = knots.indexOf(1); first >= 0 && first < probes.length; first += 2 ** bits) {
    const doubling = probes.slice(first, first + 2 ** bits);
    const allowed = RELATIVE_ERROR * Math.max(...doubling.map(({ force }) => force)) + ABSOLUTE_ERROR;
    if (doubling.some(({ error }) => error > allowed)) return false;
  }
  return true;
}

/** The coarsest table that is good enough, or else the finest. */
export function tabulate(curves: Curves): Table {
  const squaredCutoff = Math.fround(Math.min(curves.cutoff ** 2, GREATEST_SQUARE));
  const compiled = compileCurves(curves);
  for (let bits = COARSEST; ; bits++) {
    const knots = knotsUpTo(Math.min(curves.cutoff ** 2, squaredCutoff), bits);
    const fits = compiled.map((curve) => (curve ? cubicsOf(curve, knots) : []));
    const good = (curve: CompiledCurve | undefined, pair: number): boolean =>
      !curve || isFineEnough(curve, knots, fits[pair], bits);
    if (bits < FINEST && !compiled.every(good)) continue;
    // One cubic to spare, for an s that rounding has taken past the last knot.
    const length = knots.length + 1;
    const cubics = new Float32Array(4 * length * fits.length);
    fits.forEach((fit, pair) => {
      cubics.set(
        fit.flat().map((c) => Math.max(-LARGEST, Math.min(c, LARGEST))),
        4 * (length * pair + 1),
      );
    });
    return { squaredCutoff, shift: 23 - bits, length, cubics };
  }
}
