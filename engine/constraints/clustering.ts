/**
 * Groups constraints into clusters, the connected components of the atoms that they share, and assigns each cluster the
 * cheapest solver that applies: SETTLE, matrix SHAKE or the general sparse solver.
 */

import { atomsOf } from '../coordinates/collective-variable.js';
import { atomSite } from '../coordinates/sites.js';
import { DISTANCE } from '../coordinates/standard.js';
import type { Tuples } from '../core/tuples.js';
import { DisjointSets } from '../math/disjoint-sets.js';
import type { Vector3 } from '../math/matrix3.js';
import type { ConstraintEquation } from './equation.js';
import { type Molecules, SHAKE_CLUSTER_BONDS, type ShakeClusters, type Waters } from './plan.js';

/** The constraints of a system, before they are clustered. */
export interface ConstraintRequest {
  /** Zero for virtual sites, which take part in no constraint. */
  readonly masses: Float64Array;
  readonly periodic: boolean;
  /** Equation k has the id k. */
  readonly equations: readonly ConstraintEquation[];
  /** Distinct bonds of constant length. If bond k goes to the general solver, its id is `equations.length + k`. */
  readonly bonds: Tuples & { readonly lengths: Float64Array };
  /** The atoms bonded to each atom. It is called only where a torsion must be rotated far. */
  readonly partners: () => number[][];
  /**
   * Pinned atoms, which keep their fractional positions. The value is the position to move the atom to first, if any.
   */
  readonly pins: ReadonlyMap<number, Vector3 | undefined>;
}

/** A cluster for the general solver. */
interface GeneralCluster {
  readonly equations: readonly ConstraintEquation[];
  /**
   * Whether scaling the cell strains its constraints even if it moves as a rigid molecule. That is so if it wraps
   * around the cell, has two pinned atoms, or has an equation that reads the cell, an absolute position or disconnected
   * groups of atoms. The equations of the cell alone form one such cluster.
   */
  readonly cellCoupled: boolean;
}

export interface Clustering {
  readonly inverseMasses: Float64Array;
  /**
   * The lattice shift, three integers per atom, that makes each cluster whole. The equations refer to shifted atoms.
   */
  readonly shifts: Int32Array;
  readonly waters: Waters;
  readonly shakeClusters: ShakeClusters;
  readonly general: readonly GeneralCluster[];
  readonly molecules: Molecules;
}

/**
 * Groups the indices 0 to `count` − 1 by an integer key below `keyCount`, in linked lists. Returns a look-up by key.
 */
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

function connectivityOf({ masses, equations, bonds }: ConstraintRequest): DisjointSets {
  const connectivity = new DisjointSets(masses.length);
  for (let k = 0; k < bonds.count; k++)
    connectivity.join(bonds.atoms[2 * k], bonds.atoms[2 * k + 1], imageOf(bonds, k));
  for (const { sites } of equations) {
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

/** The same equation, with its images adjusted for the lattice shifts that make its cluster whole. */
function withShiftedImages(equation: ConstraintEquation, connectivity: DisjointSets): ConstraintEquation {
  const imageAfter = (atom: number, image: Vector3): number[] => connectivity.shiftOf(atom).map((n, k) => image[k] - n);
  const [first] = equation.sites.flat();
  const origin = first && !equation.formula.absolute ? imageAfter(first.atom, first.image) : [0, 0, 0];
  const sites = equation.sites.map((site) =>
    site.map((siteAtom) => ({
      ...siteAtom,
      image: imageAfter(siteAtom.atom, siteAtom.image).map((n, k) => n - origin[k]) as Vector3,
    })),
  );
  return { ...equation, sites };
}

export function clusterConstraints(request: ConstraintRequest): Clustering {
  const { masses, periodic, equations, bonds, pins } = request;
  const atomCount = masses.length;
  const connectivity = connectivityOf(request);
  const inverseMasses = masses.map((mass, atom) => (pins.has(atom) || mass === 0 ? 0 : 1 / mass));
  const atomsIn = groupBy(atomCount, atomCount, (atom) => connectivity.rootOf(atom));
  const bondsIn = groupBy(bonds.count, atomCount, (k) => connectivity.rootOf(bonds.atoms[2 * k]));
  const equationsIn = groupBy(equations.length, atomCount + 1, (k) => {
    const [atom] = atomsOf([equations[k]]);
    return atom === undefined ? atomCount : connectivity.rootOf(atom);
  });
  const touches = (k: number, atom: number): boolean => bonds.atoms[2 * k] === atom || bonds.atoms[2 * k + 1] === atom;
  const bondEquation = (k: number): ConstraintEquation => ({
    formula: DISTANCE,
    sites: [atomSite(bonds.atoms[2 * k]), atomSite(bonds.atoms[2 * k + 1], imageOf(bonds, k))],
    parameters: [],
    id: equations.length + k,
    scale: 1,
  });

  const [waterAtoms, waterLengths, centres, ends, shakeLengths, moleculeAtoms, weights]: number[][] = Array.from(
    { length: 7 },
    () => [],
  );
  const moleculeStart = [0];
  const general: GeneralCluster[] = [];

  // SETTLE needs an isosceles triangle with equal masses at its base that is not nearly flat.
  const tryAddWater = (atoms: number[], sides: number[]): boolean => {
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
  const tryAddShakeCluster = (atoms: number[], clusterBonds: number[]): boolean => {
    const centre =
      clusterBonds.length <= SHAKE_CLUSTER_BONDS
        ? atoms.find((atom) => clusterBonds.every((k) => touches(k, atom)))
        : undefined;
    if (centre === undefined) return false;
    centres.push(centre);
    for (let n = 0; n < SHAKE_CLUSTER_BONDS; n++) {
      const k = clusterBonds[n];
      ends.push(k === undefined ? -1 : bonds.atoms[2 * k] + bonds.atoms[2 * k + 1] - centre);
      shakeLengths.push(k === undefined ? 0 : bonds.lengths[k]);
    }
    return true;
  };

  for (let root = 0; root < atomCount; root++) {
    const [ownBonds, ownEquations] = [bondsIn(root), equationsIn(root).map((k) => equations[k])];
    if (ownBonds.length + ownEquations.length === 0) continue;
    const atoms = atomsIn(root);
    const pinned = atoms.filter((atom) => pins.has(atom));
    const strainedByCell = connectivity.wraps(root) || pinned.length > 1;
    const cellCoupled =
      periodic &&
      (strainedByCell ||
        ownEquations.some(({ formula, disconnected }) => disconnected || formula.absolute || formula.cellGradient));
    const bondsOnly = ownEquations.length === 0 && !strainedByCell && !pinned.some((atom) => pins.get(atom));
    if (!(bondsOnly && (tryAddWater(atoms, ownBonds) || tryAddShakeCluster(atoms, ownBonds)))) {
      general.push({
        equations: [...ownBonds.map(bondEquation), ...ownEquations].map((equation) =>
          withShiftedImages(equation, connectivity),
        ),
        cellCoupled,
      });
    }
    // Any other cluster is a molecule, which the barostat moves by its centre of mass or its pinned atom.
    if (cellCoupled || !periodic) continue;
    const total = atoms.reduce((sum, atom) => sum + masses[atom], 0);
    for (const atom of atoms) {
      moleculeAtoms.push(atom);
      weights.push(pinned.length ? Number(atom === pinned[0]) : masses[atom] / total);
    }
    moleculeStart.push(moleculeAtoms.length);
  }
  const cellEquations = equationsIn(atomCount).map((k) => equations[k]);
  if (cellEquations.length) general.push({ equations: cellEquations, cellCoupled: true });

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
      lengths: Float64Array.from(shakeLengths),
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
