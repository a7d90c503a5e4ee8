import assert from 'node:assert/strict';
import fc from 'fast-check';
import { cpuEvaluator } from '#dist/engine/backends/cpu/evaluator.js';
import { CpuForces } from '#dist/engine/backends/cpu/forces.js';
import { createForces, forceSetup } from '#dist/engine/backends/cpu/setup.js';
import { referenceEvaluator } from '#dist/engine/backends/reference/forces.js';
import { termNames } from '#dist/engine/forces/force-field.js';
import { transform } from '#dist/engine/math/matrix3.js';
import { SINGLE_THREAD } from '#dist/engine/runtime/cpu/team.js';
import { defaultKernelSet, wasmKernelSet } from '#dist/engine/runtime/cpu/wasm.js';
import { disassemble } from '../../support/assemble.js';
import {
  assertAgrees,
  forceCases,
  forceFieldFor,
  inRandomCell,
  lattice,
  randomFrom,
  SHEARED,
} from '../../support/seeded-systems.js';

/** The polynomial fit of the Ewald correction may use up a part of the Ewald tolerance. */
const toleranceFor = (forceField) =>
  Math.max(2e-5, (disassemble(forceField).nonbonded.coulomb?.longRange.tolerance ?? 0) / 2);

/** Evaluates the configurations in order, so that the later ones reuse the neighbour list of the earlier ones. */
async function compare(forceField, configurations, { threads = 1, tolerance = toleranceFor(forceField) } = {}) {
  const reference = await referenceEvaluator(forceField, configurations[0]);
  const simd = await cpuEvaluator(forceField, configurations[0], { threads });
  try {
    for (const at of configurations) assertAgrees(await simd.evaluate(at), await reference.evaluate(at), tolerance);
  } finally {
    simd.dispose();
  }
}

function mapPositions({ positions, cell }, move) {
  return { positions: positions.map(move), cell };
}

function deform({ positions, cell }, matrix) {
  const apply = (rows) => rows.map((_, n) => transform(rows.subarray(n - (n % 3)), matrix)[n % 3]);
  return { positions: apply(positions), cell: apply(cell) };
}

describe('SIMD forces', () => {
  for (const [name, [configuration, options]] of Object.entries(forceCases())) {
    for (const threads of [1, 3]) {
      it(`match the reference for ${name}, on ${threads} thread(s)`, () =>
        compare(forceFieldFor(configuration, options), [configuration], { threads }));
    }
  }

  it('match the reference for every order of spline and every radix', async () => {
    const configuration = lattice([4, 5, 4], { spacing: SHEARED });
    const meshes = [
      [4, [4, 4, 4]],
      [4, [6, 10, 18]],
      [5, [30, 6, 10]],
      [6, [16, 50, 6]],
      [7, [18, 8, 20]],
      [8, [8, 36, 8]],
    ];
    for (const [order, grid] of meshes) {
      await compare(forceFieldFor(configuration, { tolerance: 1e-5, mesh: { order, grid } }), [configuration], {
        threads: 2,
      });
    }
  });

  it('match the reference in random cells, with atoms in far images', () => {
    const size = fc.integer({ min: 1, max: 6 });
    const property = fc.asyncProperty(fc.tuple(size, size, size), fc.nat(1e6), (repeat, seed) => {
      const { forceField, at } = inRandomCell(repeat, seed);
      return compare(forceField, [at]);
    });
    return fc.assert(property, { seed: 1, numRuns: 25 });
  });

  for (const [name, cell, cutoff] of [
    ['a huge cell', Float64Array.of(1e6, 0, 0, 0, 1e6, 0, 0, 0, 1e6), 7],
    ['open space', undefined, 7],
    ['open space without a cutoff', undefined, Infinity],
  ]) {
    it(`keep their precision for droplets far apart in ${name}`, () => {
      const { positions } = lattice([9, 3, 3]);
      const at = mapPositions({ positions, cell }, (x, n) => x + (cutoff < Infinity ? 3e5 : 1e3) * Math.floor(n / 81));
      return compare(forceFieldFor(at, { charged: !cell, cutoff, bonds: false }), [at]);
    });
  }

  it('refuse pairs so long that close ones would lose their precision', async () => {
    const at = { positions: Float64Array.of(0, 0, 0, 3, 0, 0, 1e6, 0, 0) };
    await assert.rejects(compare(forceFieldFor(at, { cutoff: Infinity }), [at]), /50,000 Å apart.*precision: 'double'/);
  });

  it('sort a perfect crystal, whose coordinates tie', () => {
    const at = mapPositions(lattice([9, 9, 9]), (x) => 3 * Math.round(x / 3));
    return compare(forceFieldFor(at, { cutoff: 7.1 }), [at], { threads: 2 });
  });

  // Charges without a mesh are cut off sharply, so a single missed pair shows.
  const truncatedCoulomb = (at) => forceFieldFor(at, { typeCount: 0, bonds: false, direct: true });

  for (const periodic of [true, false]) {
    it(`miss no pair while atoms fly ${periodic ? 'in a cell' : 'apart'}`, () => {
      const start = lattice([6, 6, 6], { spacing: SHEARED, periodic });
      const random = randomFrom(5);
      const velocities = start.positions.map(() => 0.8 * random() ** 3);
      const path = Array.from({ length: 40 }, (_, step) => mapPositions(start, (x, n) => x + step * velocities[n]));
      return compare(truncatedCoulomb(start), path, { threads: 2, tolerance: 1e-4 });
    });
  }

  it('miss no pair while the cell shrinks, shears and grows many times over', () => {
    const path = [lattice([5, 5, 5])];
    const squeeze = [0.97, 0.02, 0, 0, 0.98, 0, 0.01, 0, 0.96];
    const swell = [1.1, 0, 0, 0, 1.1, 0, 0, 0, 1.1];
    for (let step = 0; step < 60; step++) path.push(deform(path.at(-1), step < 30 ? squeeze : swell));
    return compare(truncatedCoulomb(path[0]), path, { threads: 2 });
  });

  for (const [build, kernels] of [
    ['the fastest build', defaultKernelSet()],
    ['the build without fused multiply-add', wasmKernelSet(false)],
  ]) {
    it(`are bitwise identical with and without the virial and energies, in ${build}`, async () => {
      const at = lattice([6, 5, 7], { spacing: SHEARED });
      for (const options of [{}, { switchDistance: 5, tolerance: 1e-6 }, { typeCount: 1, charged: false }]) {
        const forceField = forceFieldFor(at, options);
        const provider = new CpuForces(await createForces(forceSetup(forceField, true, kernels), SINGLE_THREAD));
        provider.atoms.positions.set(at.positions);
        const [forces, virial, all] = ['forces', 'virial', 'energies'].map((need) => {
          provider.compute(at.cell, need);
          const terms = Object.fromEntries(termNames(forceField).map((name, k) => [name, provider.energies[k]]));
          return { forces: provider.atoms.forces.slice(), virial: provider.virial.slice(), terms };
        });
        assertAgrees(all, await (await referenceEvaluator(forceField, at)).evaluate(at), toleranceFor(forceField));
        assert.deepEqual(forces.forces, all.forces);
        assert.deepEqual(virial.forces, all.forces);
        assert.deepEqual(virial.virial, all.virial);
      }
    });
  }

  for (const threads of [1, 3]) {
    it(`survive positions and cells that have blown up, on ${threads} thread(s)`, async () => {
      const at = lattice([5, 5, 5]);
      const simd = await cpuEvaluator(forceFieldFor(at), at, { threads });
      const before = await simd.evaluate(at);
      const withLastAt = (value) => mapPositions(at, (x, n) => (n === 374 ? value : x));
      for (const bad of [withLastAt(NaN), withLastAt(-Infinity), { ...at, cell: at.cell.map(() => NaN) }]) {
        const { forces, terms } = await simd.evaluate(bad);
        assert.ok(forces.every(Number.isNaN) && Number.isNaN(terms.coulomb));
      }
      await assert.rejects(simd.evaluate(withLastAt(1e30)), { name: 'HolonomError', message: /Atom 124 .* blown up/ });
      const crushed = deform(at, [1e-3, 0, 0, 0, 1e-3, 0, 0, 0, 1e-3]);
      await assert.rejects(simd.evaluate(crushed), { name: 'HolonomError', message: /collapsed/ });
      assert.deepEqual(await simd.evaluate(at), before);
      simd.dispose();
    });
  }
});
