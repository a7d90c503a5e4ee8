/** Energy minimisation on the constraint manifold, by line searches along L-BFGS or conjugate-gradient directions. */

import { dotProduct } from '../math/arrays.js';
import type { ConstraintManifold, ManifoldPoint } from './manifold.js';
import { type MinimizationMethod, type SearchDirections, searchDirectionsOf } from './search-directions.js';

/** No component moves further than this in one step, in Å. */
const MAX_STEP = 0.2;
/** Forces above this, in kcal/mol/Å, come from overlaps, where the energy is far from quadratic. */
const OVERLAP_FORCE = 1e3;
const MAX_TRIALS = 25;

export function largestComponent(vector: Float64Array): number {
  return vector.reduce((most, x) => Math.max(most, Math.abs(x)), 0);
}

/**
 * Line search for a point that meets the strong Wolfe curvature condition, |slope| ≤ `slopeTolerance`·|first slope|. It
 * brackets by slopes, because the energy jumps at an unshifted cutoff and loses its significant digits first. The
 * energy only guards against a leap over a barrier. Returns the point and the step length, or undefined if none is
 * downhill.
 */
async function lineSearch(
  manifold: ConstraintManifold,
  from: ManifoldPoint,
  direction: Float64Array,
  slopeTolerance: number,
): Promise<[ManifoldPoint, number] | undefined> {
  const firstSlope = -dotProduct(from.force, direction);
  if (!(firstSlope < 0)) return undefined;
  const longest = MAX_STEP / largestComponent(direction);
  const ceiling = from.enthalpy + 0.05 + 1e-5 * Math.abs(from.enthalpy);
  let low: { length: number; slope: number; point?: ManifoldPoint } = { length: 0, slope: firstSlope };
  let high: { length: number; slope: number } | undefined;
  let length = Math.min(1, longest);
  for (let trial = 0; trial < MAX_TRIALS; trial++) {
    const point = await manifold.retract(
      from,
      direction.map((x) => length * x),
    );
    const slope = point && point.enthalpy <= ceiling ? -dotProduct(point.force, direction) : Number.NaN;
    if (point && (Math.abs(slope) <= -slopeTolerance * firstSlope || (slope < 0 && length === longest)))
      return [point, length];
    if (slope < 0) low = { length, slope, point };
    else high = { length, slope };
    // The secant estimate of where the slope is zero, kept well inside the bracket.
    const fraction = high && Number.isFinite(high.slope) ? low.slope / (low.slope - high.slope) : 0.25;
    const growth = low.slope > firstSlope ? Math.min(10, firstSlope / (firstSlope - low.slope)) : 10;
    length = high
      ? low.length + Math.min(0.9, Math.max(0.1, fraction)) * (high.length - low.length)
      : Math.min(longest, growth * length);
  }
  return low.point && [low.point, low.length];
}

async function nextPoint(
  manifold: ConstraintManifold,
  point: ManifoldPoint,
  directions: SearchDirections,
): Promise<ManifoldPoint | undefined> {
  const overlapping = largestComponent(point.force) > OVERLAP_FORCE;
  if (overlapping) directions.reset();
  // Capping each component lets all overlaps open at once, instead of only the worst.
  const wanted = overlapping
    ? point.force.map((f) => Math.max(-1, Math.min(1, f / OVERLAP_FORCE)))
    : directions.next(point.force);
  const direction = manifold.tangent(point, wanted);
  const [next, length = 0] = (await lineSearch(manifold, point, direction, directions.slopeTolerance)) ?? [];
  if (next && !overlapping) {
    directions.update(
      direction.map((x) => length * x),
      point.force.map((f, i) => f - next.force[i]),
    );
  }
  return next;
}

/**
 * Yields the start, and then the point after each iteration. It ends only where even steepest descent makes no
 * progress.
 */
export async function* descend(
  manifold: ConstraintManifold,
  method: MinimizationMethod,
): AsyncGenerator<ManifoldPoint> {
  const directions = searchDirectionsOf(method);
  let point: ManifoldPoint | undefined = await manifold.startingPoint();
  while (point) {
    yield point;
    const from: ManifoldPoint = point;
    point = await nextPoint(manifold, from, directions);
    if (point) continue;
    directions.reset();
    point = await nextPoint(manifold, from, directions);
  }
}
