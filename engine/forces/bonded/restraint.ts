/** Springs with flat bottoms, on a coordinate or on an atom's place. */
import type { CollectiveVariable } from '../../coordinates/collective-variable.js';
import { CARTESIAN, FRACTIONAL } from '../../coordinates/standard.js';
import {
  abs,
  add,
  combination,
  dot,
  type Expression,
  max,
  min,
  mul,
  sqrt,
  square,
  sub,
  type Vector,
  wrapPeriodic,
} from '../../formulas/expression.js';
import { type Formula, formula, inlineFormula } from '../../formulas/formula.js';

/** U = ½·k·max(0, stretch − flat)². */
const spring = (k: Expression, stretch: Expression, flat: Expression): Expression =>
  mul(0.5, k, square(max(sub(stretch, flat), 0)));

/** `from(x₀)` is the coordinate less x₀, the short way round if it is a torsion. */
type Energy = (from: (origin: Expression) => Expression, parameters: Expression[]) => Expression;

/** The formula's points are all the members of the gauge's sites. Those on single atoms share it. */
function onCoordinate(count: number, energy: Energy): (variable: CollectiveVariable) => Formula {
  const ofAtoms = new WeakMap<Formula, Formula>();
  return ({ formula: coordinate, sites, parameters, period }) => {
    const members = sites.flat().length;
    const shareable = members === sites.length && parameters.length === 0;
    const made =
      (shareable && ofAtoms.get(coordinate)) ||
      formula({ points: members, parameters: count, absolute: coordinate.absolute }, (points, given, cell) => {
        const centres = sites.map((site) =>
          combination(...points.splice(0, site.length).map((point, n): [number, Vector] => [site[n].weight, point])),
        );
        const x = inlineFormula(coordinate, centres, parameters, cell);
        return energy((origin) => (period ? wrapPeriodic(sub(x, origin), period) : sub(x, origin)), given);
      });
    if (shareable) ofAtoms.set(coordinate, made);
    return made;
  };
}

/** Its parameters are k, flat and x₀. */
export const springOn: (variable: CollectiveVariable) => Formula = onCoordinate(3, (from, [k, flat, rest]) =>
  spring(k, abs(from(rest)), flat),
);

/**
 * Amber's NMR restraint: zero from x₂ to x₃, parabolas from there out to x₁ and x₄, and straight lines beyond. Its parameters
 * are the stiffness below and above, and then the four bounds.
 */
export const wellOn: (variable: CollectiveVariable) => Formula = onCoordinate(
  6,
  (from, [below, above, x1, x2, x3, x4]) => {
    const middle = mul(0.5, add(x2, x3));
    const x = add(middle, from(middle));
    const wall = (k: Expression, beyond: Expression, width: Expression): Expression => {
      const depth = max(beyond, 0);
      const curved = min(depth, width);
      return mul(k, curved, sub(depth, mul(0.5, curved)));
    };
    return add(wall(below, sub(x2, x), sub(x2, x1)), wall(above, sub(x, x3), sub(x4, x3)));
  },
);

/**
 * A spring that ties an atom to a place, along some axes: 0 to 2 are x, y and z, and 3 to 5 are a, b and c. Its parameters are k, flat and an x₀
 * for each axis. The offsets along a, b and c add up as the vectors do.
 */
export function tetherAlong(axes: readonly number[]): Formula {
  return formula({ points: 1, parameters: 2 + axes.length, absolute: true }, (points, [k, flat, ...rests], cell) => {
    const offsets = axes.map((axis, n) =>
      sub(inlineFormula([...CARTESIAN, ...FRACTIONAL][axis], points, [], cell), rests[n]),
    );
    const along = (component: number, fractional: boolean): Expression =>
      add(
        ...axes.map((axis, n) =>
          axis > 2 === fractional
            ? mul(offsets[n], fractional ? cell[axis - 3][component] : Number(axis === component))
            : 0,
        ),
      );
    const [cartesian, riding] = [false, true].map(
      (fractional): Vector => [along(0, fractional), along(1, fractional), along(2, fractional)],
    );
    return spring(k, sqrt(add(dot(cartesian, cartesian), dot(riding, riding))), flat);
  });
}
