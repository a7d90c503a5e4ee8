import assert from 'node:assert/strict';
import { atoms, evaluate, mesh, nve, simulation } from 'holonom';
import { withState } from '#dist/dsl/system/system.js';
import { forEachBackend } from '../../support/backends.js';
import { assertClose } from '../../support/physics.js';
import { assertAllClose, scratchFiles } from '../../support/structure-files.js';
import { chains } from '../../support/topologies.js';
import { warningsOf } from '../../support/warnings.js';

const DOUBLE = { precision: 'double' };
const probe = (place, more) => atoms({ elements: 'Ar', positions: place, ...more });
const field = (x, y, z) => Math.sin(0.5 * x + 0.3 * y) + 0.1 * z * z;

describe('meshes', () => {
  const file = scratchFiles();

  forEachBackend.longOnGpu((options, { precise }) => {
    it("converge to the explicit sum over a receptor's atoms", async () => {
      const both = await chains();
      const [receptor, ligand] = [both.without('resid 1'), both.without('resid 0')];
      const [whole, ...parts] = await Promise.all([both, receptor, ligand].map((system) => evaluate(system, DOUBLE)));
      const exact = whole.energy - parts[0].energy - parts[1].energy;
      const errors = [];
      for (const spacing of [0.8, 0.4, 0.2]) {
        const { terms, forces } = await evaluate(ligand.with(mesh(receptor, { spacing, padding: 3 })), options);
        errors.push(Math.abs(terms.mesh - exact));
        if (spacing === 0.2) assertAllClose(forces, whole.forces.slice(21), 2e-3);
      }
      assert.ok(
        Math.abs(exact) > 0.5 && errors[1] < errors[0] / 4 && errors[2] < errors[1] / 4 && errors[2] < 1e-4,
        `${errors}`,
      );
    });

    it('pass through their points, and repeat with a triclinic cell', async () => {
      const cell = [8, 0, 0, 2, 6, 0, -1, 1, 5];
      const wave = (_x, _y, z) => Math.cos((2 * Math.PI * z) / 5);
      const system = probe([0.3, 0.2, 1.1], { cell }).with(mesh(wave, { spacing: 0.25, unit: 2 }));
      const energyAt = async (state) => (await evaluate(withState(system, state), options)).energy;
      const expected = 2 * wave(0, 0, 1.1);
      assertClose(await energyAt({ positions: [0.3 + 8 + 3, 0.2 - 3, 1.1 - 15] }), expected, 1e-4);
      assertClose(await energyAt({ positions: [0.6, 0.4, 2.2], cell: cell.map((x) => 2 * x) }), expected, 1e-4);
      const bounded = probe([1, 2, 3]).with(mesh(field, { size: [4, 4, 4], spacing: 1 }));
      assertClose((await evaluate(bounded, options)).energy, field(1, 2, 3), precise ? 1e-12 : 1e-6);
    });
  });

  it('level off beyond a bounded grid, with continuous forces', async () => {
    const system = probe([0, 0, 0]).with(mesh(field, { size: [4, 4, 4], spacing: 1 }));
    const forceAt = async (z) => (await evaluate(withState(system, { positions: [2, 2, z] }), DOUBLE)).forces[2];
    for (const z of [-1, 0, 4, 5]) assertClose(await forceAt(z - 1e-7), await forceAt(z + 1e-7), 1e-6);
    assertClose(await forceAt(7), 0, 1e-12);
  });

  it('read OpenDX, and MRC in either byte order and any order of axes', async () => {
    const [counts, origin, steps] = [
      [3, 4, 5],
      [1, -2, 0.5],
      [
        [0.5, 0, 0],
        [0, 1, 0],
        [0, 0, 0.25],
      ],
    ];
    const placeOf = (index) => origin.map((x, k) => x + index[k] * steps[k][k]);
    const values = Array.from({ length: 60 }, (_, n) =>
      field(...placeOf([Math.floor(n / 20), Math.floor(n / 5) % 4, n % 5])),
    );
    const dx = `# a map\nobject 1 class gridpositions counts ${counts.join(' ')}\norigin ${origin.join(' ')}\n${steps.map((step) => `delta ${step.join(' ')}\n`).join('')}object 2 class gridconnections counts 3 4 5\nobject 3 class array type double rank 0 items 60 data follows\n${values.join('\n')}\nattribute "dep" string "positions"\n`;
    const mrc = (little) => {
      const view = new DataView(new ArrayBuffer(1024 + 80 + 240));
      // Columns run along z, rows along y and sections along x.
      for (const [word, value] of Object.entries({
        0: 5,
        1: 4,
        2: 3,
        3: 2,
        4: 2,
        5: -2,
        6: 2,
        7: 10,
        8: 10,
        9: 20,
        16: 3,
        17: 2,
        18: 1,
        23: 80,
      }))
        view.setInt32(4 * word, value, little);
      for (const [k, value] of [5, 10, 5, 90, 90, 90].entries()) view.setFloat32(40 + 4 * k, value, little);
      for (const [n, value] of values.entries()) view.setFloat32(1104 + 4 * n, value, little);
      return Buffer.from(view.buffer).fill('MAP ', 208, 212);
    };
    const place = placeOf([1, 2, 3]);
    for (const contents of [dx, mrc(true), mrc(false)]) {
      const system = probe(place, { charges: -2 }).with(
        mesh(file('map', contents), { weights: 'charge', unit: '4.184 kJ/mol' }),
      );
      assertClose((await evaluate(system, DOUBLE)).energy, -2 * field(...place), 1e-6);
    }
    assert.throws(
      () => mesh(file('map', dx.replace(`${values[7]}\n`, ''))),
      /line 8: 59 values follow, but the grid has 60/,
    );
    assert.throws(
      () => mesh(file('map', mrc(true).subarray(0, 1200))),
      /has 1200 bytes, but its header calls for 1344/,
    );
  });

  it('say what is wrong', async () => {
    assert.throws(() => probe([0, 0, 0]).with(mesh(field)), /needs a size/);
    assert.throws(() => probe([0, 0, 0]).with(mesh((x) => 1 / x, { size: [1, 1, 1] })), /is Infinity at/);
    assert.throws(() => probe([0, 0, 0]).with(mesh(field, { size: [500, 500, 500] })), /the limit is 16777216/);
    assert.throws(
      () => probe([0, 0, 0], { cell: [5, 5, 5] }).with(mesh(field, { size: [4, 5, 5], periodic: true })),
      /whole periods/,
    );
    assert.throws(() => mesh(field, { padding: 3 }), /no option 'padding'/);
    const both = await chains();
    const ligand = both.without('resid 0').with(mesh(both.without('resid 1'), { padding: 0.5, spacing: 1 }));
    const leaving = withState(ligand, {
      positions: ligand.positions,
      velocities: ligand.positions.map((_, n) => (n % 3 === 2 ? 0.05 : 0)),
    });
    const { warnings } = await warningsOf(async () =>
      (await simulation(leaving, { ensemble: nve(), timestep: 0.5 })).run(50),
    );
    assert.match(warnings.join(), /has left the grid of mesh\(receptor\)/);
  });
});
