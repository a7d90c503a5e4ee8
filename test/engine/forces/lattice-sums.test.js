import { dispersionTail } from '#dist/engine/forces/lennard-jones-coulomb/lennard-jones.js';
import { COULOMB } from '#dist/engine/math/constants.js';
import { trace } from '#dist/engine/math/matrix3.js';
import { assemble } from '../../support/assemble.js';
import { forEachBackend } from '../../support/backends.js';
import { assertNear, cube, evaluateOn, lennardJonesTable, NO_PAIRS, pointCharges } from '../../support/force-fields.js';

const primitiveFcc = (a) => Float64Array.of(0, 1, 1, 1, 0, 1, 1, 1, 0).map((x) => (x * a) / 2);
const at = (cell, ...points) => ({ cell, positions: Float64Array.from(points.flat()) });

describe('lattice sums', () => {
  // Each has the energy −COULOMB·M/d, where M is Madelung's constant for the distance d.
  const madelung = {
    'rock salt': [1.747564594633, 2.82, [1, -1], at(primitiveFcc(5.64), [0, 0, 0], [2.82, 0, 0])],
    'caesium chloride': [1.762674773071, 2 * Math.sqrt(3), [1, -1], at(cube(4), [0, 0, 0], [2, 2, 2])],
    'zinc blende': [1.638055053389, 1.35 * Math.sqrt(3), [1, -1], at(primitiveFcc(5.4), [0, 0, 0], [1.35, 1.35, 1.35])],
    'one charge in a small cube of background': [2.837297479481 / 2, 3, [1], at(cube(3), [0.3, -7.1, 40])],
    'one charge in a large cube of background': [2.837297479481 / 2, 25, [-1], at(cube(25), [1, 2, 3])],
  };

  forEachBackend((_, { name, precise }) => {
    for (const [lattice, [constant, distance, charges, configuration]] of Object.entries(madelung)) {
      it(`give Madelung's constant of ${lattice}`, async () => {
        const { energy, forces, virial } = await evaluateOn(name, pointCharges(charges, configuration));
        const [want, tolerance] = [(-COULOMB * constant) / distance, precise ? 5e-7 : 1e-4];
        assertNear(energy, want, tolerance);
        // The energy goes as 1/length, and the lattice is cubic.
        assertNear(virial, cube(want / 3), 10 * tolerance);
        assertNear(forces, new Float64Array(forces.length), tolerance, { floor: COULOMB / distance ** 2 });
      });
    }

    it('give the Lennard-Jones energy and pressure of fcc from a cell of one atom', async () => {
      // Σ (d/r)¹² and Σ (d/r)⁶ over the fcc lattice with nearest neighbours at d.
      const [A12, A6, d, cutoff] = [12.13188, 14.45392, 3.6, 30];
      const table = lennardJonesTable([0], [[0.238, 3.405]]);
      const nonbonded = { cutoff, exclusions: NO_PAIRS, lennardJones: { ...table, switchDistance: 15 } };
      nonbonded.lennardJones.tail = dispersionTail(nonbonded.lennardJones, cutoff);
      const configuration = at(primitiveFcc(d * Math.SQRT2), [1, 2, 3]);
      const { energy, virial } = await evaluateOn(name, {
        forceField: assemble({ atomCount: 1, nonbonded }),
        configuration,
      });
      const [repulsion, attraction] = [(A12 * table.c12[0]) / d ** 12 / 2, (A6 * table.c6[0]) / d ** 6 / 2];
      assertNear(energy, repulsion - attraction, 2e-5);
      assertNear(trace(virial), 12 * repulsion - 6 * attraction, 2e-4);
    });
  });
});
