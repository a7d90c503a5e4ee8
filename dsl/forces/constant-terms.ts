import type { ConstraintRequest } from '../../engine/constraints/clustering.js';
import type { ForceField } from '../../engine/core/force-field.js';
import { bondedForce } from '../../engine/forces/bonded/index.js';
import type { BondedTerms } from '../../engine/forces/bonded/terms.js';
import { mapForces, mapParts } from '../../engine/forces/force-field.js';
import { pairKey } from '../constraints/sets.js';

/** Leaves out the bond terms that held bonds make constant, and the angle terms whose three sides are held. */
export function withoutConstantTerms(forceField: ForceField, bonds: ConstraintRequest['bonds']): ForceField {
  if (bonds.count === 0) return forceField;
  const keyOf = (i: number, j: number): number => pairKey(i, j, forceField.atomCount);
  const held = new Set(
    Array.from({ length: bonds.count }, (_, k) => keyOf(bonds.atoms[2 * k], bonds.atoms[2 * k + 1])),
  );
  const varying = (terms: BondedTerms, places?: Int32Array): BondedTerms => {
    const { name, size, count, atoms, images, parameters, formula } = terms;
    if (name !== 'bond' && name !== 'angle') return terms;
    const varies = new Uint8Array(count);
    for (let n = 0; n < atoms.length; n++) {
      const t = Math.floor(n / size);
      const [i, j] = [atoms[n], atoms[size * t + ((n + 1) % size)]];
      if (!held.has(places ? keyOf(places[i], places[j]) : keyOf(i, j))) varies[t] = 1;
    }
    const keep =
      (width: number) =>
      (_: number, n: number): boolean =>
        varies[Math.floor(n / width)] > 0;
    const left = atoms.filter(keep(size));
    return {
      ...terms,
      count: left.length / size,
      atoms: left,
      images: images?.filter(keep(3 * size)),
      parameters: parameters.filter(keep(formula.parameters)),
    };
  };
  const without = (own: ForceField, places?: Int32Array): ForceField =>
    mapForces(own, bondedForce, ({ kind, lists }) => ({ kind, lists: lists.map((terms) => varying(terms, places)) }));
  return mapParts(without(forceField), (part) => without(part.forceField, part.atoms));
}
