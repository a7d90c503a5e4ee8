/** Lists of bonded terms. */
import type { Timeline } from '../../core/force-field.js';
import type { Terms } from '../../formulas/javascript.js';

/** A list of bonded terms that share one energy formula. */
export interface BondedTerms extends Terms {
  /** The entry of `Evaluation.terms` that they add to. Several lists may share one. */
  readonly name: string;
  /**
   * For a `timeDependent` formula: each parameter as a function of time. `parameters` has the values and rates at step
   * 0.
   */
  readonly timelines?: readonly Timeline[];
}

/**
 * Joins the lists that have one name and one formula, since each list costs a back end a loop or a shader of its own.
 */
export function mergeBondedTerms(lists: readonly BondedTerms[]): BondedTerms[] {
  const canMerge = (a: BondedTerms, b: BondedTerms): boolean =>
    a === b || (a.name === b.name && a.formula === b.formula && a.table === b.table && !a.timelines);
  return lists
    .filter((terms, k) => lists.findIndex((other) => canMerge(other, terms)) === k)
    .map((first) => {
      const group = lists.filter((terms) => canMerge(terms, first));
      if (group.length === 1) return first;
      const atoms = Int32Array.from(group.flatMap((terms) => [...terms.atoms]));
      const images = group.some((terms) => terms.images)
        ? Int32Array.from(group.flatMap((terms) => [...(terms.images ?? new Int32Array(3 * terms.atoms.length))]))
        : undefined;
      const parameters = Float64Array.from(group.flatMap((terms) => [...terms.parameters]));
      return { ...first, count: atoms.length / first.size, atoms, images, parameters };
    });
}
