import assert from 'node:assert/strict';
import { bond, crystal, npt, nvt, rigid, simulation } from 'holonom';
import { forEachBackend } from '../support/backends.js';
import { assertClose, at, deviation, dot, mean, minus, norm, separation, spread } from '../support/physics.js';
import { gas, range } from '../support/systems.js';

describe('large clusters of constraints @long', () => {
  forEachBackend.longOnGpu((options, { tolerances }) => {
    it('keep every bond of a diamond network, which is periodic in all directions, under a barostat', async () => {
      const diamond = crystal('C', { lattice: 'diamond', a: 3.57, repeat: [4, 4, 4] });
      const { positions, cell } = diamond;
      const length = (3.57 * Math.sqrt(3)) / 4;
      const pairs = range(512).flatMap((i) =>
        range(i)
          .filter((j) => norm(separation({ positions, cell }, i, j)) < 1.6)
          .map((j) => [i, j]),
      );
      const ensemble = npt({ temperature: 300, pressure: -20_000, thermostat: 'nose-hoover' });
      const sim = await simulation(diamond, {
        ...options,
        ensemble,
        constraints: pairs.map(([i, j]) => bond(i, j)),
        timestep: 1,
        seed: 1,
      });
      const run = await sim.run({ steps: 30 });
      assert.match(String(sim.explain()), /1024 equations on 512 atoms and the cell, RATTLE with conjugate gradients/);
      assert.equal(sim.degreesOfFreedom, 3 * 512 - 1024 - 3);
      const state = await sim.state();
      const [end, { velocities }] = [{ positions: state.positions, cell: state.cell }, state];
      for (const [i, j] of pairs) {
        assertClose(norm(separation(end, i, j)), length, tolerances.length);
        assertClose(dot(separation(end, i, j), minus(at(velocities, i), at(velocities, j))), 0, tolerances.length / 10);
      }
      assert.ok(spread(run.series('volume')) > 1, 'the buckling bonds pull the cell in');
      assertClose(deviation(run.series('conserved')) / mean(run.series('kinetic')), 0, 2e-3);
    });

    it('keep a body of 300 atoms rigid', async () => {
      const positions = range(300).map((k) => [
        1.5 * (k % 7) + Math.sin(k),
        1.5 * (Math.floor(k / 7) % 7),
        1.5 * Math.floor(k / 49) + 0.3 * Math.cos(k * k),
      ]);
      const sim = await simulation(gas(positions), {
        ...options,
        ensemble: nvt({ temperature: 3000 }),
        constraints: [rigid('all')],
        timestep: 10,
        seed: 1,
      });
      await sim.run({ steps: 30 });
      assert.equal(sim.degreesOfFreedom, 6);
      const end = (await sim.state()).positions;
      assert.ok(norm(minus(at(end, 0), positions[0])) > 0.05);
      for (const i of range(300)) {
        for (const j of range(i))
          assertClose(norm(minus(at(end, i), at(end, j))), norm(minus(positions[i], positions[j])), tolerances.length);
      }
    });
  });
});
