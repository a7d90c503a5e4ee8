import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import {
  allBonds,
  atoms,
  bond,
  cell,
  coordinate,
  dihedral,
  hBonds,
  lennardJones,
  measure,
  molecule,
  npt,
  nve,
  nvt,
  plateaus,
  ramp,
  rigid,
  simulation,
} from 'holonom';
import { openGpu } from '#dist/engine/runtime/gpu/device.js';
import { forEachBackend } from '../../support/backends.js';
import { assertClose, at, mean, minus, norm, spread } from '../../support/physics.js';
import { ARGON, argonPair, gas, helix, pairEnergy, range, solidArgon } from '../../support/systems.js';
import { warningsOf } from '../../support/warnings.js';

const argon = solidArgon();

describe('a running simulation', () => {
  it('keeps its samples and last good state when the GPU is lost', async () => {
    const sim = await simulation(argon, { backend: 'gpu', ensemble: nvt({ temperature: 40 }), timestep: 5, seed: 1 });
    await sim.run(100);
    const { device } = await openGpu();
    setTimeout(() => device.destroy(), 300);
    await assert.rejects(sim.run('1 ns', { every: 50 }), { name: 'HolonomError', message: /lost.*last good state/s });
    assert.ok(sim.lastRun.series('temperature').every((temperature) => temperature > 5 && temperature < 100));
    const again = await simulation(await sim.state(), { backend: 'gpu', ensemble: nve() });
    assertClose((await again.run(0)).series('total')[0], sim.lastRun.series('total').at(-1), 0.5);
  });

  forEachBackend.longOnGpu((options, { tolerances }) => {
    it('records what it observes, and the multipliers', async () => {
      const sim = await simulation(argonPair(3.6), {
        ...options,
        ensemble: nve(),
        constraints: [bond(0, 1).named('d')],
        observe: [coordinate('bond(0, 1)^2')],
      });
      const run = await sim.run(20);
      assertClose(run.series(coordinate('bond(0, 1)^2'))[2], 3.6 ** 2, 8 * tolerances.length);
      assertClose(run.series('multiplier of d')[2], (pairEnergy(3.60001) - pairEnergy(3.59999)) / 2e-5, 1e-4);
    });

    it('does the work of a slow pull, then of a jump, and then stays', async () => {
      const d = bond(0, 1);
      const sim = await simulation(argonPair(3.6), {
        ...options,
        ensemble: nve(),
        constraints: [d.at(ramp(3.6, 4.6, '1 ps'))],
        timestep: 5,
      });
      const pulled = await sim.run('1.2 ps', { every: 100 });
      assertClose(pulled.series(d)[5], 4.1, tolerances.length);
      assertClose(pulled.series(d)[12], 4.6, tolerances.length);
      // At step 0 the atoms already move with the ramp, and at its end they give that energy back.
      assertClose(pulled.series('work')[12], pairEnergy(4.6) - pairEnergy(3.6) - pulled.series('kinetic')[0], 1e-4);
      await sim.set({ constraints: [d.at('0.39 nm')] });
      const jumped = await sim.run(50);
      assertClose(measure(await sim.state(), d), 3.9, tolerances.length);
      assertClose(jumped.series('work')[1] - pulled.series('work')[12], pairEnergy(3.9) - pairEnergy(4.6), 1e-4);
    });

    it('follows plateaus, and new settings between runs', async () => {
      const ensemble = npt({ temperature: plateaus([20, 60], '1 ps'), pressure: 1, tau: 50, tauPressure: 300 });
      const sim = await simulation(argon, {
        ...options,
        ensemble,
        constraints: [cell.length('a'), cell.angle('gamma')],
        timestep: 10,
        seed: 1,
      });
      const temperature = async () => mean((await sim.run('1 ps', { every: 20 })).series('temperature').slice(15));
      assertClose(await temperature(), 20, 3);
      assertClose(await temperature(), 60, 9);
      await sim.set({
        temperature: 30,
        pressure: '3 kbar',
        constraints: [cell.length('a').at(10.3), cell.angle('gamma').at(ramp(90, 88, 500))],
      });
      assertClose(await temperature(), 30, 5);
      const state = await sim.state();
      assertClose(measure(state, cell.length('a')), 10.3, tolerances.length);
      assertClose(measure(state, cell.angle('gamma')), 88, tolerances.angle);
      assert.ok(measure(state, cell.length('b')) < 10.5);
      await assert.rejects(sim.set({ constraints: [bond(0, 1).at(3)] }), /does not constrain/);
    });

    it('keeps its samples when interrupted, and goes on as if it had not been', async () => {
      const make = () =>
        simulation(argon, {
          ...options,
          ensemble: nvt({ temperature: 40 }),
          constraints: [bond(0, 1)],
          timestep: 5,
          seed: 1,
        });
      const [stopped, unbroken] = [await make(), await make()];
      const error = await stopped
        .run('1 ms', { every: '1 ns', signal: AbortSignal.timeout(150) })
        .catch((thrown) => thrown);
      assert.equal(error.name, 'AbortError');
      assert.equal(error.run, stopped.lastRun);
      const end = (await stopped.run({ steps: 10 })).series('time')[1];
      await unbroken.run(end);
      assert.deepEqual((await stopped.state()).positions, (await unbroken.state()).positions);
    });

    it('names the step and the atoms when a solver fails, and keeps the last good state', async () => {
      const heated = nvt({ temperature: plateaus([10, 1e7], 200), tau: 10 });
      const sim = await simulation(gas(helix(4)), {
        ...options,
        ensemble: heated,
        constraints: [bond(2, 3)],
        timestep: 10,
        seed: 1,
      });
      await assert.rejects(
        sim.run('10 ps', { every: 100 }),
        /At step 2\d .* atom [23] did not converge: bond\(2, 3\).*Shorten the time step.*step 20/,
      );
      assert.deepEqual([...sim.lastRun.series('time')], [0, 100, 200]);
      await sim.set({ temperature: 10 });
      assertClose(spread((await sim.run(500)).series(bond(2, 3))), 0, 2 * tolerances.length);
    });

    it('reports a run that blows up', async () => {
      const { result: sim } = await warningsOf(() =>
        simulation(molecule('butane'), { ...options, ensemble: nve({ temperature: 300 }), timestep: 8, seed: 1 }),
      );
      const start = await sim.state();
      await assert.rejects(
        sim.run({ steps: 2000 }, { every: { steps: 1000 } }),
        /By step \d\d? .*blown up.*atoms? \d.* fastest.*last good state, step 0/,
      );
      assert.deepEqual((await sim.state()).positions, start.positions);
    });

    it('reports an explosion that leaves the energy finite', async () => {
      const pair = atoms({
        elements: ['Ar', 'Ar'],
        positions: [0, 0, 0, 10.5, 0, 0],
        velocities: [0.01, 0, 0, -0.01, 0, 0],
      });
      const sim = await simulation(pair.with(lennardJones(ARGON)), { ...options, ensemble: nve(), timestep: 220 });
      await assert.rejects(
        sim.run({ steps: 50 }),
        /By step 2 .*conserved energy jumped by .* kcal\/mol, with atoms 0 and 1 moving fastest/,
      );
    });

    it('keeps a residue rigid beside hBonds, and drags a formula of a torsion across 180°', async () => {
      const settings = { ...options, ensemble: nvt({ temperature: 300 }), timestep: 2, seed: 1 };
      const peptide = molecule('alanine dipeptide');
      const sim = await simulation(peptide, { ...settings, constraints: [hBonds(), rigid('resid 1')] });
      await sim.run(400);
      assert.equal(sim.degreesOfFreedom, 66 - (3 * 10 - 6) - 7);

      const butane = molecule('butane');
      const carbons = butane.select('element C');
      const start = measure(butane, dihedral(...carbons)) / 360;
      const turns = coordinate(`dihedral(${carbons}) / (2 * pi)`).at(ramp(start * 0.95, start * 1.1, 100));
      const turned = await simulation(butane, { ...settings, constraints: [hBonds(), turns] });
      await turned.run(100);
      assertClose(Math.abs(measure(await turned.state(), dihedral(...carbons))), 162, tolerances.angle);
    });

    it('constrains all bonds of a molecule, and those of a long chain', async () => {
      const settings = { ...options, ensemble: nvt({ temperature: 300 }), timestep: 2, seed: 1 };
      const sim = await simulation(molecule('butane'), { ...settings, constraints: [allBonds()] });
      assertClose(Math.max(...(await sim.run(200)).series(allBonds())), 0, tolerances.length);
      assert.equal(sim.degreesOfFreedom, 42 - 13);

      const chain = await simulation(gas(helix(2000)), {
        ...settings,
        constraints: range(1999).map((k) => bond(k, k + 1).at(1.5)),
      });
      await chain.run({ steps: 20 });
      const { positions } = await chain.state();
      for (const k of range(1999))
        assertClose(norm(minus(at(positions, k), at(positions, k + 1))), 1.5, tolerances.length);
    });

    it('lets a script exit without dispose', () => {
      const script = `import * as h from 'holonom';
        const sim = await h.simulation(h.waterBox({ molecules: 300, model: 'tip3p' }), { ...${JSON.stringify(options)}, ensemble: h.nvt({ temperature: 300 }) });
        console.log(String((await sim.run(2, { every: 1 })).series('time')));`;
      assert.equal(
        execFileSync(process.execPath, ['--input-type=module', '-e', script], { encoding: 'utf8', timeout: 600_000 }),
        '0,1,2\n',
      );
    });
  });
});
