/** Refuses what cannot fit before anything is allocated. The figures are measured lower bounds, so no job that fits is refused. */

import type { ForceField } from '../core/force-field.js';
import type { Configuration } from '../core/tuples.js';
import { HolonomError } from '../errors.js';
import { volumeOf } from '../math/matrix3.js';
import { platform } from '../platform/index.js';

type Name = 'reference' | 'simd' | 'gpu';

/** Bytes of the host's memory. A GPU's own buffers are checked as they are made. */
const HOST = { reference: { atom: 1000, pair: 12 }, simd: { atom: 600, pair: 1.4 }, gpu: { atom: 300, pair: 0 } };
const WEBASSEMBLY = { atom: 360, pair: 1.4, most: 2 ** 32 };

const gigabytes = (bytes: number): string => `${Number((bytes / 2 ** 30).toPrecision(3))} GB`;

export function requireMemory(what: string, bytes: number, remedy: string): void {
  const most = platform.runtime.memory();
  if (bytes > most)
    throw new HolonomError(
      `${what} need at least ${gigabytes(bytes)}, and this machine has ${gigabytes(most)}. ${remedy}`,
    );
}

/** For several systems that are held at once. */
export function requireRoomForAll(name: Name, atoms: number): void {
  requireMemory(`${atoms} atoms`, atoms * HOST[name].atom, 'Use fewer at a time, as a sweep does.');
}

export function requireRoom(name: Name, atoms: number, pairs = 0): void {
  const what = `${atoms} atoms${pairs > 0 ? ` with ${pairs.toPrecision(2)} pairs inside the cutoff` : ''}`;
  const remedy = `Use fewer atoms${pairs > 0 ? ', or a shorter cutoff' : ''}.`;
  requireMemory(what, atoms * HOST[name].atom + pairs * HOST[name].pair, remedy);
  const bytes = atoms * WEBASSEMBLY.atom + pairs * WEBASSEMBLY.pair;
  if (name === 'simd' && bytes > WEBASSEMBLY.most)
    throw new HolonomError(`${what} need at least ${gigabytes(bytes)}, and WebAssembly can address 4 GB. ${remedy}`);
}

/** As in an ideal gas. Open systems are not counted. */
export function pairsIn({ atomCount, pairList }: ForceField, { cell }: Configuration): number {
  return cell && pairList ? ((2 * Math.PI) / 3) * pairList.cutoff ** 3 * (atomCount ** 2 / volumeOf(cell)) : 0;
}
