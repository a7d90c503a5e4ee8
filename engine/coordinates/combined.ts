import type { Configuration } from '../core/tuples.js';
import { div, type Expression, mul, round, sub } from '../formulas/expression.js';
import { formula, inlineFormula } from '../formulas/formula.js';
import type { Vector3 } from '../math/matrix3.js';
import { atomsOf, type CollectiveVariable, type Site } from './collective-variable.js';
import { shiftSite, withNearestImages } from './sites.js';

/** A function of several collective variables, as one collective variable. `starts` has their values at `at`. */
export function combineVariables(
  parts: readonly CollectiveVariable[],
  combine: (values: Expression[]) => Expression,
  at: Configuration,
  starts: ArrayLike<number>,
): CollectiveVariable {
  const absolute = parts.some((part) => part.formula.absolute);
  const sites: Site[] = [];
  for (const part of parts) {
    // A translation-invariant part may take any periodic image. Choose the one that agrees with the parts before it.
    const shift =
      part.formula.absolute || !sites.length || !part.sites.length ? undefined : shiftToJoin(part, sites, at);
    for (const site of part.sites) sites.push(shift ? shiftSite(site, shift) : site);
  }
  const whole = formula({ points: sites.length, parameters: 0, absolute }, (points, _, cell) =>
    combine(
      parts.map(({ formula: own, sites: { length }, parameters, period }, k) => {
        const value = inlineFormula(own, points.splice(0, length), parameters, cell);
        // A torsion is unwrapped to within half a period of its starting value, so that it does not jump at ±π.
        return period ? sub(value, mul(period, round(div(sub(value, starts[k]), period)))) : value;
      }),
    ),
  );
  return { formula: whole, sites, parameters: [], disconnected: !areConnected(parts) };
}

/**
 * The lattice shift that puts a part's shared atom in the image used earlier, or else the part nearest the first site.
 */
function shiftToJoin({ sites }: CollectiveVariable, earlier: readonly Site[], at: Configuration): Vector3 {
  const images = new Map(earlier.flat().map(({ atom, image }) => [atom, image]));
  const shared = sites.flat().find(({ atom }) => images.has(atom));
  const [from, to] = shared
    ? [shared.image, images.get(shared.atom)]
    : [sites[0][0].image, withNearestImages([earlier[0], sites[0]], at)[1][0].image];
  return from.map((n, k) => (to?.[k] ?? 0) - n) as Vector3;
}

/** Whether shared atoms connect all the parts, apart from those that depend on the cell alone. */
function areConnected(parts: readonly CollectiveVariable[]): boolean {
  let [first = [], ...apart] = parts.map((part) => atomsOf([part])).filter((atoms) => atoms.length);
  const reached = new Set(first);
  for (let before = -1; apart.length !== before; ) {
    before = apart.length;
    apart = apart.filter((atoms) => {
      if (!atoms.some((atom) => reached.has(atom))) return true;
      for (const atom of atoms) reached.add(atom);
      return false;
    });
  }
  return apart.length === 0;
}
