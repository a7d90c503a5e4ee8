/** Distances, angles, dihedrals and volumes, as differentiable expressions. */

import { abs, atan2, cross, dot, type Expression, minus, mul, norm, type Vector } from '../formulas/expression.js';

export function distance(p: Vector, q: Vector): Expression {
  return norm(minus(q, p));
}

/** The angle between two vectors. Unlike acos, atan2 keeps its precision near 0° and 180°. */
export function angleBetween(u: Vector, v: Vector): Expression {
  return atan2(norm(cross(u, v)), dot(u, v));
}

/** The angle at q. */
export function angle(p: Vector, q: Vector, r: Vector): Expression {
  return angleBetween(minus(p, q), minus(r, q));
}

/** The sine and the cosine of `dihedral`, both times the same positive factor. */
export function dihedralSides(p: Vector, q: Vector, r: Vector, s: Vector): [Expression, Expression] {
  const [first, axis, last] = [minus(q, p), minus(r, q), minus(s, r)];
  const normal = cross(axis, last);
  return [mul(norm(axis), dot(first, normal)), dot(cross(first, axis), normal)];
}

/** The torsion about q–r, from −π to π, with IUPAC's sign: cis is 0, and clockwise as seen from q is positive. */
export function dihedral(p: Vector, q: Vector, r: Vector, s: Vector): Expression {
  return atan2(...dihedralSides(p, q, r, s));
}

export function volume([a, b, c]: Vector[]): Expression {
  return abs(dot(a, cross(b, c)));
}
