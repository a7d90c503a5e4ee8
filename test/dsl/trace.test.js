import assert from 'node:assert/strict';
import { atoms, bond, cell, hBonds, molecule, npt, nve, nvt, ramp, rigidWater, simulation } from 'holonom';
import { forEachBackend } from '../support/backends.js';
import { assertClose } from '../support/physics.js';
import { solidArgon } from '../support/systems.js';

const KCAL_PER_MOL = 4.184e-4;
const substep = (trace, name) => trace.substeps.find((each) => each.name === name);

describe('sim.trace', () => {
  forEachBackend.longOnGpu((device, { precise, tolerances }) => {
    it('gives the exact violation and multiplier of a spinning dumbbell', async () => {
      const [d, v, h, mu] = [1.5, 0.02, 10, 6];
      const dumbbell = atoms({
        elements: ['C', 'C'],
        masses: [12, 12],
        positions: [0, 0, 0, d, 0, 0],
        velocities: [0, -v / 2, 0, 0, v / 2, 0],
      });
      const trace = await (
        await simulation(dumbbell, { ...device, ensemble: nve(), constraints: [bond(0, 1)], timestep: h })
      ).trace();
      assert.deepEqual(
        trace.substeps.map(({ name }) => name),
        ['kick', 'free move', 'SHAKE', 'forces', 'kick', 'RATTLE'],
      );
      assertClose(substep(trace, 'free move').violations['bond(0, 1)'].value, Math.hypot(d, h * v) - d, 1e-6);
      const exact = (2 * mu * (Math.sqrt(d * d - (h * v) ** 2) - d)) / h ** 2 / KCAL_PER_MOL;
      for (const name of ['SHAKE', 'RATTLE'])
        assertClose(substep(trace, name).iterations.at(-1).multiplier, exact, 1e-4, name);
      assert.ok(precise ? trace.discrepancy === 0 : trace.discrepancy < tolerances.length);
    });

    it('takes the very step that a run would, also where a ramp ends', async () => {
      const constraints = [bond(0, 1).at(ramp(3.7, 3.69, 20)), cell.length('a')];
      const options = {
        ...device,
        ensemble: npt({ temperature: 40, pressure: 1, thermostat: 'bussi' }),
        constraints,
        timestep: 5,
        seed: 1,
      };
      const [traced, plain] = [await simulation(solidArgon(2), options), await simulation(solidArgon(2), options)];
      await traced.run({ steps: 4 });
      const trace = await traced.trace();
      await traced.run({ steps: 3 });
      await plain.run({ steps: 8 });
      assert.deepEqual((await traced.state()).positions, (await plain.state()).positions);
      assert.ok(trace.step === 5 && trace.discrepancy < 1e-5);
      assert.match(String(trace), /barostat took the volume.*bussi acted for 5 fs.*cell\.length\('a'\) +1/s);
    });
  });

  it('has the same multipliers from the solver of SHAKE clusters as from the general one', async () => {
    const multipliersUnder = async (constraints) => {
      const options = { ensemble: nvt({ temperature: 300 }), constraints, timestep: 2, seed: 1, precision: 'double' };
      const trace = await (await simulation(molecule('methane'), options)).trace();
      return ['SHAKE', 'RATTLE'].map(
        (name) => substep(trace, name).iterations.findLast(({ constraint }) => constraint === 'bond(0, 2)').multiplier,
      );
    };
    const [clusters, general] = [
      await multipliersUnder([hBonds()]),
      await multipliersUnder([1, 2, 3, 4].map((k) => bond(0, k).at(1.09))),
    ];
    for (const k of [0, 1]) assertClose(clusters[k], general[k], 1e-5);
  });

  it('says that SETTLE needs no iteration', async () => {
    const trace = await (
      await simulation(molecule('water'), { ensemble: nve({ temperature: 300 }), constraints: [rigidWater()] })
    ).trace();
    assert.match(substep(trace, 'SHAKE').summary, /SETTLE placed 1 water/);
    assert.deepEqual(substep(trace, 'SHAKE').iterations, []);
  });
});
