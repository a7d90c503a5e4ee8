/** mdwc's library call is stateless, so it must recognise the periodic images that the previous call constrained. */
import type { ConstraintEquation } from '../../../engine/constraints/equation.js';
import { evaluatorOf } from '../../../engine/constraints/evaluate.js';
import { shiftSite } from '../../../engine/coordinates/sites.js';
import type { Configuration } from '../../../engine/core/tuples.js';
import type { Vector3 } from '../../../engine/math/matrix3.js';
import type { CompiledConstraints } from '../../constraints/compile.js';

/** The 27 lattice translations by at most one cell, starting with zero. */
const NEIGHBOUR_SHIFTS = Array.from(
  { length: 27 },
  (_, n) => [1, 3, 9].map((step) => ((Math.floor(n / step) + 1) % 3) - 1) as Vector3,
);

/** A target counts as met within this, in Å or radians. No other image is this close to it by chance. */
const TARGET_TOLERANCE = 1e-7;

/**
 * In a small cell another image soon comes nearer than the constrained one. So where the nearest images miss the target
 * of a bond or an angle and neighbouring images meet it, the constraint takes those.
 */
export function withConstrainedImages(constraints: CompiledConstraints, at: Configuration): CompiledConstraints {
  const { request, timelines } = constraints;
  const equations = request.equations.map((equation): ConstraintEquation => {
    const meets = (value: number): boolean => Math.abs(value - timelines[equation.id][0].value) < TARGET_TOLERANCE;
    if (equation.sites.length < 2 || equation.slack !== undefined || meets(evaluatorOf([equation])(at)[0]))
      return equation;
    const [first, middle, last] = equation.sites;
    const candidates = NEIGHBOUR_SHIFTS.flatMap((one) =>
      last
        ? NEIGHBOUR_SHIFTS.map((other) => ({
            ...equation,
            sites: [shiftSite(first, one), middle, shiftSite(last, other)],
          }))
        : [{ ...equation, sites: [first, shiftSite(middle, one)] }],
    );
    return candidates[evaluatorOf(candidates)(at).findIndex(meets)] ?? equation;
  });
  return { ...constraints, request: { ...request, equations } };
}
