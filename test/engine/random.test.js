import assert from 'node:assert/strict';
import { NOISE_BATCH, scalarGaussianNoise, simdGaussianNoise } from '#dist/engine/integrators/noise.js';
import { Random, threefry } from '#dist/engine/math/random.js';
import { Heap, sharedMemory } from '#dist/engine/runtime/cpu/heap.js';
import { SINGLE_THREAD } from '#dist/engine/runtime/cpu/team.js';
import { defaultKernelSet } from '#dist/engine/runtime/cpu/wasm.js';
import { assertClose, mean } from '../support/physics.js';

const words = (text) => Int32Array.from(text.split(' '), (word) => Number.parseInt(word, 16));

describe('random numbers', () => {
  it('are the same from the SIMD kernel, to single precision', () => {
    const [seed, memory] = [2 ** 40 + 7, sharedMemory()];
    const [plain, simd] = [
      scalarGaussianNoise(seed),
      simdGaussianNoise(seed, defaultKernelSet().instantiate(memory), new Heap(memory, SINGLE_THREAD)),
    ];
    const atoms = Int32Array.from({ length: 2 * NOISE_BATCH }, (_, n) => 1000 * n);
    for (const step of [0, 1, 2 ** 31 + 5, 2 ** 33]) {
      const [want, got] = [plain, simd].map((noise) => noise(step, atoms, 3, NOISE_BATCH));
      assert.ok(want.every((value, n) => Math.abs(got[n] - value) < 1e-5));
    }
  });

  it("match Random123's known answers for Threefry-4×32-13", () => {
    for (const [counter, key, expected] of [
      ['0 0 0 0', '0 0 0 0', '531c7e4f 39491ee5 2c855a92 3d6abf9a'],
      [
        '243f6a88 85a308d3 13198a2e 03707344',
        'a4093822 299f31d0 082efa98 ec4e6c89',
        '4aa71d8f 734738c2 431fc6a8 ae6debf1',
      ],
    ]) {
      const state = words(counter);
      threefry(
        state,
        Int32Array.of(
          ...words(key),
          words(key).reduce((a, b) => a ^ b, 0x1bd11bda),
        ),
      );
      assert.deepEqual(state, words(expected));
    }
  });

  it('are the Box–Muller transform of the uniform ones', () => {
    const random = new Random(3);
    for (let k = 0; k < 1000; k++) {
      random.uniforms(0, 0, k);
      const [r1, r2] = [0, 2].map((n) => Math.sqrt(-2 * Math.log(random.values[n])));
      const [t1, t2] = [1, 3].map((n) => 2 * Math.PI * random.values[n]);
      random.normals(0, 0, k);
      const expected = [r1 * Math.cos(t1), r1 * Math.sin(t1), r2 * Math.cos(t2)];
      for (const [n, value] of expected.entries()) assertClose(random.values[n], value, 1e-8);
    }
  });

  it('are normal, and independent of each other', () => {
    const random = new Random(2 ** 40 + 5);
    const count = 100_000;
    const draws = Array.from({ length: count }, (_, k) => {
      random.normals(0, k >> 4, k & 15);
      return [...random.values];
    });
    const moment = (read, expected, variance) =>
      assertClose(mean(draws.map(read)), expected, 4 * Math.sqrt(variance / count));
    for (let k = 0; k < 3; k++) {
      moment((x) => x[k], 0, 1);
      moment((x) => x[k] ** 2, 1, 2);
      moment((x) => x[k] ** 4, 3, 96);
      moment((x) => x[k] * x[(k + 1) % 3], 0, 1);
    }
  });
});
