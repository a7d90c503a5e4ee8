/** Compiles the constraint sets: `hBonds`, `allBonds` and `rigidWater` to bonds, and `rigid` to equations. */

import type { ConstraintRequest } from '../../engine/constraints/clustering.js';
import { bondDeviation, variableDeviation } from '../../engine/constraints/deviation.js';
import { rigidBodyVariables } from '../../engine/coordinates/rigid.js';
import { atomSite, withNearestImages } from '../../engine/coordinates/sites.js';
import { DISTANCE } from '../../engine/coordinates/standard.js';
import { imagesOfWhole } from '../../engine/coordinates/whole.js';
import { nearestTuples } from '../../engine/core/tuples.js';
import { HolonomError } from '../../engine/errors.js';
import { LENGTH } from '../coordinates/scale.js';
import { currentHost } from '../core/host.js';
import { resolveAtoms, withoutSites } from '../structure/resolve-atoms.js';
import type { ConstraintBuilder } from './builder.js';
import type { ConstraintSet } from './declarations.js';
import type { CoordinateMonitor } from './monitor.js';
import { bondsToHydrogen, topologyBonds, waterBonds } from './topology-bonds.js';

const BONDS_OF = { hBonds: bondsToHydrogen, allBonds: topologyBonds, rigidWater: waterBonds };

/** A number that identifies an unordered pair of atoms. */
export const pairKey = (i: number, j: number, atomCount: number): number => Math.min(i, j) * atomCount + Math.max(i, j);

interface BondSets {
  readonly bonds: ConstraintRequest['bonds'];
  /** The index of the first set that contains each bond. */
  readonly owners: readonly number[];
  readonly monitors: readonly CoordinateMonitor[];
  /** The number of bonds that were left out. */
  readonly skipped: number;
}

/**
 * The bonds of some sets, each once. A bond between two fixed atoms is left out, since it would constrain only the
 * cell. So is one within a rigid body, which keeps its present length.
 */
export function addBondSets(builder: ConstraintBuilder, sets: readonly ConstraintSet[]): BondSets {
  const { systemData, immobile, bodies } = builder;
  const inBodies = new Set(bodies.flatMap(({ images }) => [...images.keys()]));
  const isRigid = (i: number, j: number): boolean =>
    inBodies.has(i) && builder.bodyContaining(withNearestImages([atomSite(i), atomSite(j)], systemData).flat()) >= 0;
  const [atoms, lengths, owners]: number[][] = [[], [], []];
  const [seen, skipped] = [new Set<number>(), new Set<number>()];
  const monitors = sets.map(({ kind, key, label }, owner): CoordinateMonitor => {
    const found = BONDS_OF[kind as keyof typeof BONDS_OF](systemData);
    const [ownAtoms, ownLengths]: number[][] = [[], []];
    for (const [k, length] of found.lengths.entries()) {
      const [i, j] = [found.atoms[2 * k], found.atoms[2 * k + 1]];
      const pair = pairKey(i, j, systemData.masses.length);
      if ((immobile.has(i) && immobile.has(j)) || isRigid(i, j)) {
        skipped.add(pair);
        continue;
      }
      ownAtoms.push(i, j);
      ownLengths.push(length);
      if (seen.has(pair)) continue;
      seen.add(pair);
      atoms.push(i, j);
      lengths.push(length);
      owners.push(owner);
    }
    return {
      key,
      label,
      scale: LENGTH,
      constrainedTo: 'deviation',
      read: bondDeviation(ownAtoms, ownLengths, systemData),
    };
  });
  const bonds = { ...nearestTuples(2, Int32Array.from(atoms), systemData), lengths: Float64Array.from(lengths) };
  return { bonds, owners, monitors, skipped: skipped.size };
}

/** In Å. A body this thin has almost no inertia about its axis. */
const NEARLY_STRAIGHT = 0.05;
/** The set-up of a larger body would take minutes. */
const MAX_RIGID_ATOMS = 10_000;

export function addRigidBody(
  builder: ConstraintBuilder,
  { atoms: given, key, label }: ConstraintSet,
): CoordinateMonitor {
  const { systemData } = builder;
  const atoms = withoutSites(resolveAtoms(systemData.structure, given as number, label), systemData.masses, label);
  if (atoms.length < 2)
    throw new HolonomError(`${label} has only atom ${atoms[0]}, which has no shape. To keep it in place, use fix.`);
  if (atoms.length > MAX_RIGID_ATOMS)
    throw new HolonomError(
      `${label} has ${atoms.length} atoms, and a rigid body may have ${MAX_RIGID_ATOMS}. To keep them in place, use fix.`,
    );
  const images = imagesOfWhole(atoms, systemData);
  const { equations: parts, height } = rigidBodyVariables(
    atoms.map((atom, k) => atomSite(atom, images[k])),
    systemData,
  );
  if (height > 0 && height < NEARLY_STRAIGHT) {
    currentHost().warn(
      `${label} is ${height.toPrecision(2)} Å from being straight, so it may spin about its axis faster than a time step can follow. ` +
        'If it is meant to be straight, put its atoms in a line first.',
    );
  }
  if (
    parts.some(
      ({ variable, target }) =>
        variable.parameters.some(Number.isNaN) || (variable.formula === DISTANCE && target === 0),
    )
  ) {
    throw new HolonomError(`${label} has atoms that overlap. Move them apart.`);
  }
  const equations = parts.map(({ variable, target }) => builder.add({ ...variable, scale: 1 }, target, { label }));
  builder.bodies.push({ images: new Map(atoms.map((atom, k) => [atom, images[k]])), equations });
  const deviation = variableDeviation(
    equations,
    parts.map(({ target }) => target),
  );
  return { key, label, scale: LENGTH, constrainedTo: 'deviation', read: deviation };
}
