import { HolonomError } from '../../engine/errors.js';
import { bondedPartners } from '../../engine/forces/molecular/model.js';
import { angle, bond, type Coordinate, dihedral } from '../coordinates/coordinate.js';
import { measure } from '../coordinates/resolve.js';
import { refuseExtra } from '../core/options.js';
import { structureOf } from '../structure/contents.js';
import type { System } from '../system/system.js';

/** In Å. Between unsaturated carbons and nitrogens, a shorter bond is a double one. */
const DOUBLE_BELOW = 1.39;
/** In degrees. Beyond this an angle counts as straight, and leaves a torsion undefined. */
const STRAIGHT = 165;

/** The bonds that lie in no ring. Each bond outside a spanning forest closes a ring with the path between its ends. */
function bridges(partners: readonly number[][]): [number, number][] {
  const [parent, depth] = [partners.map(() => -1), partners.map(() => -1)];
  for (const root of partners.keys()) {
    if (depth[root] >= 0) continue;
    depth[root] = 0;
    const queue = [root];
    for (const atom of queue) {
      for (const next of partners[atom].filter((other) => depth[other] < 0)) {
        [parent[next], depth[next]] = [atom, depth[atom] + 1];
        queue.push(next);
      }
    }
  }
  const pairs = partners.flatMap((list, i) => list.filter((j) => i < j).map((j): [number, number] => [i, j]));
  const inTree = ([i, j]: number[]): boolean => parent[i] === j || parent[j] === i;
  /** The atoms whose bonds to their parents are in a ring. */
  const ringed = new Set<number>();
  for (let [i, j] of pairs.filter((pair) => !inTree(pair))) {
    while (i !== j) {
      if (depth[i] < depth[j]) [i, j] = [j, i];
      ringed.add(i);
      i = parent[i];
    }
  }
  return pairs.filter(inTree).filter(([i, j]) => !ringed.has(parent[i] === j ? i : j));
}

/**
 * A dihedral of heavy atoms about each bond that can turn. That leaves out rings, amides, double bonds, and ends such
 * as methyl and hydroxyl, which turn only hydrogens. The system needs a topology, with its hydrogens.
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
  /** The neighbour that leads on furthest, which in a peptide is the backbone's. */
  const end = (atom: number, across: number): number | undefined =>
    heavy(atom)
      .filter((other) => other !== across && measure(system, angle(other, atom, across)) < STRAIGHT)
      .sort((a, b) => heavy(b).length - heavy(a).length || a - b)[0];
  return bridges(partners)
    .sort((a, b) => a[0] - b[0] || a[1] - b[1])
    .flatMap(([j, k]) => {
      if (heavy(j).length < 2 || heavy(k).length < 2 || amide(j, k) || amide(k, j)) return [];
      if (unsaturated(j) && unsaturated(k) && measure(system, bond(j, k)) < DOUBLE_BELOW) return [];
      const [i, l] = [end(j, k), end(k, j)];
      return i === undefined || l === undefined ? [] : [dihedral(i, j, k, l)];
    });
}
