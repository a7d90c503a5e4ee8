import { HolonomError } from '../../engine/errors.js';
import { bondedPartners } from '../../engine/forces/molecular/model.js';
import { bridges } from '../../engine/math/bridges.js';
import { angle, bond, type Coordinate, dihedral } from '../coordinates/coordinate.js';
import { measure } from '../coordinates/resolve.js';
import { refuseExtra } from '../core/options.js';
import { structureOf } from '../structure/contents.js';
import type { System } from '../system/system.js';

/** Between unsaturated carbons and nitrogens, a bond that is shorter than this, in Å, counts as a double bond. */
const MAX_DOUBLE_BOND_LENGTH = 1.39;
/** An angle above this, in degrees, counts as straight, and leaves a dihedral undefined. */
const STRAIGHT_ANGLE = 165;

/**
 * A dihedral of heavy atoms about each rotatable bond. Ring, amide and double bonds are left out, as are terminal
 * groups such as methyl and hydroxyl, which rotate only hydrogens. The system needs a topology that includes its
 * hydrogens.
 * @example const [phi, psi] = rotatableBonds(molecule('alanine dipeptide'));
 */
export function rotatableBonds(system: System, ...extra: []): Coordinate[] {
  refuseExtra(extra, 'rotatableBonds', 'Filter the list that it gives.');
  const { topology, elements, masses } = structureOf(system);
  if (!topology?.bonds.length)
    throw new HolonomError(
      'rotatableBonds needs a topology to say which atoms are bonded, and this system has none. Load one, or name each dihedral(i, j, k, l).',
    );
  // Virtual sites have no mass, and are not atoms.
  const partners = bondedPartners(topology.bonds, elements.length).map((list, atom) =>
    masses[atom] > 0 ? [...new Set(list)].filter((other) => masses[other] > 0) : [],
  );
  const heavy = (atom: number): number[] => partners[atom].filter((other) => elements[other] !== 'H');
  const unsaturated = (atom: number): boolean => partners[atom].length < ({ C: 4, N: 3 }[elements[atom]] ?? 0);
  const amide = (c: number, n: number): boolean =>
    elements[c] === 'C' &&
    elements[n] === 'N' &&
    unsaturated(c) &&
    partners[c].some((o) => elements[o] === 'O' && partners[o].length === 1);
  /**
   * The outer atom of the dihedral: the neighbour with the most heavy neighbours, which in a peptide is on the
   * backbone.
   */
  const outerAtom = (atom: number, across: number): number | undefined =>
    heavy(atom)
      .filter((other) => other !== across && measure(system, angle(other, atom, across)) < STRAIGHT_ANGLE)
      .sort((a, b) => heavy(b).length - heavy(a).length || a - b)[0];
  return bridges(partners)
    .sort((a, b) => a[0] - b[0] || a[1] - b[1])
    .flatMap(([j, k]) => {
      if (heavy(j).length < 2 || heavy(k).length < 2 || amide(j, k) || amide(k, j)) return [];
      if (unsaturated(j) && unsaturated(k) && measure(system, bond(j, k)) < MAX_DOUBLE_BOND_LENGTH) return [];
      const [i, l] = [outerAtom(j, k), outerAtom(k, j)];
      return i === undefined || l === undefined ? [] : [dihedral(i, j, k, l)];
    });
}
