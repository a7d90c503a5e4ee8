import assert from 'node:assert/strict';
import fc from 'fast-check';
import { evaluate, waterBox } from 'holonom';
import { nearestTuples } from '#dist/engine/core/tuples.js';
import { choosePme, pmeError } from '#dist/engine/forces/long-range/pme/settings.js';
import { transform } from '#dist/engine/math/matrix3.js';
import { disassemble } from '../../support/assemble.js';
import { forEachBackend } from '../../support/backends.js';
import { between, cells } from '../../support/cells.js';
import { forceFieldOf } from '../../support/compile.js';
import { directCoulomb } from '../../support/direct-sums.js';
import { cube, evaluateOn, pointCharges, relativeError, seeded } from '../../support/force-fields.js';

/** 64 TIP3P molecules, displaced from a lattice and oriented at random. */
function water(cell, settings) {
  const random = seeded(5);
  const points = [];
  for (let m = 0; m < 64; m++) {
    const oxygen = transform(
      [m & 3, (m >> 2) & 3, m >> 4].map((n) => (n + 0.25 * random()) / 4),
      cell,
    );
    const [z, phi] = [2 * random() - 1, 2 * Math.PI * random()];
    const out = [Math.sqrt(1 - z * z) * Math.cos(phi), Math.sqrt(1 - z * z) * Math.sin(phi), z];
    const across = [-Math.sin(phi), Math.cos(phi), 0];
    points.push(oxygen, ...[-0.757, 0.757].map((side) => oxygen.map((x, k) => x + 0.586 * out[k] + side * across[k])));
  }
  const configuration = { cell, positions: Float64Array.from(points.flat()) };
  const pairs = points.flatMap((_, i) => [i, i % 3 < 2 ? i + 1 : i - 2]);
  const exclusions = nearestTuples(2, Int32Array.from(pairs), configuration);
  return pointCharges(
    points.map((_, i) => (i % 3 ? 0.417 : -0.834)),
    configuration,
    { ...settings, exclusions },
  );
}

describe('the choice of PME mesh @long', () => {
  const shapes = { cubic: cube(12.42), triclinic: Float64Array.of(13.5, 0, 0, 4.5, 12.8, 0, -4.5, 6.4, 11.1) };
  for (const [shape, cell] of Object.entries(shapes)) {
    let exact;
    forEachBackend((_, { name, precise }) => {
      for (const tolerance of precise ? [5e-3, 5e-4, 1e-4, 1e-5, 1e-7] : [5e-3, 5e-4, 1e-4]) {
        it(`gives ${shape} water a force error near ${tolerance}`, async () => {
          const system = water(cell, { cutoff: 9, tolerance });
          exact ??= directCoulomb(system).forces;
          // The RMS force in liquid water is 24 kcal/mol/Å, or 14 along each axis.
          const ratio = relativeError((await evaluateOn(name, system)).forces, exact, 14) / tolerance;
          assert.ok(ratio > 0.2 && ratio < 2, `the error is ${ratio} times the tolerance`);
        });
      }
    });
  }

  const request = { cell: cube(62.23), cutoff: 9, tolerance: 5e-4, charges: Float64Array.of(-0.834, 0.417, 0.417) };

  it('meets its own estimate with sizes that every back end can transform', () => {
    const property = fc.property(cells, between(6, 12), between(-8, -2), (cell, cutoff, exponent) => {
      const system = { ...request, cell, cutoff, tolerance: 10 ** exponent };
      const mesh = choosePme(system);
      assert.ok(pmeError(mesh, system) <= system.tolerance);
      assert.ok(mesh.order >= 4 && mesh.order <= 8);
      for (const points of mesh.grid) assert.ok(points >= mesh.order && points % 2 === 0 && 30 ** 9 % points === 0);
    });
    fc.assert(property, { seed: 1, numRuns: 40 });
  });

  it('is about as coarse as the 1.2 Å that GROMACS takes by default', () => {
    const { order, grid } = choosePme(request);
    assert.equal(order, 4);
    assert.ok(Math.max(...grid) <= 56, `${grid}`);
  });

  it('tells when the cell has outgrown the mesh', () => {
    assert.ok(pmeError(choosePme(request), { ...request, cell: cube(85) }) > 2 * request.tolerance);
  });

  it('refuses what it cannot do', () => {
    const faults = [
      [{ tolerance: 0 }, /ewaldTolerance is 0/],
      [{ tolerance: NaN }, /ewaldTolerance is NaN/],
      [{ cutoff: Infinity }, /cutoff is Infinity/],
      [{ cell: cube(5000) }, /5000 Å.*longer cutoff/],
      [{ cell: cube(0) }, /no volume/],
    ];
    for (const [fault, message] of faults)
      assert.throws(() => choosePme({ ...request, ...fault }), { name: 'HolonomError', message });
  });
});

describe('the balance between the real-space and reciprocal sums', () => {
  const box = (options) => waterBox({ molecules: 700, model: 'tip3p', ...options });
  forEachBackend((options) => {
    it("ends water's Coulomb pairs before a long cutoff, within the tolerance", async () => {
      const [coarse, fine] = [box({ cutoff: 12 }), box({ cutoff: 12, ewaldTolerance: 1e-7 })];
      assert.ok(disassemble(forceFieldOf(coarse)).nonbonded.coulomb.cutoff <= 10);
      const [got, want] = [await evaluate(coarse, options), await evaluate(fine, { backend: 'cpu' })];
      assert.ok(relativeError(got.terms.lennardJones, want.terms.lennardJones) < 1e-5);
      assert.ok(relativeError(got.forces, want.forces, 24) < 1e-3);
    });
  });
});
