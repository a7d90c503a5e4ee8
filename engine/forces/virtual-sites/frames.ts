/**
 * Virtual-site constructions (frames). Each gives a site's offset from its parent atom, in Å. A frame's formula is
 * f·offset, where the first point is the force f on the site, the second is the parent, and the others are the
 * remaining constructing atoms. So its gradient by f is the offset, and its gradient by each atom is the force that the
 * chain rule spreads to that atom.
 *
 * All but the last two are those of the GROMACS manual ("Virtual interaction sites"). Checkpoints store the exported
 * names, in `SiteList.frame`.
 */
import {
  combination,
  cos,
  cross,
  dot,
  type Expression,
  minus,
  mul,
  neg,
  sin,
  unit,
  type Vector,
} from '../../formulas/expression.js';
import { type Formula, formula } from '../../formulas/formula.js';

/** `offset` takes the vectors from the parent to the other atoms. */
function frame(
  vectorCount: number,
  parameters: number,
  offset: (vectors: Vector[], parameters: Expression[]) => Vector,
): Formula {
  return formula({ points: 2 + vectorCount, parameters }, ([force, parent, ...others], values) =>
    dot(
      force,
      offset(
        others.map((other) => minus(other, parent)),
        values,
      ),
    ),
  );
}

export const onLine: Formula = frame(1, 1, ([u], [a]) => combination([a, u]));

export const onLineAtDistance: Formula = frame(1, 1, ([u], [distance]) => combination([distance, unit(u)]));

/** As in TIP4P. */
export const inPlane: Formula = frame(2, 2, ([u, v], [a, b]) => combination([a, u], [b, v]));

/** At a fixed distance, towards the point that lies the fraction a of the way from the first atom to the second. */
export const inPlaneAtDistance: Formula = frame(2, 2, ([u, v], [distance, a]) =>
  combination([distance, unit(combination([1, u], [a, minus(v, u)]))]),
);

/** At an angle to the first atom, on the side of the second. */
export const inPlaneAtAngle: Formula = frame(2, 2, ([u, v], [distance, angle]) => {
  const along = unit(u);
  const across = unit(combination([1, v], [neg(dot(v, along)), along]));
  return combination([mul(distance, cos(angle)), along], [mul(distance, sin(angle)), across]);
});

/** As in TIP5P. */
export const outOfPlane: Formula = frame(2, 3, ([u, v], [a, b, c]) => combination([a, u], [b, v], [c, cross(u, v)]));

/** Along the normal of the plane through the tips of u, a·v and b·w. */
export const alongNormal: Formula = frame(3, 3, ([u, v, w], [a, b, distance]) =>
  combination([distance, unit(cross(combination([a, v], [-1, u]), combination([b, w], [-1, u])))]),
);

/** Amber's axes for lone pairs: z points away from the bisector of u and v, and x lies in their plane. */
function inLocalAxes(u: Vector, v: Vector, [x, y, z]: Expression[]): Vector {
  const [first, second] = [unit(u), unit(v)];
  const [away, across] = [unit(combination([-1, first], [-1, second])), unit(minus(second, first))];
  return combination([x, across], [y, cross(away, across)], [z, away]);
}

/** On an atom with two bonds. */
export const lonePair: Formula = frame(2, 3, ([u, v], coordinates) => inLocalAxes(u, v, coordinates));

/**
 * On an atom whose one bond is to a planar centre. The middles of that centre's other bonds stand in for two
 * neighbours.
 */
export const carbonylLonePair: Formula = frame(3, 3, ([centre, u, v], coordinates) =>
  inLocalAxes(combination([1, centre], [1, u]), combination([1, centre], [1, v]), coordinates),
);
