/** The Gaussian noise of the Langevin thermostat, drawn for a batch of atoms at a time. */

import { keyOf, Random, ROTATIONS, Stream } from '../math/random.js';
import type { Heap } from '../runtime/cpu/heap.js';
import type { Kernels } from '../runtime/cpu/kernel-set.js';

export const NOISE_BATCH = 256;

/**
 * Draws three standard normal numbers for each of `count` atoms, from `atoms[first]` on. Component k of the n-th atom
 * is at k·NOISE_BATCH + n.
 */
export type GaussianNoise = (step: number, atoms: Int32Array, first: number, count: number) => Float64Array;

/** Draws in double precision, one atom at a time. */
export function scalarGaussianNoise(seed: number): GaussianNoise {
  const random = new Random(seed);
  const normals = new Float64Array(3 * NOISE_BATCH);
  return (step, atoms, first, count) => {
    for (let n = 0; n < count; n++) {
      random.normals(Stream.atoms, step, atoms[first + n]);
      for (let k = 0; k < 3; k++) normals[k * NOISE_BATCH + n] = random.values[k];
    }
    return normals;
  };
}

/** Draws the same numbers to single precision, four atoms at a time, with the kernel of kernels.as.ts. */
export function simdGaussianNoise(seed: number, kernels: Kernels, heap: Heap): GaussianNoise {
  const normals = heap.privateDoubles(3 * NOISE_BATCH);
  const indices = heap.privateIntegers(NOISE_BATCH);
  const { drawNormals } = kernels.link({ drawNormals: ['stream', 'stepLow', 'stepHigh', 'count'] } as const);
  kernels.set({
    noiseKey: heap.integers(keyOf(seed)),
    noiseRotations: heap.integers(ROTATIONS),
    noiseAtoms: indices.byteOffset,
    noise: normals.byteOffset,
    noiseCapacity: NOISE_BATCH,
  });
  return (step, atoms, first, count) => {
    for (let n = 0; n < count; n++) indices[n] = atoms[first + n];
    drawNormals(Stream.atoms, step, step / 2 ** 32, count);
    return normals;
  };
}
