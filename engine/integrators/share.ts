import type { Block, ConstraintPlan } from '../constraints/plan.js';
import { SHAKE_CLUSTER_BONDS } from '../constraints/plan.js';
import { atomsOf } from '../coordinates/collective-variable.js';
import { evenShare, type Team } from '../runtime/cpu/team.js';

export type Range = readonly [first: number, last: number];

/** The whole clusters that one member of a team moves. No other member writes their positions or velocities. */
export interface Share {
  readonly atoms: Int32Array;
  readonly waters: Range;
  readonly shakeClusters: Range;
  readonly blocks: readonly Block[];
  /** The atoms of the waters and stars. */
  readonly smallClusterAtoms: Int32Array;
  /** The atoms of the cell block, which all belong to the first member. */
  readonly tiedAtoms: Int32Array;
  /** Indices into `ConstraintPlan.molecules`. */
  readonly molecules: Int32Array;
  /** The atoms that are in no molecule and are not tied. */
  readonly loneAtoms: Int32Array;
}

export function shareOf(constraints: ConstraintPlan, team: Team): Share {
  const { rank, size } = team;
  const { inverseMasses, waters, shakeClusters: stars, blocks, cellBlock, molecules } = constraints;
  const partOf = (count: number): Range => evenShare(count, team);
  const [FREE, OTHERS, SMALL, GENERAL, TIED] = [0, 1, 2, 3, 4];
  const kinds = new Uint8Array(inverseMasses.length);
  const claim = (atoms: Iterable<number>, kind: number): void => {
    for (const atom of atoms) if (atom >= 0) kinds[atom] = kind;
  };
  const claimPart = (atoms: Int32Array, width: number): void => {
    const [first, last] = partOf(atoms.length / width);
    claim(atoms, OTHERS);
    claim(atoms.subarray(width * first, width * last), SMALL);
  };
  claimPart(waters.atoms, 3);
  claimPart(stars.centres, 1);
  claimPart(stars.ends, SHAKE_CLUSTER_BONDS);
  const ownBlocks = blocks.filter((_, k) => (k + 1) % size === rank);
  for (const block of blocks) claim(atomsOf(block.equations), OTHERS);
  for (const block of ownBlocks) claim(atomsOf(block.equations), GENERAL);
  claim(atomsOf(cellBlock?.equations ?? []), rank === 0 ? TIED : OTHERS);

  const indices = (count: number, wanted: (index: number) => boolean): Int32Array => {
    const found = new Int32Array(count);
    let end = 0;
    for (let index = 0; index < count; index++) if (wanted(index)) found[end++] = index;
    return found.subarray(0, end);
  };
  const free = indices(kinds.length, (atom) => kinds[atom] === FREE);
  claim(free, OTHERS);
  claim(free.subarray(...partOf(free.length)), FREE);
  const atoms = indices(kinds.length, (atom) => kinds[atom] !== OTHERS);
  const inMolecule = new Uint8Array(kinds.length);
  for (const atom of molecules.atoms) inMolecule[atom] = 1;
  return {
    atoms,
    waters: partOf(waters.count),
    shakeClusters: partOf(stars.count),
    blocks: ownBlocks,
    smallClusterAtoms: indices(kinds.length, (atom) => kinds[atom] === SMALL),
    tiedAtoms: indices(kinds.length, (atom) => kinds[atom] === TIED),
    molecules: indices(molecules.count, (k) => kinds[molecules.atoms[molecules.start[k]]] !== OTHERS),
    loneAtoms: indices(kinds.length, (atom) => !inMolecule[atom] && kinds[atom] !== OTHERS && kinds[atom] !== TIED),
  };
}
