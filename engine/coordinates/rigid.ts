/** The rows that keep a group of atoms in its present shape: 3N − 6 of them, or 3N − 5 if it is straight. */

import type { Configuration } from '../core/tuples.js';
import { add, cross, dot, minus, mul, sub } from '../formulas/expression.js';
import { type Formula, formula } from '../formulas/formula.js';
import { invert, transform, type Vector3 } from '../math/matrix3.js';
import type { CollectiveVariable, Site } from './collective-variable.js';
import { positionOf } from './sites.js';
import { DISTANCE } from './standard.js';

/** A group is straight if no atom is further than this from one line, in Å. */
const STRAIGHT = 2e-3;
/** How many frames ride on one. A tree keeps the constraint matrix sparse, however large the group. */
const BRANCHES = 2;

/**
 * Distances alone cannot hold a flat or straight shape, since a move out of it changes none of them to first order.
 * So each further atom rides on a frame p, q, r: it stays at p + α·u + β·v + γ·u×v, with u = q − p and v = r − p.
 */
const ON_FRAME: readonly Formula[] = [0, 1, 2].map((k) =>
  formula({ points: 4, parameters: 3 }, ([rider, p, q, r], [alpha, beta, gamma]) => {
    const [u, v] = [minus(q, p), minus(r, p)];
    return sub(minus(rider, p)[k], add(mul(alpha, u[k]), mul(beta, v[k]), mul(gamma, cross(u, v)[k])));
  }),
);
const ON_LINE: readonly Formula[] = [0, 1, 2].map((k) =>
  formula({ points: 3, parameters: 1 }, ([rider, p, q], [alpha]) =>
    sub(minus(rider, p)[k], mul(alpha, minus(q, p)[k])),
  ),
);

// On plain numbers the functions of `expression.ts` just calculate.
const between = (from: Vector3, to: Vector3): Vector3 => minus(to, from) as Vector3;
const distance = (p: Vector3, q: Vector3): number =>
  Math.sqrt((p[0] - q[0]) ** 2 + (p[1] - q[1]) ** 2 + (p[2] - q[2]) ** 2);
const heightOver = (p: Vector3, q: Vector3, r: Vector3): number =>
  Math.hypot(...(cross(between(p, q), between(p, r)) as Vector3)) / distance(p, q);

function best(among: readonly number[], score: (k: number) => number): number {
  let [winner, highest] = [among[0], Number.NEGATIVE_INFINITY];
  for (const k of among) if (score(k) > highest) [winner, highest] = [k, score(k)];
  return winner;
}

/** Up to `corners` of some points that lie far apart, with the length or height of what they span. */
function widestFrame(
  points: readonly Vector3[],
  among: readonly number[],
  corners: number,
): { frame: number[]; size: number } {
  if (among.length < corners) return { frame: [...among], size: 0 };
  const a = best(among, (k) => distance(points[k], points[among[0]]));
  const b = best(
    among.filter((k) => k !== a),
    (k) => distance(points[k], points[a]),
  );
  if (corners === 2) return { frame: [a, b], size: distance(points[a], points[b]) };
  const c = best(
    among.filter((k) => k !== a && k !== b),
    (k) => heightOver(points[a], points[b], points[k]),
  );
  return { frame: [a, b, c], size: heightOver(points[a], points[b], points[c]) };
}

/** `height` is how far the group is from being straight, in Å; it is 0 if the group is held straight. */
export function rigidBodyVariables(
  sites: readonly Site[],
  at: Configuration,
): { rows: { variable: CollectiveVariable; target: number }[]; height: number } {
  const points = sites.map((site) => positionOf(site, at));
  let left = points.map((_, k) => k);
  const corners = widestFrame(points, left, 3).size > STRAIGHT ? 3 : 2;
  const base = widestFrame(points, left, corners);
  const row = (
    formula: Formula,
    members: number[],
    parameters: number[],
    target = 0,
  ): { variable: CollectiveVariable; target: number } => ({
    variable: { formula, sites: members.map((k) => sites[k]), parameters },
    target,
  });
  const sides = corners === 2 ? [base.frame] : base.frame.map((corner, k) => [corner, base.frame[(k + 1) % 3]]);
  const rows = sides.map(([i, j]) => row(DISTANCE, [i, j], [], distance(points[i], points[j])));

  // Frames are taken from the outside in, so that none must hold an atom far outside itself.
  const frames = [base.frame];
  for (let [n, taken] = [0, base.frame]; left.length > taken.length; n++) {
    left = left.filter((k) => !taken.includes(k));
    const { frame, size } = widestFrame(points, left, corners);
    const parent = frames[Math.min(Math.floor(n / BRANCHES), frames.length - 1)];
    const [u, v] = parent.slice(1).map((corner) => between(points[parent[0]], points[corner]));
    for (const rider of frame) {
      const offset = between(points[parent[0]], points[rider]);
      const parameters = v
        ? transform(offset, invert(Float64Array.of(...u, ...v, ...(cross(u, v) as Vector3))))
        : [(dot(offset, u) as number) / (dot(u, u) as number)];
      rows.push(...(v ? ON_FRAME : ON_LINE).map((component) => row(component, [rider, ...parent], parameters)));
    }
    if (size > 0.3 * base.size) frames.push(frame);
    taken = frame;
  }
  return { rows, height: corners === 3 ? base.size : 0 };
}
