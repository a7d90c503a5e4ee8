/**
 * Memory checks, which refuse a system before anything is allocated. The figures are measured lower bounds, so no job
 * that fits is refused.
 */

import type { ForceField } from '../core/force-field.js';
import type { Configuration } from '../core/tuples.js';
import { HolonomError } from '../errors.js';
import { volumeOf } from '../math/matrix3.js';
import { platform } from '../platform/index.js';

type BackendName = 'reference' | 'cpu' | 'gpu';

/** Bytes of host memory for each atom and each pair. GPU buffers are checked as they are created. */
const HOST_BYTES = { reference: { atom: 1000, pair: 12 }, cpu: { atom: 600, pair: 1.4 }, gpu: { atom: 300, pair: 0 } };
const WASM_BYTES = { atom: 360, pair: 1.4, limit: 2 ** 32 };

const gigabytes = (bytes: number): string => `${Number((bytes / 2 ** 30).toPrecision(3))} GB`;

export function requireMemory(what: string, bytes: number, remedy: string): void {
  const available = platform.runtime.memory();
  if (bytes > available)
    throw new HolonomError(
      `${what} need at least ${gigabytes(bytes)}, and this machine has ${gigabytes(available)}. ${remedy}`,
    );
}

/** Checks several systems that are in memory at once, from their total number of atoms. */
export function requireMemoryForBatch(name: BackendName, atoms: number): void {
  requireMemory(`${atoms} atoms`, atoms * HOST_BYTES[name].atom, 'Use fewer at a time, as a sweep does.');
}

/** Checks one system against the machine's memory, and against WebAssembly's address space. */
export function requireMemoryForSystem(name: BackendName, atoms: number, pairs = 0): void {
  const what = `${atoms} atoms${pairs > 0 ? ` with ${pairs.toPrecision(2)} pairs inside the cutoff` : ''}`;
  const remedy = `Use fewer atoms${pairs > 0 ? ', or a shorter cutoff' : ''}.`;
  requireMemory(what, atoms * HOST_BYTES[name].atom + pairs * HOST_BYTES[name].pair, remedy);
  const bytes = atoms * WASM_BYTES.atom + pairs * WASM_BYTES.pair;
  if (name === 'cpu' && bytes > WASM_BYTES.limit)
    throw new HolonomError(`${what} need at least ${gigabytes(bytes)}, and WebAssembly can address 4 GB. ${remedy}`);
}

/** The number of pairs within the cutoff at uniform density: ½·N·(N/V)·(4π/3)·r³. It is 0 for an open system. */
export function estimatePairCount({ atomCount, pairList }: ForceField, { cell }: Configuration): number {
  return cell && pairList ? ((2 * Math.PI) / 3) * pairList.cutoff ** 3 * (atomCount ** 2 / volumeOf(cell)) : 0;
}
