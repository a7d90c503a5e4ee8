import type { ConstraintRequest } from '../../engine/constraints/clustering.js';
import { evaluatorOf } from '../../engine/constraints/evaluate.js';
import { rigidBodyVariables } from '../../engine/coordinates/rigid.js';
import { atomSite, chained } from '../../engine/coordinates/sites.js';
import { DISTANCE } from '../../engine/coordinates/standard.js';
import { imagesOfWhole } from '../../engine/coordinates/whole.js';
import { type Configuration, nearestTuples } from '../../engine/core/tuples.js';
import { HolonomError } from '../../engine/errors.js';
import { compileLoop } from '../../engine/formulas/javascript.js';
import { variable } from '../../engine/formulas/print.js';
import { identity } from '../../engine/math/matrix3.js';
import { LENGTH } from '../coordinates/scale.js';
import { currentHost } from '../core/host.js';
import { resolveAtoms, withoutSites } from '../structure/resolve-atoms.js';
import type { ConstraintSet } from './declarations.js';
import type { Holdings, Probe } from './held.js';
import { hydrogenBonds, topologyBonds, waterBonds } from './rigid-sets.js';

const BONDS_OF = { hBonds: hydrogenBonds, allBonds: topologyBonds, rigidWater: waterBonds };

export const pairKey = (i: number, j: number, atomCount: number): number => Math.min(i, j) * atomCount + Math.max(i, j);

function largestDeviation(atoms: number[], lengths: number[], start: Configuration): (now: Configuration) => number {
  const pairs = nearestTuples(2, Int32Array.from(atoms), start);
  const values = new Float64Array(pairs.count);
  const measure = compileLoop(
    { ...pairs, formula: DISTANCE, parameters: new Float64Array(0) },
    { outputs: ['values'], each: `values[t] = ${variable(DISTANCE.value)};` },
  );
  return ({ positions, cell }) => {
    measure(0, pairs.count, positions, cell ?? identity(), values);
    return values.reduce((most, value, k) => Math.max(most, Math.abs(value - lengths[k])), 0);
  };
}

export interface BondSets {
  readonly bonds: ConstraintRequest['bonds'];
  /** The set that first named each bond. */
  readonly owners: readonly number[];
  readonly probes: readonly Probe[];
  readonly skipped: number;
}

/**
 * The bonds of some sets, each once. A bond between two fixed atoms is left out, since it would only freeze the cell, and so is
 * one within a rigid body, which keeps the length that it has.
 */
export function holdBondSets(holdings: Holdings, sets: readonly ConstraintSet[]): BondSets {
  const { subject, still, bodies } = holdings;
  const inBodies = new Set(bodies.flatMap(({ images }) => [...images.keys()]));
  const isRigid = (i: number, j: number): boolean =>
    inBodies.has(i) && holdings.bodyAround(chained([atomSite(i), atomSite(j)], subject).flat()) >= 0;
  const [atoms, lengths, owners]: number[][] = [[], [], []];
  const [seen, skipped] = [new Set<number>(), new Set<number>()];
  const probes = sets.map(({ kind, key, label }, owner): Probe => {
    const found = BONDS_OF[kind as keyof typeof BONDS_OF](subject);
    const [ownAtoms, ownLengths]: number[][] = [[], []];
    for (const [k, length] of found.lengths.entries()) {
      const [i, j] = [found.atoms[2 * k], found.atoms[2 * k + 1]];
      const pair = pairKey(i, j, subject.masses.length);
      if ((still.has(i) && still.has(j)) || isRigid(i, j)) {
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
    return { key, label, scale: LENGTH, heldAt: 'deviation', read: largestDeviation(ownAtoms, ownLengths, subject) };
  });
  const bonds = { ...nearestTuples(2, Int32Array.from(atoms), subject), lengths: Float64Array.from(lengths) };
  return { bonds, owners, probes, skipped: skipped.size };
}

/** In Å. A body this thin has almost no inertia about its axis. */
const NEARLY_STRAIGHT = 0.05;
/** The set-up of a larger body would take minutes. */
const MOST_RIGID = 10_000;

export function holdRigid(holdings: Holdings, { atoms: given, key, label }: ConstraintSet): Probe {
  const { subject } = holdings;
  const atoms = withoutSites(resolveAtoms(subject.structure, given as number, label), subject.masses, label);
  if (atoms.length < 2)
    throw new HolonomError(`${label} has only atom ${atoms[0]}, which has no shape. To hold it still, use fix.`);
  if (atoms.length > MOST_RIGID)
    throw new HolonomError(
      `${label} has ${atoms.length} atoms, and a rigid body may have ${MOST_RIGID}. To hold them still, use fix.`,
    );
  const images = imagesOfWhole(atoms, subject);
  const { rows: parts, height } = rigidBodyVariables(
    atoms.map((atom, k) => atomSite(atom, images[k])),
    subject,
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
    throw new HolonomError(`${label} has atoms that lie on each other. Move them apart.`);
  }
  const equations = parts.map(({ variable, target }) => holdings.add({ ...variable, scale: 1 }, target, { label }));
  holdings.bodies.push({ images: new Map(atoms.map((atom, k) => [atom, images[k]])), equations });
  const read = evaluatorOf(equations);
  const deviation = (now: Configuration): number =>
    read(now).reduce((most, value, k) => Math.max(most, Math.abs(value - parts[k].target)), 0);
  return { key, label, scale: LENGTH, heldAt: 'deviation', read: deviation };
}
