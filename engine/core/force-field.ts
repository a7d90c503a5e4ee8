import type { AlchemicalMixing } from '../forces/alchemical/weights.js';
import type { BondOrder } from '../forces/bond-order/index.js';
import type { BondedTerms } from '../forces/bonded/terms.js';
import type { ExternalTerm } from '../forces/external/source.js';
import type { Nonbonded } from '../forces/force-field.js';
import type { BornSolvent } from '../forces/generalized-born/index.js';
import type { Terms } from '../formulas/javascript.js';
import type { Matrix3 } from '../math/matrix3.js';
import type { Configuration } from './tuples.js';

export interface ForceField {
  readonly atomCount: number;
  readonly bonded: readonly BondedTerms[];
  readonly nonbonded?: Nonbonded;
  readonly bondOrder?: BondOrder;
  readonly solvent?: BornSolvent;
  /** Virtual sites, in the formulas of sites/frames.ts. They are placed before the forces, and pass theirs on after. */
  readonly sites?: readonly Terms[];
  readonly outside?: readonly ExternalTerm[];
  readonly blend?: AlchemicalMixing;
}

/** A number that changes with time: from each piece's step on, value + rate·(time since that step). */
export type Timeline = readonly { readonly step: number; readonly value: number; readonly rate: number }[];

export interface Evaluation {
  /** The energy of each of `termNames(forceField)`. */
  readonly terms: Record<string, number>;
  readonly forces: Float64Array;
  /** −∂U/∂ε under the strain r → r·(1 + ε) of atoms and cell: Σ r ⊗ f for an open system. */
  readonly virial: Matrix3;
  /** The own energy of each part of a blend, before it is weighted. */
  readonly parts?: ArrayLike<number>;
}

/** One force field, ready on one back end. */
export interface Evaluator {
  evaluate(configuration: Configuration): Promise<Evaluation>;
  dispose(): void;
}
