/** Restraint potentials, on a collective variable or on an atom's position, in kcal/mol, Å and radians. */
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

/** Flat-bottomed harmonic potential: U = ½·k·max(0, deviation − flat)². */
const flatBottomed = (k: Expression, deviation: Expression, flat: Expression): Expression =>
  mul(0.5, k, square(max(sub(deviation, flat), 0)));

/** A restraint's energy. `offsetFrom(x₀)` is x − x₀, wrapped to the nearest period for a torsion. */
type RestraintEnergy = (offsetFrom: (origin: Expression) => Expression, parameters: Expression[]) => Expression;

/**
 * Builds restraint formulas on collective variables. A formula's points are all the atoms of the variable's sites.
 * Variables of one kind on single atoms share one formula, so that their terms merge into one list.
 */
function restraintBuilder(parameterCount: number, energy: RestraintEnergy): (variable: CollectiveVariable) => Formula {
  const cache = new WeakMap<Formula, Formula>();
  return ({ formula: coordinate, sites, parameters, period }) => {
    const atomCount = sites.flat().length;
    const shareable = atomCount === sites.length && parameters.length === 0;
    const result =
      (shareable && cache.get(coordinate)) ||
      formula(
        { points: atomCount, parameters: parameterCount, absolute: coordinate.absolute },
        (points, values, cell) => {
          const centres = sites.map((site) =>
            combination(...points.splice(0, site.length).map((point, n): [number, Vector] => [site[n].weight, point])),
          );
          const x = inlineFormula(coordinate, centres, parameters, cell);
          return energy((origin) => (period ? wrapPeriodic(sub(x, origin), period) : sub(x, origin)), values);
        },
      );
    if (shareable) cache.set(coordinate, result);
    return result;
  };
}

/** Flat-bottomed harmonic restraint. Its parameters are k, flat and x₀. */
export const harmonicRestraint: (variable: CollectiveVariable) => Formula = restraintBuilder(
  3,
  (offsetFrom, [k, flat, reference]) => flatBottomed(k, abs(offsetFrom(reference)), flat),
);

/**
 * Amber's NMR restraint: zero from x₂ to x₃, parabolas from there out to x₁ and x₄, and straight lines beyond. Its
 * parameters are the stiffness below and above, and then the four bounds.
 */
export const nmrRestraint: (variable: CollectiveVariable) => Formula = restraintBuilder(
  6,
  (offsetFrom, [below, above, x1, x2, x3, x4]) => {
    const middle = mul(0.5, add(x2, x3));
    const x = add(middle, offsetFrom(middle));
    const wall = (k: Expression, beyond: Expression, width: Expression): Expression => {
      const depth = max(beyond, 0);
      const curved = min(depth, width);
      return mul(k, curved, sub(depth, mul(0.5, curved)));
    };
    return add(wall(below, sub(x2, x), sub(x2, x1)), wall(above, sub(x, x3), sub(x4, x3)));
  },
);

/**
 * Flat-bottomed position restraint along some axes: 0 to 2 are x, y and z, and 3 to 5 are the fractional coordinates
 * along a, b and c, whose offsets are multiplied by the cell vectors. Its parameters are k, flat and an x₀ for each
 * axis.
 */
export function positionRestraint(axes: readonly number[]): Formula {
  return formula(
    { points: 1, parameters: 2 + axes.length, absolute: true },
    (points, [k, flat, ...references], cell) => {
      const offsets = axes.map((axis, n) =>
        sub(inlineFormula([...CARTESIAN, ...FRACTIONAL][axis], points, [], cell), references[n]),
      );
      const along = (component: number, fractional: boolean): Expression =>
        add(
          ...axes.map((axis, n) =>
            axis > 2 === fractional
              ? mul(offsets[n], fractional ? cell[axis - 3][component] : Number(axis === component))
              : 0,
          ),
        );
      const [cartesian, lattice] = [false, true].map(
        (fractional): Vector => [along(0, fractional), along(1, fractional), along(2, fractional)],
      );
      return flatBottomed(k, sqrt(add(dot(cartesian, cartesian), dot(lattice, lattice))), flat);
    },
  );
}
