/**
 * The cubic spline through values on a grid of any dimension, as a sum of B-splines. Its slope and curvature are continuous.
 * Beyond the ends of a bounded grid the coefficients repeat, so the spline levels off within one spacing.
 */
import { add, clamp, div, type Expression, floor, lookup, mul, sub } from './expression.js';

interface GridAxis {
  /** The position, in grid spacings from the first point. */
  readonly at: Expression;
  readonly count: Expression;
}

/** The four cubic B-splines that are nonzero at a position, and the index of each one's coefficient. */
function supportOf({ at, count }: GridAxis, periodic: boolean): [weight: Expression, index: Expression][] {
  const place = periodic ? at : clamp(at, -1, count);
  const below = floor(place);
  const t = sub(place, below);
  const outer = (x: Expression): Expression => mul(1 / 6, x, x, x);
  const inner = (x: Expression): Expression => add(2 / 3, mul(x, x, sub(mul(0.5, x), 1)));
  return [outer(sub(1, t)), inner(t), inner(sub(1, t)), outer(t)].map((weight, k) => {
    const index = add(below, k - 1);
    // Adding ½ keeps rounding from putting the quotient on the wrong side of an integer.
    return [
      weight,
      periodic ? sub(index, mul(count, floor(div(add(index, 0.5), count)))) : clamp(index, 0, sub(count, 1)),
    ];
  });
}

/** The spline's value. Its coefficients start at `first` in `Terms.table`, and the last axis runs fastest. */
export function gridSplineAt(axes: readonly GridAxis[], first: Expression, periodic: boolean): Expression {
  const supports = axes.map((axis) => supportOf(axis, periodic));
  const along = (k: number, flatIndex: Expression): Expression =>
    k === axes.length
      ? lookup(add(first, flatIndex))
      : add(
          ...supports[k].map(([weight, index]) => mul(weight, along(k + 1, add(mul(flatIndex, axes[k].count), index)))),
        );
  return along(0, 0);
}

/** The pole of the filter, and the number of samples after which its powers are below double precision. */
const POLE = Math.sqrt(3) - 2;
const FILTER_REACH = 28;

/**
 * Turns values into the coefficients for which (cᵢ₋₁ + 4cᵢ + cᵢ₊₁)/6 is value i along each axis, in place. A recursive
 * filter runs forwards and back (Unser, Aldroubi and Eden 1993, IEEE Trans. Signal Process. 41, 834).
 */
export function toSplineCoefficients(values: Float64Array, counts: readonly number[], periodic: boolean): Float64Array {
  let stride = values.length;
  for (const count of counts) {
    stride /= count;
    const period = periodic ? count : 2 * count;
    const extended = Int32Array.from({ length: count + 2 * FILTER_REACH }, (_, n) => {
      const index = (n - FILTER_REACH + FILTER_REACH * period) % period;
      return stride * Math.min(index, 2 * count - 1 - index);
    });
    const forwards = new Float64Array(extended.length);
    for (let line = 0; line < values.length / count; line++) {
      const first = Math.floor(line / stride) * stride * count + (line % stride);
      for (let n = 0, sum = 0; n < extended.length; n++) {
        sum = values[first + extended[n]] + POLE * sum;
        forwards[n] = sum;
      }
      for (let n = extended.length - 1, sum = 0; n >= FILTER_REACH; n--) {
        sum = POLE * (sum - forwards[n]);
        if (n < FILTER_REACH + count) values[first + extended[n]] = 6 * sum;
      }
    }
  }
  return values;
}
