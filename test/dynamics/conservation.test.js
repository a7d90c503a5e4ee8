import assert from 'node:assert/strict';
import {
  angle,
  atoms,
  bond,
  cell,
  fix,
  hBonds,
  lennardJones,
  molecule,
  npt,
  nve,
  nvt,
  ramp,
  rigidWater,
  simulation,
  waterBox,
} from 'holonom';
import { forEachBackend } from '../support/backends.js';
import { assertClose, deviation, mean } from '../support/physics.js';
import { ARGON, solidArgon } from '../support/systems.js';

const SWITCHED = { cutoff: 7, switchDistance: 5.5 };
const argon = solidArgon(2, SWITCHED);
const SIX_KINDS = [
  bond(0, 1),
  angle(4, 5, 6),
  cell.length('a'),
  cell.angle('gamma'),
  cell.volume(),
  fix([20]).along('z'),
];

/** Neighbours whose bonds lead once around the cell, along a. */
function ringAlongA() {
  const sites = [0, 1, 2, 3].map((k) => [2.65 * k, k % 2 ? 2.65 : 0, 0]);
  const { positions } = argon;
  const ring = sites.map((site) =>
    argon.elements.findIndex((_, i) => site.every((x, k) => Math.abs(positions[3 * i + k] - x) < 1e-6)),
  );
  return ring.map((atom, k) => bond(atom, ring[(k + 1) % 4]));
}

const CASES = {
  'all six kinds': SIX_KINDS,
  'a free volume around clusters with fixed atoms': [
    fix([8, 16]),
    bond(8, 9),
    bond(16, 17),
    bond(17, 18),
    fix(28).along('x', 'z'),
    bond(28, 29),
    fix(12).along('c'),
  ],
  'a free volume around a cluster that closes through the boundary': ringAlongA(),
  'a bond between two fixed atoms': [fix([0, 1]), bond(0, 1), bond(1, 2)],
  'moving targets': [bond(0, 1).at(ramp(3.7, 3.5, 400)), cell.length('b').at(ramp(10.6, 10.7, 600))],
};

/** The standard deviation of the conserved quantity, as a fraction of the mean kinetic energy. */
async function relativeEnergyError(system, settings, timestep, duration) {
  const sim = await simulation(system, { ...settings, timestep, seed: 3 });
  const run = await sim.run(duration, { every: duration / 50 });
  sim.dispose();
  return deviation(run.series('conserved')) / mean(run.series('kinetic'));
}

describe('the conserved quantity', () => {
  forEachBackend.longOnGpu((options, { precise }) => {
    it('is constant for rigid water under a barostat', async () => {
      const water = waterBox({ molecules: 27, model: 'spce', cutoff: 7, switchDistance: 6, ewaldTolerance: 1e-5 });
      const ensemble = npt({ temperature: 300, pressure: 1, thermostat: 'nose-hoover' });
      assertClose(
        await relativeEnergyError(water, { ...options, ensemble, constraints: [rigidWater()] }, 1, 200),
        0,
        2e-3,
      );
    });

    // Single precision leaves a floor under the error, so there the steps are longer.
    const step = precise ? 4 : 10;

    for (const [name, constraints] of Object.entries(CASES)) {
      it(`is second order under Nosé–Hoover NPT with ${name}`, async () => {
        const ensemble = npt({ temperature: 40, pressure: 200, thermostat: 'nose-hoover', cell: 'flexible' });
        const error = (timestep) => relativeEnergyError(argon, { ...options, ensemble, constraints }, timestep, 1000);
        const [long, short] = [await error(precise ? step : 2 * step), await error(precise ? step / 2 : step)];
        assertClose(long / short, 4, precise ? 0.3 : 0.8, 'the ratio of the errors');
        assertClose(precise ? long : await error(4), 0, 5e-4, 'the error at 4 fs');
      });
    }

    for (const thermostat of ['langevin', 'nose-hoover', 'bussi']) {
      it(`accounts for ${thermostat}'s heat, and for ramps of temperature and pressure`, async () => {
        const ensemble = npt({
          temperature: ramp(30, 60, 600),
          pressure: ramp(1, 1000, 800),
          thermostat,
          tau: 200,
          cell: 'anisotropic',
        });
        assertClose(
          await relativeEnergyError(argon, { ...options, ensemble, constraints: [bond(0, 1)] }, 4, 1000),
          0,
          5e-4,
        );
      });
    }

    it('is second order for a molecule with constrained bonds to hydrogen', async () => {
      const settings = {
        ...options,
        ensemble: nvt({ temperature: 300, thermostat: 'nose-hoover' }),
        constraints: [hBonds()],
      };
      const error = (timestep) => relativeEnergyError(molecule('butane'), settings, timestep, 200);
      assertClose((await error(1)) / (await error(0.5)), 4, 0.6);
    });

    it('lets NVE run backwards to its start', async () => {
      const settings = {
        ...options,
        constraints: [bond(0, 1), angle(4, 5, 6), fix([20]).along('z'), ...ringAlongA()],
        timestep: 5,
      };
      const forwards = await simulation(argon, { ...settings, ensemble: nve({ temperature: 60 }), seed: 4 });
      const start = (await forwards.state()).positions;
      await forwards.run({ steps: 200 });
      const { elements, positions, velocities, cell: h } = await forwards.state();
      const reversed = atoms({ elements, positions, cell: h, velocities: velocities.map((v) => -v) }).with(
        lennardJones(ARGON, SWITCHED),
      );
      const backwards = await simulation(reversed, { ...settings, ensemble: nve() });
      await backwards.run({ steps: 200 });
      const end = (await backwards.state()).positions;
      assert.ok(Math.max(...positions.map((x, i) => Math.abs(x - start[i]))) > 0.2);
      assertClose(Math.max(...end.map((x, i) => Math.abs(x - start[i]))), 0, precise ? 1e-7 : 5e-4);
    });
  });
});
