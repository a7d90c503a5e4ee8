import type { Formula } from '../../formulas/formula.js';
import type { Species } from '../common/species.js';

/** U = Σᵢ Σⱼ bond(rᵢⱼ, ζᵢⱼ), where ζᵢⱼ = Σₖ triplet(rᵢⱼ, rᵢₖ, cos θⱼᵢₖ). Exclusions do not apply. */
export interface BondOrder {
  readonly name: string;
  readonly species: Species;
  /** The longest range. */
  readonly cutoff: number;
  /** By the species of i and j. */
  readonly bond: BondOrderTerms;
  /** By the species of i, j and k. */
  readonly triplet: BondOrderTerms;
}

export interface BondOrderTerms {
  readonly formula: Formula;
  readonly parameters: readonly Float64Array[];
  /** The last of the atoms counts only if it is nearer than this to atom i. */
  readonly ranges: readonly number[];
}
