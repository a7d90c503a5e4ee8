import assert from 'node:assert/strict';
import { angle, bond, cell, fix, npt, nve, rigidWater, simulation, waterBox } from 'holonom';
import { solidArgon } from '../../support/systems.js';

async function finalState(system, options, calls) {
  const sim = await simulation(system, { backend: 'cpu', seed: 3, ...options });
  for (const [steps, every] of calls) await sim.run({ steps }, { every: { steps: every } });
  const { positions, cell: h } = await sim.state();
  sim.dispose();
  return [...positions, ...h];
}

describe('the fast CPU back end', () => {
  const cases = {
    'rigid water': () => [waterBox({ molecules: 64, model: 'tip3p', cutoff: 7 }), [rigidWater()], 300, 2],
    'constrained argon': () => [
      solidArgon(),
      [bond(0, 1), angle(4, 5, 6), cell.length('a'), fix(20).along('z')],
      40,
      5,
    ],
  };
  for (const [name, make] of Object.entries(cases)) {
    for (const thermostat of ['langevin', 'nose-hoover', 'bussi']) {
      it(`matches the reference on three threads, for ${name} under ${thermostat}`, async () => {
        const [system, constraints, temperature, timestep] = make();
        const options = { ensemble: npt({ temperature, pressure: 1, thermostat }), constraints, timestep };
        const want = await finalState(system, { ...options, precision: 'double' }, [[20, 20]]);
        const got = await finalState(system, { ...options, threads: 3 }, [[20, 20]]);
        for (const [k, x] of want.entries()) assert.ok(Math.abs(got[k] - x) < 2e-3, `${got[k]} is not ${x}`);
      });
    }

    it(`is bitwise reproducible for ${name} on three threads, through rebuilds, however it is split or sampled`, async () => {
      const [system, constraints, temperature, timestep] = make();
      const options = { ensemble: npt({ temperature, pressure: 1 }), constraints, timestep, threads: 3 };
      const split = [
        [1, 1],
        [49, 7],
        [100, 10],
      ];
      assert.deepEqual(await finalState(system, options, split), await finalState(system, options, [[150, 150]]));
    });
  }

  it('runs several simulations in turn on the same workers', async () => {
    const options = { ensemble: nve({ temperature: 60 }), timestep: 5, threads: 2 };
    const single = await finalState(solidArgon(), options, [[40, 10]]);
    const together = await Promise.all([1, 2, 3].map(() => finalState(solidArgon(), options, [[40, 10]])));
    for (const end of together) assert.deepEqual(end, single);
  });
});
