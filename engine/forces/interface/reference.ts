/** A force on the reference back end: plain TypeScript in double precision, on one thread. */
import type { Clock } from '../../core/clock.js';
import type { ForceField } from '../../core/force-field.js';
import type { ForceProvider, Need, SharedAtoms } from '../../core/force-provider.js';
import type { Matrix3 } from '../../math/matrix3.js';
import type { NeighbourList } from '../../neighbours/reference/neighbour-list.js';
import type { Partners } from '../../neighbours/reference/partners.js';
import type { ConstantTerm } from './force.js';

/** The back end's services, from which a force sets itself up. */
export interface ReferenceContext {
  readonly periodic: boolean;
  readonly atoms: SharedAtoms;
  readonly clock: Clock;
  /** The index of an energy term in `Accumulators.energies`. */
  slotOf(name: string): number;
  /** The shared neighbour list, with its cutoff and each atom's excluded partners. For forces that define `pairs`. */
  pairList(): { readonly cutoff: number; readonly neighbours: NeighbourList; readonly excluded: Partners[] };
  /** Sets up a nested force field, on arrays of its own. */
  createPart(forceField: ForceField): Promise<ForceProvider & { readonly atoms: SharedAtoms }>;
}

/** The stages that a force takes part in, in the order in which they run. None may allocate. */
export interface ReferenceForce {
  /** Writes positions that depend on others, before any force reads them. */
  readonly updatePositions?: ReferenceTerm;
  readonly beforePairs?: readonly ReferenceTerm[];
  readonly constants?: readonly ConstantTerm[];
  /** Pair sums, long-range sums and many-body terms. */
  readonly terms?: readonly ReferenceTerm[];
  /** Runs once the other stages have added their forces. */
  readonly afterPairs?: ReferenceTerm;
  /** The buffer for `Evaluation.parts`: each nested force field's unweighted energy. */
  readonly partEnergies?: Float64Array;
}

/** The configuration, and the sums to which each term adds. */
export interface Accumulators {
  readonly positions: Float64Array;
  /** The identity, if the system is not periodic. */
  cell: Matrix3;
  periodic: boolean;
  /** A term may leave out its energy and virial if only forces are needed. */
  need: Need;
  readonly forces: Float64Array;
  readonly virial: Matrix3;
  readonly energies: Float64Array;
}

export type ReferenceTerm = (accumulators: Accumulators) => void;
