import { assemble, disassemble } from '../../support/assemble.js';
import { forEachBackend } from '../../support/backends.js';
import { directCoulomb, directLennardJones } from '../../support/direct-sums.js';
import {
  assertSameEvaluation,
  chainPositions,
  chains,
  cube,
  evaluateOn,
  pointCharges,
  SHEARED,
} from '../../support/force-fields.js';

const without = (term, { forceField, configuration }) => ({
  forceField: assemble({
    atomCount: forceField.atomCount,
    nonbonded: { ...disassemble(forceField).nonbonded, [term]: undefined },
  }),
  configuration,
});

describe('nonbonded forces equal the direct sums', () => {
  const filled = (cell, count) => ({ cell, positions: chainPositions(cell, count) });
  const { positions } = filled(SHEARED, 10);
  const systems = {
    'in a cube wider than twice the cutoff': chains(filled(cube(19), 16), { cutoff: 7 }),
    'in a sheared cell, with a switch': chains(filled(SHEARED, 10), { cutoff: 8, switchDistance: 5 }),
    'in a cell where a molecule meets its own images': chains(
      filled(
        SHEARED.map((x) => 0.45 * x),
        1,
      ),
      { cutoff: 12 },
    ),
    'in a thin slab of a cell': chains(filled(Float64Array.of(20, 0, 0, 3, 17, 0, 1, 1, 4.5), 6), { cutoff: 7 }),
    'with open boundaries and a cutoff': chains({ positions }, { cutoff: 7 }),
    'with open boundaries and no cutoff': chains({ positions }, { cutoff: Infinity }),
  };

  const pair = (images, atoms = [0, 1]) => ({
    size: 2,
    count: atoms.length / 2,
    atoms: Int32Array.from(atoms),
    images,
  });
  const triple = (x, exclusions, cutoff = 5) =>
    pointCharges(
      [0.8, -0.5, 0.3],
      { cell: SHEARED, positions: Float64Array.of(1, 1, 1, 1 + x, 1, 1, 3, 4, 2) },
      { cutoff, exclusions },
    );
  const exclusions = {
    'beyond the cutoff': triple(6, pair()),
    'close together': triple(0.05, pair()),
    'in an image that is not the nearest': triple(3, pair(Int32Array.of(2, 1, 0, 1, 1, 0)), 11),
    'given twice, from either end': triple(2, pair(undefined, [0, 1, 1, 0])),
  };

  forEachBackend((_, { name, precise }) => {
    const compare = async (system, direct, tolerance) =>
      assertSameEvaluation(await evaluateOn(name, system), direct(system), precise ? tolerance : 2e-4);

    for (const [where, system] of Object.entries(systems)) {
      it(`for Lennard-Jones ${where}`, () => compare(without('coulomb', system), directLennardJones, 1e-11));
      it(`for Coulomb ${where}`, () => compare(without('lennardJones', system), directCoulomb, 1e-5));
    }
    for (const [where, system] of Object.entries(exclusions)) {
      it(`for an excluded pair ${where}`, () => compare(system, directCoulomb, 1e-5));
    }

    it('for excluded charges in one place, which act as their sum', async () => {
      const { forces, ...got } = await evaluateOn(name, triple(0, pair()));
      const want = directCoulomb(
        pointCharges([0.3, 0.3], { cell: SHEARED, positions: Float64Array.of(1, 1, 1, 3, 4, 2) }),
      );
      const joined = [0, 1, 2].map((k) => forces[k] + forces[3 + k]).concat(...forces.slice(6));
      assertSameEvaluation({ ...got, forces: joined }, want, precise ? 1e-5 : 2e-4);
    });
  });
});
