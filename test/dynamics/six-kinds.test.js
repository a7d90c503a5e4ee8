import assert from 'node:assert/strict';
import { angle, atoms, bond, cell, fix, lennardJones, npt, nve, nvt, simulation } from 'holonom';
import { forEachBackend } from '../support/backends.js';
import {
  assertClose,
  at,
  degreesBetween,
  dot,
  fractional,
  minus,
  norm,
  separation,
  spread,
  volumeOf,
} from '../support/physics.js';
import { ARGON, solidArgon } from '../support/systems.js';

const argon = solidArgon();
const SIX_KINDS = [
  bond(0, 1).at(3.6),
  angle(4, 5, 6).at(62),
  cell.length('a'),
  cell.angle('gamma').at(89),
  cell.volume(),
  fix([20]).along('z'),
  fix(25),
];

function assertAllSatisfied(state, start, tolerances) {
  const [a, b] = [at(state.cell, 0), at(state.cell, 1)];
  assertClose(norm(separation(state, 0, 1)), 3.6, tolerances.length, 'bond');
  assertClose(degreesBetween(separation(state, 5, 4), separation(state, 5, 6)), 62, tolerances.angle, 'angle');
  assertClose(norm(a), 10.6, tolerances.length, 'a');
  assertClose(degreesBetween(a, b), 89, tolerances.angle, 'gamma');
  assertClose(volumeOf(state.cell) / 10.6 ** 3, 1, tolerances.volume, 'volume');
  assertClose(state.positions[62], argon.positions[62], tolerances.length, 'z of atom 20');
  const moved = minus(...[state, start].map(({ positions, cell }) => fractional(at(positions, 25), cell)));
  assertClose(10.6 * norm(moved), 0, tolerances.length, 'fractional position of atom 25');

  // Thermal speeds are about 1e-3 Å/fs.
  const v = (k) => at(state.velocities, k);
  const rateTolerance = tolerances.length / 1000;
  assertClose(dot(minus(v(1), v(0)), separation(state, 0, 1)) / 3.6, 0, rateTolerance, 'rate of the bond');
  const angleAfter = (t) =>
    degreesBetween(...[4, 6].map((end) => separation(state, 5, end).map((x, k) => x + t * (v(end)[k] - v(5)[k]))));
  assertClose((angleAfter(0.1) - angleAfter(-0.1)) / 0.2, 0, tolerances.angle / 1000, 'rate of the angle');
  assertClose(v(20)[2], 0, rateTolerance, 'z velocity of atom 20');
  assert.deepEqual(v(25).map(Math.abs), [0, 0, 0]);
}

/** A software GPU takes seconds to compile each ensemble, so the others are among the long tests there. */
const QUICK_ON_GPU = ['nve', 'npt, langevin, flexible'];

describe('all six kinds of constraint at once', () => {
  forEachBackend((options, { tolerances }) => {
    const ensembles = [['nve', nve({ temperature: 40 })]];
    for (const thermostat of ['langevin', 'nose-hoover', 'bussi']) {
      ensembles.push([`nvt, ${thermostat}`, nvt({ temperature: 40, thermostat })]);
      for (const motion of ['isotropic', 'anisotropic', 'flexible']) {
        ensembles.push([
          `npt, ${thermostat}, ${motion}`,
          npt({ temperature: 40, pressure: '1 atm', thermostat, cell: motion }),
          motion,
        ]);
      }
    }
    for (const [name, ensemble, motion] of ensembles) {
      const tag = options.backend === 'gpu' && !QUICK_ON_GPU.includes(name) ? ' @long' : '';
      it(`are satisfied under ${name}${tag}`, async () => {
        const sim = await simulation(argon, { ...options, ensemble, constraints: SIX_KINDS, timestep: 5, seed: 1 });
        const start = await sim.state();
        assertAllSatisfied(start, start, tolerances);
        const run = await sim.run({ steps: 101 });
        assertAllSatisfied(await sim.state(), start, tolerances);
        assert.equal(sim.degreesOfFreedom, 3 * 32 - 6);
        const moves = (series) => spread(run.series(series)) > 1e-3;
        assert.equal(moves('b'), motion === 'anisotropic' || motion === 'flexible');
        assert.equal(moves('alpha') && spread(run.series('beta')) > 0.03, motion === 'flexible');
        sim.dispose();
      });
    }
  });

  forEachBackend.longOnGpu((options, { tolerances }) => {
    it('leave a along its line and b in its plane, in a cell that is rotated and left-handed', async () => {
      const rotate = ([x, y, z]) => [(2 * x + 2 * y - z) / 3, (2 * x - y + 2 * z) / 3, (-x + 2 * y + 2 * z) / 3];
      const rows = (flat) => Array.from({ length: flat.length / 3 }, (_, k) => rotate(at(flat, k)));
      const rotated = atoms({
        elements: argon.elements,
        positions: rows(argon.positions),
        cell: rows(argon.cell),
      }).with(lennardJones(ARGON, { cutoff: 7 }));
      const ensemble = npt({ temperature: 40, pressure: 1 });
      const sim = await simulation(rotated, {
        ...options,
        ensemble,
        constraints: [cell.angle('beta').at(88)],
        timestep: 5,
        seed: 2,
      });
      const run = await sim.run({ steps: 100 });
      const { cell: h } = await sim.state();
      assertClose(degreesBetween(at(h, 0), at(h, 2)), 88, tolerances.angle);
      assertClose(degreesBetween(at(h, 0), at(rotated.cell, 0)), 0, tolerances.angle);
      assertClose(degreesBetween(at(h, 1), at(rotated.cell, 2)), 90, tolerances.angle);
      assert.ok(spread(run.series('gamma')) > 0.03);
    });
  });
});
