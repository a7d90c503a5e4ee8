/** Chooses the number of threads of the fast CPU path. */
import type { ForceField } from '../../core/force-field.js';
import { HolonomError } from '../../errors.js';
import { definitionOf, withParts } from '../../forces/force-field.js';
import type { CpuCost } from '../../forces/interface/force.js';
import { platform } from '../../platform/index.js';

export interface CpuOptions {
  /** By default, one for each core, as far as the system is large enough to keep them busy. */
  readonly threads?: number;
}

/** The fewest atoms that justify a thread, when the forces cost no more than the integrator. */
const ATOMS_PER_THREAD = 5000;
/** Every thread has a force buffer for all atoms, so beyond this many threads the reduction dominates. */
const MAX_DEFAULT_THREADS = 32;
const MAX_THREADS = 256;

const costsOf = ({ forces }: ForceField): CpuCost[] =>
  forces.flatMap((force) => definitionOf(force).cpuCost?.(force) ?? []);

function usefulThreads(forceField: ForceField): number {
  const atomsPerThread = Math.min(ATOMS_PER_THREAD, ...costsOf(forceField).map((cost) => cost.atomsPerThread));
  return Math.min(platform.runtime.cores(), MAX_DEFAULT_THREADS, Math.floor(forceField.atomCount / atomsPerThread));
}

export function threadCount(forceField: ForceField, { threads }: CpuOptions): number {
  if (threads === undefined) return Math.max(1, ...withParts(forceField).map(usefulThreads));
  if (Number.isInteger(threads) && threads >= 1 && threads <= MAX_THREADS) return threads;
  throw new HolonomError(`threads is ${threads}, but must be a whole number from 1 to ${MAX_THREADS}.`);
}

/** An estimate of the bytes of memory that a team shares. */
export function sharedBytes(forceField: ForceField): number {
  return withParts(forceField).reduce(
    (sum, part) => costsOf(part).reduce((total, { bytes = 0 }) => total + bytes, sum + 2 ** 20 + 1000 * part.atomCount),
    0,
  );
}
