/** A force on the fast CPU path. Every thread of the team sets the force up, and works on its own share. */
import type { ConstraintPlan } from '../../constraints/plan.js';
import type { Clock } from '../../core/clock.js';
import type { ForceField, PairListSettings } from '../../core/force-field.js';
import type { ForceProvider, Need, SharedAtoms } from '../../core/force-provider.js';
import type { Tuples } from '../../core/tuples.js';
import type { Matrix3 } from '../../math/matrix3.js';
import type { PairList, PairSweep } from '../../neighbours/cpu/pair-list.js';
import type { Heap } from '../../runtime/cpu/heap.js';
import type { Kernels } from '../../runtime/cpu/kernel-set.js';
import type { Team } from '../../runtime/cpu/team.js';
import type { ConstantTerm } from './force.js';

/** What the back end gives a force to set itself up with. All threads must make the same calls in the same order. */
export interface CpuContext {
  readonly atomCount: number;
  readonly periodic: boolean;
  readonly atoms: SharedAtoms;
  readonly team: Team;
  readonly heap: Heap;
  readonly kernels: Kernels;
  readonly clock: Clock;
  /** Present in a simulation: a force may leave out what these rigid waters keep constant. */
  readonly rigidWaters?: ConstraintPlan['waters'];
  /** This thread's share of the virial and of the energies, which `afterPairs` and `addTotals` may add to. */
  readonly virial: Matrix3;
  readonly energies: Float64Array;
  /** The index of an energy term in `energies`. */
  slotOf(name: string): number;
  /**
   * The address of a double in which this thread's kernels accumulate an energy term. It is zeroed before each
   * evaluation.
   */
  energyAddress(name: string): number;
  /** The settings of the shared neighbour list. For forces that define `pairs`. */
  pairList(): PairListSettings;
  /** Computes plain data, such as a table, on the main thread only. The other threads get the result. */
  once<T>(compute: () => T): T;
  /** Sets up a nested force field, in memory of its own. */
  createPart(forceField: ForceField): Promise<ForceProvider & { readonly atoms: SharedAtoms }>;
}

/** The stages that a force takes part in, in the order in which they run. None may allocate. */
export interface CpuForce {
  /** Writes positions that depend on others, before any force reads them. It must end with a barrier. */
  updatePositions?(cell: Matrix3): void;
  /**
   * Runs on this thread's slots (atoms in the neighbour list's order) after their coordinates are updated. A barrier
   * follows.
   */
  onSlotsMoved?(first: number, last: number): void;
  /** Runs before the pair sweep, and may make a sweep of its own, as EAM does for its densities. */
  beforePairs?(list: PairList): void;
  /** Its pair kernel, which the sweep over the neighbour list calls. */
  readonly pairSweep?: PairSweep;
  /** Loops in TypeScript, which the back end divides among the threads. */
  readonly loops?: readonly ForceLoops[];
  /** Writes the long-range forces to the neighbour list's `slotForces`, to which the pairs' are then added. */
  longRange?(cell: Matrix3, need: Need): void;
  /** Runs once this thread has written the other stages' forces on its share of the atoms. */
  afterPairs?(cell: Matrix3, need: Need): void;
  /** Adds to the context's `virial` and `energies`, if either is needed. */
  addTotals?(): void;
  /** Energy terms that do not depend on the positions, such as tail corrections. */
  readonly constants?: readonly ConstantTerm[];
  /** The array in which it returns `Evaluation.parts`. */
  readonly partEnergies?: Float64Array;
  /** The name under which a profile lists `updatePositions`, `beforePairs`, `longRange` and `afterPairs`. */
  readonly phase?: string;
}

/**
 * Adds the forces of items `first` to `last` (exclusive) to `forces`, their energy to `sums[0]`, and their virial to
 * `sums[1]` to `sums[9]`. It allocates nothing. Open systems pass any matrix as the cell.
 */
export type ForceLoop = (
  first: number,
  last: number,
  positions: Float64Array,
  cell: Matrix3,
  forces: Float64Array,
  sums: Float64Array,
) => void;

/** A double-precision loop over a fixed list of items, such as bonds, in a version for each `Need`. */
export interface ForceLoops {
  /** The energy term that it adds to. */
  readonly name: string;
  /** Without `atoms`, an item may put forces on any atom. */
  readonly tuples: Pick<Tuples, 'size' | 'count'> & { readonly atoms?: Int32Array };
  readonly byNeed: Readonly<Record<Need, ForceLoop>>;
}
