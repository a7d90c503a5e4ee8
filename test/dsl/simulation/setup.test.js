import assert from 'node:assert/strict';
import {
  angle,
  atoms,
  bond,
  cell,
  coordinate,
  dihedral,
  evaluate,
  fix,
  hBonds,
  measure,
  molecule,
  multiplier,
  npt,
  nve,
  nvt,
  ramp,
  restrain,
  rigid,
  rigidWater,
  simulation,
  waterBox,
} from 'holonom';
import { chooseDevice } from '#dist/dsl/simulation/device.js';
import { assertClose } from '../../support/physics.js';
import { argonPair, gas, helix, solidArgon } from '../../support/systems.js';
import { warningsOf } from '../../support/warnings.js';

const argon = solidArgon();
const cold = nvt({ temperature: 40 });

describe('a simulation', () => {
  it('samples at the start and after each interval, and goes on in the next call', async () => {
    const sim = await simulation(argon, { ensemble: cold, timestep: '5 fs', seed: 1 });
    assert.deepEqual([...(await sim.run('0.1 ps', { every: 32 })).series('time')], [0, 30, 60, 90]);
    assert.deepEqual([...(await sim.run({ steps: 20 })).series('time')], [100, 150, 200]);
    assert.equal((await sim.run({ steps: 10_000 })).series('time').length, 501);
  });

  it('starts at exactly its temperature, or with the velocities that the system has', async () => {
    const first = async (system, ensemble) =>
      (await (await simulation(system, { ensemble, seed: 1 })).run(0)).series('temperature')[0];
    const warm = await (await simulation(argon, { ensemble: nve({ temperature: 70 }), seed: 2 })).state();
    assertClose(await first(argon, cold), 40, 1e-9);
    assertClose(await first(warm, nvt({ temperature: 40, thermostat: 'bussi' })), 70, 1e-9);
    assertClose(await first(warm, nve()), 70, 1e-9);
    const resting = await (await simulation(argon, { ensemble: nve() })).state();
    assertClose(await first(resting, nvt({ temperature: 40, thermostat: 'nose-hoover' })), 40, 1e-9);
    assertClose(await first(warm, nve({ temperature: 20 })), 20, 1e-9);
  });

  it('subtracts the momentum only where it is conserved', async () => {
    const degreesOfFreedom = async (ensemble, constraints) =>
      (await simulation(argon, { ensemble, constraints })).degreesOfFreedom;
    assert.equal(await degreesOfFreedom(nve()), 93);
    assert.equal(await degreesOfFreedom(nvt({ temperature: 40, thermostat: 'nose-hoover' }), [bond(0, 1)]), 92);
    assert.equal(await degreesOfFreedom(cold), 96);
    assert.equal(await degreesOfFreedom(cold, [fix(0).along('x').along('z')]), 94);
    assert.equal(await degreesOfFreedom(nve(), [fix(0).along('z')]), 95);
  });

  it('reaches a target by the smallest move, and leaves atoms in their own images', async () => {
    const system = atoms({
      elements: ['H', 'H', 'H'],
      masses: [1, 3, 1],
      positions: [9.5, 0, 0, 0.5, 0, 0, 5, 5, 5],
      cell: [10, 10, 10],
    });
    const { positions } = await (
      await simulation(system, { ensemble: nve(), constraints: [bond(0, 1).at(1.4), fix(2).at([1, 2, 3])] })
    ).state();
    for (const [i, x] of [9.2, 0, 0, 0.6, 0, 0, 1, 2, 3].entries()) assertClose(positions[i], x, 1e-9);
  });

  it('turns half the molecule to reach a far torsion', async () => {
    const peptide = molecule('alanine dipeptide');
    const backbone = peptide.select('name C N CA');
    const [phi, psi] = [0, 1].map((first) => dihedral(...backbone.slice(first, first + 4)));
    for (const [a, b] of [
      [-60, -45],
      [60, 60],
      [0, 170],
    ]) {
      const state = await (await simulation(peptide, { ensemble: nve(), constraints: [phi.at(a), psi.at(b)] })).state();
      assertClose(measure(state, phi), a, 1e-4);
      assertClose(measure(state, psi), b, 1e-4);
      const [before, after] = await Promise.all([peptide, state].map((system) => evaluate(system)));
      assertClose(after.terms.bond + after.terms.angle, before.terms.bond + before.terms.angle, b === 170 ? 1 : 1e-6);
    }
  });

  it('reaches targets that a symmetric cell, a tiny value or a moving cell could hide', async () => {
    const reached = async (system, constraints, ensemble = nve()) =>
      (await simulation(system, { ensemble, constraints })).state();
    const lengths = ['a', 'b', 'c'].map(cell.length);
    assertClose(measure(await reached(argon, [...lengths, cell.volume().at(1150)]), cell.volume()), 1150, 1e-4);
    assertClose(
      measure(await reached(argon, [coordinate('exp(-8 * bond(0, 1))').at(Math.exp(-28))]), bond(0, 1)),
      3.5,
      1e-6,
    );
    const stretching = [fix([0, 1]), bond(0, 1).at(3.9), fix(20).at([1, 2, 7.95])];
    const { positions } = await reached(argon, stretching, npt({ temperature: 40, pressure: 1 }));
    assertClose(positions[62], 7.95, 1e-9);
  });

  it('averages a torsion that swings across ±180° on the circle', async () => {
    const torsion = dihedral(0, 1, 2, 3);
    const system = gas([
      [1, 0, 0],
      [0, 0, 0],
      [0, 0, 1],
      [-1, 0, 1],
    ]).with(restrain(torsion, { k: 50 }), ...[0, 1, 2, 3].map((atom) => restrain(atom, { k: 20 })));
    const run = await (
      await simulation(system, { ensemble: nvt({ temperature: 100, tau: 50 }), observe: [torsion], seed: 1 })
    ).run('20 ps');
    assert.ok(
      run.series(torsion).some((phi) => phi < -170) && run.series(torsion).every((phi) => Math.abs(phi) <= 180),
    );
    const { value, error } = run.mean(torsion);
    assert.ok(error < 0.5);
    assertClose(Math.abs(value), 180, 4 * error);
  });

  it('leaves out the terms that its sets make constant', async () => {
    const water = waterBox({ molecules: 8, model: 'tip3p', cutoff: 6 });
    const run = await (await simulation(water, { ensemble: cold, constraints: [hBonds(), rigidWater()] })).run(0);
    assert.deepEqual([run.series('bond')[0], run.series('angle')[0]], [0, 0]);
    const { terms } = await evaluate(water);
    assertClose(run.series('potential')[0], terms.coulomb + terms.lennardJones, 1e-3);
  });

  it('explains itself', async () => {
    const water = waterBox({ molecules: 8, model: 'tip3p', cutoff: 6 });
    const constraints = [rigidWater(), bond(0, 3), bond(3, 0), cell.volume(), fix([21, 22, 23])];
    const text = String(
      (
        await simulation(water, {
          ensemble: npt({ temperature: 300, pressure: 1, cell: 'isotropic' }),
          constraints,
          seed: 5,
        })
      ).explain(),
    );
    for (const part of [
      /5 rigid waters: SETTLE/,
      /rigidWater\(\).*7 equations on 6 atoms/,
      /1 redundant equation, implied by other constraints/,
      /3 bonds of the topology between fixed atoms/,
      /atoms: 41 = 3 × 24 − 31/,
      /cell: 0 of 1/,
      /seed 5/,
      /kick\(0.5 fs\) → drift/,
      /PME mesh \d+ × \d+ × \d+/,
      /'auto' chose it because/,
    ]) {
      assert.match(text, part);
    }
    assert.match(
      String((await simulation(molecule('butane'), { ensemble: cold, constraints: [hBonds()] })).explain()),
      /4 SHAKE clusters with 10 bonds/,
    );
  });

  it("takes a GPU for 'auto' only if it is hardware and the system is large", async () => {
    const choice = async (atomCount, adapter) =>
      (await chooseDevice({ backend: 'auto' }, atomCount, async () => adapter)).name;
    assert.equal(await choice(1e5, { name: 'card', software: false }), 'gpu');
    assert.equal(await choice(100, { name: 'card', software: false }), 'cpu');
    assert.equal(await choice(1e5, { name: 'llvmpipe', software: true }), 'cpu');
    assert.equal(await choice(1e5, { problem: 'None.' }), 'cpu');
  });

  it('warns of a step that is too long, a fluid in a flexible cell, and a mesh that the cell has outgrown', async () => {
    const warningsFor = async (system, options, duration = 0) =>
      (await warningsOf(async () => (await simulation(system, { seed: 1, ...options })).run(duration))).warnings.join();
    const butane = molecule('butane');
    assert.match(
      await warningsFor(butane, { ensemble: cold, timestep: 2 }),
      /2 fs is too long for the bond between atoms \d+ and \d+, which vibrates every 11.\d fs/,
    );
    assert.equal(await warningsFor(butane, { ensemble: cold, timestep: 2, constraints: [hBonds()] }), '');
    assert.match(
      await warningsFor(
        gas([
          [0, 0, 0],
          [1.16, 0.01, 0],
          [2.32, 0, 0],
        ]),
        { ensemble: cold, constraints: [rigid('all')] },
      ),
      /0.010 Å from being straight/,
    );
    assert.match(
      await warningsFor(argon, { ensemble: nve({ temperature: 40 }), timestep: 155 }, { steps: 2 }),
      /integrator's error was/,
    );
    const flexible = (temperature) => npt({ temperature, pressure: 1000, cell: 'flexible' });
    const water = waterBox({ molecules: 8, model: 'spce', cutoff: 6 });
    assert.match(await warningsFor(water, { ensemble: flexible(300) }), /liquid or a gas/);
    assert.match(await warningsFor(argon, { ensemble: flexible(250), timestep: 10 }, '20 ps'), /liquid or a gas/);
    assert.equal(await warningsFor(argon, { ensemble: flexible(30), timestep: 10 }, '20 ps'), '');
    const swelling = {
      ensemble: npt({ temperature: 300, pressure: 1, cell: 'isotropic' }),
      constraints: [cell.volume().at(ramp(240, 3000, 500))],
    };
    assert.match(await warningsFor(water, swelling, 500), /outgrown its PME mesh/);
  });

  it('refuses misuse', async () => {
    await assert.rejects(simulation(argon, { ensemble: cold, timeStep: 2 }), /Did you mean 'timestep'/);
    await assert.rejects(simulation(argon, { ensemble: nvt }), /ensemble must be nve\(\)/);
    await assert.rejects(
      simulation(gas(helix(3)), { ensemble: npt({ temperature: 1, pressure: 1 }) }),
      /npt needs a periodic cell/,
    );
    await assert.rejects(
      simulation(argon, { ensemble: cold, backend: 'gpu', precision: 'double' }),
      /no double precision/,
    );
    await assert.rejects(simulation(argon, { ensemble: cold, observe: [bond(0, 1).at(3)] }), /only records it/);
    await assert.rejects(evaluate(solidArgon(1, { cutoff: 0.9 })), /write '0.9 nm'/);
    await assert.rejects(simulation(argonPair(0), { ensemble: cold }), /atoms 0 and 1.*minimize/);
    assert.throws(() => nvt({ temperature: ramp(300, -1, 100) }), /temperature must be zero or more/);
    assert.throws(() => nvt({ temperature: ramp(300, 0, 100), thermostat: 'nose-hoover' }), /no mass at 0 K/);
    const sim = await simulation(argon, { ensemble: cold, timestep: 5 });
    await assert.rejects(sim.run(2), /less than a time step/);
    const running = sim.run({ steps: 50 });
    await assert.rejects(sim.run(100), /while this simulation is running/);
    await running;
    sim.dispose();
    await assert.rejects(sim.run(100), /after sim.dispose/);
  });

  it('says why a constraint has no force of its own', async () => {
    const constraints = [bond(0, 1), bond(1, 2), bond(0, 2), angle(0, 1, 2), fix([5, 6])];
    const run = await (await simulation(argon, { ensemble: cold, constraints, observe: [bond(8, 9)] })).run(20);
    for (const each of constraints.slice(0, 4))
      assert.throws(() => run.meanForce(each), /drop the redundant constraint/);
    assert.throws(() => run.series(multiplier(constraints[4])), /stands for many constraint equations/);
    assert.throws(() => run.meanForce(bond(8, 9)), /not a constraint/);
  });
});
