/** Brings torsions near their targets by rigid rotations, before the projection onto the constraints. */

import type { Site } from '../coordinates/collective-variable.js';
import { atomSite, positionOf, withNearestImages } from '../coordinates/sites.js';
import type { Configuration } from '../core/tuples.js';
import { DEGREE } from '../math/constants.js';
import type { Vector3 } from '../math/matrix3.js';
import { cross, dot, subtract } from '../math/vector3.js';
import { type ConstraintEquation, periodicDifference } from './equation.js';
import { evaluatorOf } from './evaluate.js';

/** Beyond this angle, moving only a torsion's four atoms would tear them from their neighbours. */
const MIN_ROTATION = 20 * DEGREE;

/**
 * The atoms on one side of the bond from `end` to `other`, each in the periodic image that keeps the branch whole.
 * Undefined if the bond is in a ring.
 */
function branchAt(
  end: Site,
  other: number,
  partners: readonly number[][],
  at: Configuration,
): Map<number, Site> | undefined {
  const branch = new Map([[end[0].atom, end]]);
  for (const [atom, site] of branch) {
    for (const next of partners[atom]) {
      if (next === other && atom !== end[0].atom) return undefined;
      if (next !== other && !branch.has(next)) branch.set(next, withNearestImages([site, atomSite(next)], at)[1]);
    }
  }
  return branch;
}

/**
 * Sets each torsion that is far from its target by rotating the smaller side of its molecule about the central bond,
 * which changes no bond length or angle. `partners` lists the atoms bonded to each atom. It writes to `at.positions`.
 */
export function rotateTorsions(
  equations: readonly ConstraintEquation[],
  targets: Float64Array,
  inverseMasses: Float64Array,
  partners: () => number[][],
  at: Configuration,
): void {
  for (const equation of equations.filter(({ period, sites }) => period && sites.flat().length === 4)) {
    const gap = periodicDifference(evaluatorOf([equation])(at)[0], targets[equation.id], equation.period);
    const [i, j, k, l] = equation.sites.map(([{ atom }]) => atom);
    if (!(Math.abs(gap) > MIN_ROTATION) || !partners()[j].includes(k)) continue;
    const [near, far] = [
      branchAt(equation.sites[1], k, partners(), at),
      branchAt(equation.sites[2], j, partners(), at),
    ];
    if (!near?.has(i) || !far?.has(l)) continue;
    const isFree = (branch: Map<number, Site>): boolean =>
      [...branch.keys()].slice(1).every((atom) => inverseMasses[atom] > 0);
    const [branch] = [far, near].filter(isFree).sort((a, b) => a.size - b.size);
    if (!branch) continue;

    const [origin, tip] = [1, 2].map((n) => positionOf(equation.sites[n], at));
    const bond = subtract(tip, origin);
    const axis = bond.map((x) => x / Math.hypot(...bond)) as Vector3;
    const rotation = branch === far ? gap : -gap;
    for (const [atom, site] of branch) {
      // The displacement, by Rodrigues' rotation formula.
      const offset = subtract(positionOf(site, at), origin);
      const [along, across] = [dot(axis, offset), cross(axis, offset)];
      for (let n = 0; n < 3; n++) {
        at.positions[3 * atom + n] +=
          Math.sin(rotation) * across[n] + (1 - Math.cos(rotation)) * (along * axis[n] - offset[n]);
      }
    }
  }
}
