/** Sorts constraints into clusters, and gives each cluster the simplest solver that can hold it. */

import { atomsOf } from '../coordinates/collective-variable.js';
import { atomSite } from '../coordinates/sites.js';
import { DISTANCE } from '../coordinates/standard.js';
import type { Tuples } from '../core/tuples.js';
import { DisjointSets } from '../math/disjoint-sets.js';
import type { Vector3 } from '../math/matrix3.js';
import type { ConstraintEquation } from './equation.js';
import { type Molecules, SHAKE_CLUSTER_BONDS, type ShakeClusters, type Waters } from './plan.js';

export interface ConstraintRequest {
  /** Virtual sites have none, and are in no constraint. */
  readonly masses: Float64Array;
  readonly periodic: boolean;
  /** Row k has the id k. */
  readonly equations: readonly ConstraintEquation[];
  /** Distinct bonds whose lengths never change. Bond k has the id `rows.length + k`, should it need a row. */
  readonly bonds: Tuples & { readonly lengths: Float64Array };
  /** The atoms that are bonded to each atom. It is asked for only where a torsion has far to turn. */
  readonly partners: () => number[][];
  /** The atoms that keep their fractional positions, each with the place that it must first move to, if any. */
  readonly pins: ReadonlyMap<number, Vector3 | undefined>;
}

/** A cluster for the general solver. */
export interface Cluster {
  readonly equations: readonly ConstraintEquation[];
  /** Whether a change of cell can strain it however it is moved. The cell's own rows form one tied cluster. */
  readonly tied: boolean;
}

export interface Clustering {
  readonly inverseMasses: Float64Array;
  /** The lattice shift that makes each atom's cluster whole. The rows below apply to the shifted atoms. */
  readonly shifts: Int32Array;
  readonly waters: Waters;
  readonly shakeClusters: ShakeClusters;
  readonly general: readonly Cluster[];
  readonly molecules: Molecules;
}

/** The indices of some items, grouped by a key below `keyCount`. */
function groupBy(count: number, keyCount: number, keyOf: (item: number) => number): (key: number) => number[] {
  const first = new Int32Array(keyCount).fill(-1);
  const next = new Int32Array(count);
  for (let item = count - 1; item >= 0; item--) {
    const key = keyOf(item);
    next[item] = first[key];
    first[key] = item;
  }
  return (key) => {
    const items: number[] = [];
    for (let item = first[key]; item >= 0; item = next[item]) items.push(item);
    return items;
  };
}

const imageOf = ({ images }: Tuples, bond: number): Vector3 =>
  images ? [images[6 * bond + 3], images[6 * bond + 4], images[6 * bond + 5]] : [0, 0, 0];

function connect({ masses, equations: rows, bonds }: ConstraintRequest): DisjointSets {
  const connectivity = new DisjointSets(masses.length);
  for (let k = 0; k < bonds.count; k++)
    connectivity.join(bonds.atoms[2 * k], bonds.atoms[2 * k + 1], imageOf(bonds, k));
  for (const { sites } of rows) {
    const [first, ...others] = sites.flat();
    for (const { atom, image } of others) {
      connectivity.join(first.atom, atom, [
        image[0] - first.image[0],
        image[1] - first.image[1],
        image[2] - first.image[2],
      ]);
    }
  }
  return connectivity;
}

/** The same row for atoms that have been shifted. */
function unshift(row: ConstraintEquation, connectivity: DisjointSets): ConstraintEquation {
  const imageAfter = (atom: number, image: Vector3): number[] => connectivity.shiftOf(atom).map((n, k) => image[k] - n);
  const [first] = row.sites.flat();
  const origin = first && !row.formula.absolute ? imageAfter(first.atom, first.image) : [0, 0, 0];
  const sites = row.sites.map((site) =>
    site.map((member) => ({
      ...member,
      image: imageAfter(member.atom, member.image).map((n, k) => n - origin[k]) as Vector3,
    })),
  );
  return { ...row, sites };
}

export function clusterConstraints(request: ConstraintRequest): Clustering {
  const { masses, periodic, equations: rows, bonds, pins } = request;
  const atomCount = masses.length;
  const connectivity = connect(request);
  const inverseMasses = masses.map((mass, atom) => (pins.has(atom) || mass === 0 ? 0 : 1 / mass));
  const atomsIn = groupBy(atomCount, atomCount, (atom) => connectivity.rootOf(atom));
  const bondsIn = groupBy(bonds.count, atomCount, (k) => connectivity.rootOf(bonds.atoms[2 * k]));
  const rowsIn = groupBy(rows.length, atomCount + 1, (k) => {
    const [atom] = atomsOf([rows[k]]);
    return atom === undefined ? atomCount : connectivity.rootOf(atom);
  });
  const touches = (k: number, atom: number): boolean => bonds.atoms[2 * k] === atom || bonds.atoms[2 * k + 1] === atom;
  const bondRow = (k: number): ConstraintEquation => ({
    formula: DISTANCE,
    sites: [atomSite(bonds.atoms[2 * k]), atomSite(bonds.atoms[2 * k + 1], imageOf(bonds, k))],
    parameters: [],
    id: rows.length + k,
    scale: 1,
  });

  const [waterAtoms, waterLengths, centres, ends, starLengths, moleculeAtoms, weights]: number[][] = Array.from(
    { length: 7 },
    () => [],
  );
  const moleculeStart = [0];
  const general: Cluster[] = [];

  const takeWater = (atoms: number[], sides: number[]): boolean => {
    if (atoms.length !== 3 || sides.length !== 3 || atoms.some((atom) => pins.has(atom))) return false;
    return atoms.some((apex) => {
      const [first, second] = atoms.filter((atom) => atom !== apex);
      const [leg, otherLeg] = sides.filter((k) => touches(k, apex)).map((k) => bonds.lengths[k]);
      const base = bonds.lengths[sides.filter((k) => !touches(k, apex))[0]];
      if (leg !== otherLeg || masses[first] !== masses[second] || !(base < 1.95 * leg)) return false;
      waterAtoms.push(apex, first, second);
      waterLengths.push(leg, base);
      return true;
    });
  };
  const takeStar = (atoms: number[], arms: number[]): boolean => {
    const centre =
      arms.length <= SHAKE_CLUSTER_BONDS ? atoms.find((atom) => arms.every((k) => touches(k, atom))) : undefined;
    if (centre === undefined) return false;
    centres.push(centre);
    for (let arm = 0; arm < SHAKE_CLUSTER_BONDS; arm++) {
      const k = arms[arm];
      ends.push(k === undefined ? -1 : bonds.atoms[2 * k] + bonds.atoms[2 * k + 1] - centre);
      starLengths.push(k === undefined ? 0 : bonds.lengths[k]);
    }
    return true;
  };

  for (let root = 0; root < atomCount; root++) {
    const [ownBonds, ownRows] = [bondsIn(root), rowsIn(root).map((k) => rows[k])];
    if (ownBonds.length + ownRows.length === 0) continue;
    const atoms = atomsIn(root);
    const pinned = atoms.filter((atom) => pins.has(atom));
    const strained = connectivity.wraps(root) || pinned.length > 1;
    const tied =
      periodic && (strained || ownRows.some(({ formula, loose }) => loose || formula.absolute || formula.cellGradient));
    const plain = ownRows.length === 0 && !strained && !pinned.some((atom) => pins.get(atom));
    if (!(plain && (takeWater(atoms, ownBonds) || takeStar(atoms, ownBonds)))) {
      general.push({
        equations: [...ownBonds.map(bondRow), ...ownRows].map((row) => unshift(row, connectivity)),
        tied,
      });
    }
    if (tied || !periodic) continue;
    const total = atoms.reduce((sum, atom) => sum + masses[atom], 0);
    for (const atom of atoms) {
      moleculeAtoms.push(atom);
      weights.push(pinned.length ? Number(atom === pinned[0]) : masses[atom] / total);
    }
    moleculeStart.push(moleculeAtoms.length);
  }
  const cellRows = rowsIn(atomCount).map((k) => rows[k]);
  if (cellRows.length) general.push({ equations: cellRows, tied: true });

  const shifts = new Int32Array(3 * atomCount);
  for (let atom = 0; periodic && atom < atomCount; atom++) shifts.set(connectivity.shiftOf(atom), 3 * atom);
  return {
    inverseMasses,
    shifts,
    waters: {
      count: waterAtoms.length / 3,
      atoms: Int32Array.from(waterAtoms),
      lengths: Float64Array.from(waterLengths),
    },
    shakeClusters: {
      count: centres.length,
      centres: Int32Array.from(centres),
      ends: Int32Array.from(ends),
      lengths: Float64Array.from(starLengths),
    },
    general,
    molecules: {
      count: moleculeStart.length - 1,
      start: Int32Array.from(moleculeStart),
      atoms: Int32Array.from(moleculeAtoms),
      weights: Float64Array.from(weights),
    },
  };
}
