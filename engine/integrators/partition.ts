/** Divides the atoms among the threads of a team, so that each constraint cluster belongs wholly to one thread. */

import type { ConstraintBlock, ConstraintPlan } from '../constraints/plan.js';
import { SHAKE_CLUSTER_BONDS } from '../constraints/plan.js';
import { atomsOf } from '../coordinates/collective-variable.js';
import { evenShare, type Team } from '../runtime/cpu/team.js';

type IndexRange = readonly [first: number, last: number];

/**
 * The atoms and constraint clusters that one thread integrates. No other thread writes their positions or velocities.
 */
export interface ThreadPartition {
  /** All of this thread's atoms, in ascending order. */
  readonly atoms: Int32Array;
  readonly waters: IndexRange;
  readonly shakeClusters: IndexRange;
  readonly blocks: readonly ConstraintBlock[];
  /** The atoms of its waters and SHAKE clusters. */
  readonly smallClusterAtoms: Int32Array;
  /** The atoms of `ConstraintPlan.cellBlock`, which all belong to thread 0. */
  readonly cellCoupledAtoms: Int32Array;
  /** Indices into `ConstraintPlan.molecules`. */
  readonly molecules: Int32Array;
  /** The atoms that are neither in a molecule nor in the cell block. The barostat scales each by itself. */
  readonly singleAtoms: Int32Array;
}

/** The calling thread's partition. Every thread computes its own, and together they cover each atom once. */
export function partitionOf(constraints: ConstraintPlan, team: Team): ThreadPartition {
  const { rank, size } = team;
  const { inverseMasses, waters, shakeClusters, blocks, cellBlock, molecules } = constraints;
  const ownRange = (count: number): IndexRange => evenShare(count, team);
  const [FREE, OTHER_THREAD, SMALL, GENERAL, CELL_COUPLED] = [0, 1, 2, 3, 4];
  const kinds = new Uint8Array(inverseMasses.length);
  const mark = (atoms: Iterable<number>, kind: number): void => {
    for (const atom of atoms) if (atom >= 0) kinds[atom] = kind;
  };
  const markSmallClusters = (atoms: Int32Array, width: number): void => {
    const [first, last] = ownRange(atoms.length / width);
    mark(atoms, OTHER_THREAD);
    mark(atoms.subarray(width * first, width * last), SMALL);
  };
  markSmallClusters(waters.atoms, 3);
  markSmallClusters(shakeClusters.centres, 1);
  markSmallClusters(shakeClusters.ends, SHAKE_CLUSTER_BONDS);
  // Blocks are dealt round robin from thread 1 on, because thread 0 also solves the cell block.
  const ownBlocks = blocks.filter((_, k) => (k + 1) % size === rank);
  for (const block of blocks) mark(atomsOf(block.equations), OTHER_THREAD);
  for (const block of ownBlocks) mark(atomsOf(block.equations), GENERAL);
  mark(atomsOf(cellBlock?.equations ?? []), rank === 0 ? CELL_COUPLED : OTHER_THREAD);

  const indicesWhere = (count: number, predicate: (index: number) => boolean): Int32Array => {
    const found = new Int32Array(count);
    let end = 0;
    for (let index = 0; index < count; index++) if (predicate(index)) found[end++] = index;
    return found.subarray(0, end);
  };
  const free = indicesWhere(kinds.length, (atom) => kinds[atom] === FREE);
  mark(free, OTHER_THREAD);
  mark(free.subarray(...ownRange(free.length)), FREE);
  const atoms = indicesWhere(kinds.length, (atom) => kinds[atom] !== OTHER_THREAD);
  const inMolecule = new Uint8Array(kinds.length);
  for (const atom of molecules.atoms) inMolecule[atom] = 1;
  return {
    atoms,
    waters: ownRange(waters.count),
    shakeClusters: ownRange(shakeClusters.count),
    blocks: ownBlocks,
    smallClusterAtoms: indicesWhere(kinds.length, (atom) => kinds[atom] === SMALL),
    cellCoupledAtoms: indicesWhere(kinds.length, (atom) => kinds[atom] === CELL_COUPLED),
    molecules: indicesWhere(molecules.count, (k) => kinds[molecules.atoms[molecules.start[k]]] !== OTHER_THREAD),
    singleAtoms: indicesWhere(
      kinds.length,
      (atom) => !inMolecule[atom] && kinds[atom] !== OTHER_THREAD && kinds[atom] !== CELL_COUPLED,
    ),
  };
}
