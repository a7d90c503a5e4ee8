import { availableParallelism } from 'node:os';
import type { ForceField } from '../../core/force-field.js';
import { HolonomError } from '../../errors.js';
import { withParts } from '../../forces/force-field.js';

export interface SimdOptions {
  /** By default, one for each core, as far as the system is large enough to keep them busy. */
  readonly threads?: number;
}

/** Each thread must have this many atoms, so that its share of a step is much longer than the barriers. */
const ATOMS_PER_THREAD = { manyBody: 100, mesh: 300, pairs: 500, neither: 5000 };
/** Every thread keeps forces for all atoms, so beyond this many, adding those up takes over. */
const MOST_BY_DEFAULT = 32;
const MOST = 256;

function threadsThatPay({ atomCount, nonbonded, bondOrder, solvent }: ForceField): number {
  const kind = bondOrder || solvent ? 'manyBody' : nonbonded?.coulomb?.mesh ? 'mesh' : nonbonded ? 'pairs' : 'neither';
  return Math.min(availableParallelism(), MOST_BY_DEFAULT, Math.floor(atomCount / ATOMS_PER_THREAD[kind]));
}

export function threadCount(forceField: ForceField, { threads }: SimdOptions): number {
  if (threads === undefined) return Math.max(1, ...withParts(forceField).map(threadsThatPay));
  if (Number.isInteger(threads) && threads >= 1 && threads <= MOST) return threads;
  throw new HolonomError(`threads is ${threads}, but must be a whole number from 1 to ${MOST}.`);
}

/** Roughly the memory that a team shares. */
export function sharedBytes(forceField: ForceField): number {
  return withParts(forceField).reduce((sum, { atomCount, nonbonded }) => {
    const [a, b, c] = nonbonded?.coulomb?.mesh?.grid ?? [0, 0, 0];
    return sum + 2 ** 20 + 1000 * atomCount + 10 * a * b * c;
  }, 0);
}
