import assert from 'node:assert/strict';
import fc from 'fast-check';
import { referenceEvaluator, referenceForces } from '#dist/engine/backends/reference/forces.js';
import { HolonomError } from '#dist/engine/errors.js';
import { identity } from '#dist/engine/math/matrix3.js';
import { assemble } from '../../support/assemble.js';
import { cells, numbers } from '../../support/cells.js';
import { directLennardJones } from '../../support/direct-sums.js';
import {
  assertSameEvaluation,
  chainPositions,
  chains,
  cube,
  deformed,
  evaluateOn,
  lennardJonesTable,
  NO_PAIRS,
  SHEARED,
  seeded,
} from '../../support/force-fields.js';

describe('the reference forces', () => {
  const start = { positions: chainPositions(SHEARED, 8), cell: SHEARED };
  const { forceField } = chains(start, { cutoff: 8, tolerance: 1e-2 });
  const fresh = async (configuration) => (await referenceEvaluator(forceField, start)).evaluate(configuration);

  it('find every pair in any cell', () => {
    const nonbonded = { cutoff: 7, exclusions: NO_PAIRS, lennardJones: lennardJonesTable([0, 0, 0, 0], [[1e3, 1]]) };
    const property = fc.asyncProperty(cells, numbers(12, -40, 40), async (cell, positions) => {
      const system = { forceField: assemble({ atomCount: 4, nonbonded }), configuration: { positions, cell } };
      const got = await evaluateOn('double', system);
      assertSameEvaluation(got, directLennardJones(system), 1e-10);
    });
    return fc.assert(property, { seed: 1, numRuns: 50 });
  });

  const motions = { 'atoms move': [0.3, 0], 'the cell shrinks and shears': [0, 0.01], 'both change': [0.1, 0.005] };
  for (const [motion, [displacement, rate]] of Object.entries(motions)) {
    it(`are bitwise identical with an old neighbour list and a new one, while ${motion}`, async () => {
      const [reused, random] = [await referenceEvaluator(forceField, start), seeded(3)];
      const strain = identity().map((x, k) => x + rate * [-1, 2, 0, 0, 0.5, -1, 0, 0, -0.5][k]);
      let configuration = start;
      for (let step = 0; step < 40; step++) {
        const positions = configuration.positions.map((x) => x + displacement * (2 * random() - 1));
        configuration = deformed({ ...configuration, positions }, strain);
        assert.deepEqual(await reused.evaluate(configuration), await fresh(configuration));
      }
    });
  }

  it('are bitwise identical whether or not the virial and energies are needed', async () => {
    const provider = await referenceForces(forceField, true);
    const { atoms } = provider;
    atoms.positions.set(start.positions);
    const [forces, virial, energies] = ['forces', 'virial', 'energies'].map((need) => {
      provider.compute(SHEARED, need);
      return { forces: atoms.forces.slice(), virial: provider.virial.slice() };
    });
    assert.deepEqual(forces.forces, energies.forces);
    assert.deepEqual(virial, energies);
  });

  it('give NaN for a lost atom or cell, and recover', async () => {
    const evaluator = await referenceEvaluator(forceField, start);
    const lost = [NaN, Infinity, 1e300].map((x) => ({ ...start, positions: start.positions.with(5, x) }));
    for (const configuration of [...lost, { ...start, cell: SHEARED.with(4, NaN) }]) {
      assert.ok((await evaluator.evaluate(configuration)).forces.every(Number.isNaN));
      assert.deepEqual(await evaluator.evaluate(start), await fresh(start));
    }
  });

  it('refuse a collapsed cell, and recover', async () => {
    const evaluator = await referenceEvaluator(forceField, start);
    for (const cell of [cube(0), cube(1e-3), cube(0.4), SHEARED.map((x, k) => (k < 6 ? x : SHEARED[k - 3]))]) {
      const isClear = (error) => error instanceof HolonomError && /collapsed/.test(error.message);
      await assert.rejects(evaluator.evaluate({ ...start, cell }), isClear);
      assert.deepEqual(await evaluator.evaluate(start), await fresh(start));
    }
  });
});
