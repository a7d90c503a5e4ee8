/** The constraint equations of a straight angle. */

import { add, div, minus, mul, norm, unit } from '../formulas/expression.js';
import { type Formula, formula, type Instruction } from '../formulas/formula.js';

/**
 * Turns a formula's last point into a slack variable (see `ConstraintEquation.slack`): it keeps its gradient, but its
 * value is always zero.
 */
function lastPointAsSlack({ lines, points, ...rest }: Formula): Formula {
  const isSlack = (line: Instruction): boolean => line.operation === 'point' && line.index >= 3 * (points - 1);
  return {
    ...rest,
    points: points - 1,
    lines: lines.map((line) => (isSlack(line) ? { operation: 'constant', value: 0 } : line)),
  };
}

/**
 * An angle has no gradient at 180° or 0°, and constraining it there removes two degrees of freedom. These three
 * formulas are constrained to zero instead: the components of û ± v̂, for the unit vectors û and v̂ along the angle's
 * arms. The parameter is the sign. That vector is always perpendicular to the axis û ∓ v̂, so the slack variable acts
 * along the axis.
 */
export const BEND: readonly Formula[] = [0, 1, 2].map((k) =>
  lastPointAsSlack(
    formula({ points: 4, parameters: 1 }, ([p, q, r, slack], [sign]) => {
      const [first, second] = [minus(p, q), minus(r, q)];
      const [u, v] = [unit(first), unit(second)];
      const axis = unit(minus(u, [mul(sign, v[0]), mul(sign, v[1]), mul(sign, v[2])]));
      return add(u[k], mul(sign, v[k]), div(mul(slack[0], axis[k]), norm(first)));
    }),
  ),
);
