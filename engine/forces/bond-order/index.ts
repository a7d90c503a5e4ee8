/** Three-body potentials of the bond-order form, such as Stillinger–Weber and Tersoff. */

import type { Formula } from '../../formulas/formula.js';
import { describeRange } from '../common/describe.js';
import type { Species } from '../common/species.js';
import type { ForceDefinition } from '../interface/force.js';

/** U = Σᵢ Σⱼ bond(rᵢⱼ, ζᵢⱼ), where ζᵢⱼ = Σₖ triplet(rᵢⱼ, rᵢₖ, cos θⱼᵢₖ). Exclusions do not apply. */
export interface BondOrder {
  readonly kind: 'bondOrder';
  /** The name of its energy term. */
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

export const bondOrderForce: ForceDefinition<BondOrder> = {
  kind: 'bondOrder',
  order: 50,
  singleton: 'three-body potential',
  termNames: ({ name }) => [name],
  describe: ({ name, cutoff }) => [`${name}: ${describeRange(cutoff)}`],
  cpuCost: () => ({ atomsPerThread: 100 }),
  reference: () => import('./reference.js'),
  cpu: () => import('./cpu.js'),
  gpu: () => import('./gpu.js'),
};
