import type { ForceField } from '../../../engine/core/force-field.js';
import type { Tuples } from '../../../engine/core/tuples.js';
import type { AlchemicalMixing } from '../../../engine/forces/alchemical/weights.js';
import type { BondOrder } from '../../../engine/forces/bond-order/index.js';
import type { BondedTerms } from '../../../engine/forces/bonded/terms.js';
import type { Species } from '../../../engine/forces/common/species.js';
import type { EmbeddedAtom } from '../../../engine/forces/eam/index.js';
import type { ExternalTerm } from '../../../engine/forces/external/source.js';
import type { BornSolvent } from '../../../engine/forces/generalized-born/index.js';
import type { LennardJones } from '../../../engine/forces/lennard-jones-coulomb/lennard-jones.js';
import type { PairPotential } from '../../../engine/forces/tabulated/index.js';
import type { Terms } from '../../../engine/formulas/javascript.js';
import type { Contents } from '../../structure/contents.js';
import type { Force } from '../kinds.js';

/** What a force may need to know besides the atoms. */
export interface Context {
  /** All of the system's forces, or while one is being added, those before it. */
  readonly forces: readonly Force[];
  readonly timestep: number;
}

export interface CompileContext extends Context {
  /** Compiles the forces of another system, for a force that is made of others. */
  compile(contents: Contents): ForceField;
}

/** For a system that is not moving: a step so short that no ramp is rounded by it. */
export const INSTANT: number = 2 ** -10;

/** What one force adds to a system's force field. */
export interface Contribution {
  readonly bonded?: readonly BondedTerms[];
  readonly exclusions?: Tuples;
  readonly lennardJones?: LennardJones & { readonly cutoff: number };
  /** Without a cutoff of its own, it takes one that suits the other forces. */
  readonly coulomb?: { readonly charges: Float64Array; readonly tolerance: number; readonly cutoff?: number };
  /** These three number the species as `speciesOf` does, unless `species` is given. */
  readonly potential?: PairPotential;
  readonly eam?: EmbeddedAtom;
  readonly bondOrder?: BondOrder;
  readonly species?: Species;
  readonly solvent?: BornSolvent;
  readonly sites?: readonly Terms[];
  readonly outside?: ExternalTerm;
  readonly blend?: AlchemicalMixing;
}
