import type { Site } from '../coordinates/collective-variable.js';
import { atomSite, chained, positionOf } from '../coordinates/sites.js';
import type { Configuration } from '../core/tuples.js';
import { cross, dot, minus } from '../formulas/expression.js';
import { DEGREE } from '../math/constants.js';
import type { Vector3 } from '../math/matrix3.js';
import { type ConstraintEquation, shortfall } from './equation.js';
import { evaluatorOf } from './evaluate.js';

/** For a turn beyond this, moving only a torsion's four atoms would tear them from their neighbours. */
const FAR = 20 * DEGREE;

/** The atoms that hang on the end of a bond, each in the image that joins it. Nothing, if the bond is in a ring. */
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
      if (next !== other && !branch.has(next)) branch.set(next, chained([site, atomSite(next)], at)[1]);
    }
  }
  return branch;
}

/**
 * Turns each torsion that is far from its target by rotating the smaller half of its molecule about the bond, which
 * changes no other bond or angle. `partners` lists the atoms bonded to each atom. It writes to `at.positions`.
 */
export function turnTorsions(
  rows: readonly ConstraintEquation[],
  targets: Float64Array,
  inverseMasses: Float64Array,
  partners: () => number[][],
  at: Configuration,
): void {
  for (const row of rows.filter(({ period, sites }) => period && sites.flat().length === 4)) {
    const gap = shortfall(evaluatorOf([row])(at)[0], targets[row.id], row.period);
    const [i, j, k, l] = row.sites.map(([{ atom }]) => atom);
    if (!(Math.abs(gap) > FAR) || !partners()[j].includes(k)) continue;
    const [near, far] = [branchAt(row.sites[1], k, partners(), at), branchAt(row.sites[2], j, partners(), at)];
    if (!near?.has(i) || !far?.has(l)) continue;
    const isFree = (branch: Map<number, Site>): boolean =>
      [...branch.keys()].slice(1).every((atom) => inverseMasses[atom] > 0);
    const [branch] = [far, near].filter(isFree).sort((a, b) => a.size - b.size);
    if (!branch) continue;

    const [origin, tip] = [1, 2].map((n) => positionOf(row.sites[n], at));
    const bond = minus(tip, origin) as Vector3;
    const axis = bond.map((x) => x / Math.hypot(...bond)) as Vector3;
    const turn = branch === far ? gap : -gap;
    for (const [atom, site] of branch) {
      // Rodrigues' formula, less the arm itself.
      const arm = minus(positionOf(site, at), origin) as Vector3;
      const [along, across] = [dot(axis, arm) as number, cross(axis, arm) as Vector3];
      for (let n = 0; n < 3; n++) {
        at.positions[3 * atom + n] += Math.sin(turn) * across[n] + (1 - Math.cos(turn)) * (along * axis[n] - arm[n]);
      }
    }
  }
}
