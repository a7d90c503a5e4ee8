/** Sets up the kernel of simd.as.ts. */
import type { Heap } from '../../runtime/cpu/heap.js';
import type { Kernels } from '../../runtime/cpu/wasm.js';
import { LEAST_SQUARE, type Table } from './table.js';

/** Makes the pair kernel evaluate these tables too. Returns where it adds up this member's energy of each. */
export function usePotentials(kernels: Kernels, heap: Heap, tables: readonly Table[]): Float64Array {
  const energies = heap.ownDoubles(tables.length);
  const addresses = tables.map(({ cubics }) => heap.floats(cubics));
  const potentials = heap.table(Int32Array, 5 * tables.length, (words) => {
    const floats = new Float32Array(words.buffer, words.byteOffset, words.length);
    tables.forEach(({ length, shift, squaredCutoff }, n) => {
      words.set([addresses[n], 16 * length, shift], 5 * n);
      floats.set([squaredCutoff, LEAST_SQUARE], 5 * n + 3);
    });
  });
  kernels.set({ potentials, potentialCount: tables.length, potentialEnergies: energies.byteOffset });
  return energies;
}
