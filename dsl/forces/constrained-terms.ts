import type { ConstraintRequest } from '../../engine/constraints/clustering.js';
import type { ForceField } from '../../engine/core/force-field.js';
import { bondedForce } from '../../engine/forces/bonded/index.js';
import type { BondedTerms } from '../../engine/forces/bonded/terms.js';
import { mapForces, mapParts } from '../../engine/forces/force-field.js';
import { pairKey } from '../constraints/sets.js';

/**
 * Removes the terms that constraints make constant: constrained bonds, and angles whose three sides are all
 * constrained.
 */
export function withoutConstrainedTerms(forceField: ForceField, bonds: ConstraintRequest['bonds']): ForceField {
  if (bonds.count === 0) return forceField;
  const keyOf = (i: number, j: number): number => pairKey(i, j, forceField.atomCount);
  const constrained = new Set(
    Array.from({ length: bonds.count }, (_, k) => keyOf(bonds.atoms[2 * k], bonds.atoms[2 * k + 1])),
  );
  const unconstrainedTerms = (terms: BondedTerms, systemIndices?: Int32Array): BondedTerms => {
    const { name, size, count, atoms, images, parameters, formula } = terms;
    if (name !== 'bond' && name !== 'angle') return terms;
    const varies = new Uint8Array(count);
    for (let n = 0; n < atoms.length; n++) {
      const t = Math.floor(n / size);
      const [i, j] = [atoms[n], atoms[size * t + ((n + 1) % size)]];
      if (!constrained.has(systemIndices ? keyOf(systemIndices[i], systemIndices[j]) : keyOf(i, j))) varies[t] = 1;
    }
    const keep =
      (width: number) =>
      (_: number, n: number): boolean =>
        varies[Math.floor(n / width)] > 0;
    const remaining = atoms.filter(keep(size));
    return {
      ...terms,
      count: remaining.length / size,
      atoms: remaining,
      images: images?.filter(keep(3 * size)),
      parameters: parameters.filter(keep(formula.parameters)),
    };
  };
  const prune = (field: ForceField, systemIndices?: Int32Array): ForceField =>
    mapForces(field, bondedForce, ({ kind, lists }) => ({
      kind,
      lists: lists.map((terms) => unconstrainedTerms(terms, systemIndices)),
    }));
  return mapParts(prune(forceField), (part) => prune(part.forceField, part.atoms));
}
