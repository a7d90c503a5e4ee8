/** Lists of bonded terms. */
import type { Timeline } from '../../core/force-field.js';
import type { Terms } from '../../formulas/javascript.js';

/** Terms whose formula is their energy. Scaled 1-4 pairs are among them. */
export interface BondedTerms extends Terms {
  /** The entry of `Evaluation.terms` that they add to. Several lists may share one. */
  readonly name: string;
  /** For a `timeDependent` formula: how each value moves. `parameters` has the values and rates of step 0. */
  readonly timelines?: readonly Timeline[];
}

/** Joins the lists that have one name and one formula, since each list costs a back end a loop or a shader of its own. */
export function mergeBondedTerms(lists: readonly BondedTerms[]): BondedTerms[] {
  const alike = (a: BondedTerms, b: BondedTerms): boolean =>
    a === b || (a.name === b.name && a.formula === b.formula && a.table === b.table && !a.timelines);
  return lists
    .filter((terms, k) => lists.findIndex((other) => alike(other, terms)) === k)
    .map((first) => {
      const group = lists.filter((terms) => alike(terms, first));
      if (group.length === 1) return first;
      const atoms = Int32Array.from(group.flatMap((terms) => [...terms.atoms]));
      const images = group.some((terms) => terms.images)
        ? Int32Array.from(group.flatMap((terms) => [...(terms.images ?? new Int32Array(3 * terms.atoms.length))]))
        : undefined;
      const parameters = Float64Array.from(group.flatMap((terms) => [...terms.parameters]));
      return { ...first, count: atoms.length / first.size, atoms, images, parameters };
    });
}
