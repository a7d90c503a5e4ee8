import assert from 'node:assert/strict';
import { angle, bond, cell, fix, npt, ramp, rigidWater, simulation, waterBox } from 'holonom';
import { forEachBackend } from '../support/backends.js';
import { solidArgon } from '../support/systems.js';

describe('a trajectory', () => {
  forEachBackend.longOnGpu((options) => {
    const cases = {
      'rigid water': [waterBox({ molecules: 27, model: 'tip3p', cutoff: 6 }), [rigidWater()], 300, 2],
      'constrained argon': [
        solidArgon(),
        [bond(0, 1).at(ramp(3.7, 3.6, 125)), angle(4, 5, 6), cell.length('a'), fix(20).along('z')],
        40,
        5,
      ],
    };
    for (const [name, [system, constraints, temperature, timestep]] of Object.entries(cases)) {
      for (const thermostat of ['langevin', 'nose-hoover', 'bussi']) {
        it(`of ${name} under ${thermostat} depends on the seed, and not on how it is split or sampled`, async () => {
          const end = async (seed, calls) => {
            const ensemble = npt({ temperature, pressure: 1, thermostat });
            const sim = await simulation(system, { ...options, ensemble, constraints, timestep, seed });
            for (const [steps, every] of calls) await sim.run({ steps }, { every: { steps: every } });
            const { positions, velocities, cell: h } = await sim.state();
            sim.dispose();
            return [positions, velocities, h];
          };
          const whole = await end(7, [[60, 60]]);
          assert.deepEqual(
            await end(7, [
              [1, 1],
              [24, 5],
              [35, 3],
            ]),
            whole,
          );
          assert.notDeepEqual(await end(8, [[60, 60]]), whole);
        });
      }
    }
  });
});
