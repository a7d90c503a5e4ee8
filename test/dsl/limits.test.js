import assert from 'node:assert/strict';
import { gzipSync } from 'node:zlib';
import * as h from 'holonom';
import { deviceFor } from '#dist/dsl/simulation/device.js';
import { requireMemory } from '#dist/engine/backends/memory.js';
import { forEachBackend } from '../support/backends.js';
import { assertClose } from '../support/physics.js';
import { scratchFiles } from '../support/structure-files.js';
import { ARGON, solidArgon } from '../support/systems.js';

const ensemble = h.nvt({ temperature: 40 });
const argon = solidArgon(2);
const refuses = (work, message) => assert.rejects(async () => work(), { name: 'HolonomError', message }, String(work));

describe('limits', () => {
  const file = scratchFiles();

  it('on atoms, grids, samples and rigid bodies are named', async () => {
    await refuses(() => argon.repeat([100, 100, 100]), /limit is 10000000/);
    await refuses(() => h.evaluate(argon.with(h.mesh(() => 0, { spacing: 1e-3 }))), /limit is 16777216/);
    await refuses(() => h.evaluate(h.waterBox({ molecules: 2000, ewaldTolerance: 1e-12 })), /over 67108864 points/);
    await refuses(async () => (await h.simulation(argon, { ensemble })).run('1 s', { every: 1 }), /limit is 20000000/);
    await refuses(() => h.simulation(solidArgon(14), { ensemble, constraints: [h.rigid('all')] }), /may have 10000/);
  });

  it('on formulas let the deepest through', async () => {
    const nested = (depth) => `${'sin('.repeat(depth)}a${')'.repeat(depth)}`;
    assertClose(h.measure(argon, h.coordinate(nested(240))), Array(240).fill().reduce(Math.sin, 10.6), 1e-12);
    assertClose(h.measure(argon, h.coordinate(`${'a+'.repeat(249)}a`)), 2650, 1e-9);
    for (const text of [nested(251), nested(3000), `${'a+'.repeat(9000)}a`])
      await refuses(() => h.measure(argon, h.coordinate(text)), /more than 250 deep/);
    await refuses(() => h.measure(argon, h.coordinate('('.repeat(1e6))), /limit is 20000/);
    await refuses(() => argon.select(`${'not '.repeat(1e5)}all`), /more than 200 deep/);
  });

  it('on files are met before they are unpacked', async () => {
    const bomb = gzipSync(Buffer.alloc(2 ** 20), { level: 0 });
    bomb.writeUInt32LE(2 ** 30, bomb.length - 4);
    await refuses(() => h.load(file('bomb.gz', bomb)), /MiB of text/);
    if (process.platform !== 'win32') await refuses(() => h.load('/dev/zero'), /it is a device/);
  });

  forEachBackend((device) => {
    it('on memory refuse a cutoff whose pairs cannot fit', () =>
      refuses(() => h.simulation(solidArgon(10, { cutoff: 5000 }), { ensemble, ...device }), /shorter cutoff/));

    it('on memory refuse too many atoms before compiling', () => refuses(() => deviceFor(device, 1e11), /fewer atoms/));
  });

  it('on memory know WebAssembly, batches and samples', async () => {
    await refuses(() => deviceFor({ backend: 'cpu' }, 1.2e7), /need at least/);
    await refuses(() => h.batch(Array(1e5).fill(solidArgon(40)), { ensemble, backend: 'cpu' }), /fewer at a time/);
    await refuses(() => requireMemory('The samples', 1e15, ''), /this machine has/);
  });
});

describe('what JavaScript lets through', () => {
  it('is refused', async () => {
    const sim = await h.simulation(argon, { ensemble });
    const run = await sim.run(20);
    const calls = [
      () => run.series('total', { discard: '50%' }),
      () => h.measure(argon, h.bond(0, 1), { unit: 'nm' }),
      () => h.loadTrajectory('a.nc', argon, { stride: 2 }),
      () => h.crystal('Ar', { lattice: 'sc', a: 4 }, [2, 2, 2]),
      () => argon.select('index 0', 'index 1'),
      () => h.nvt({ temperature: 1 }, { tau: 5 }),
      () => sim.state({ wrap: true }),
    ];
    for (const call of calls) await refuses(call, /does not take the further/);
    await refuses(() => sim.run(1, { analyse: new Map() }), /by name/);
    await refuses(() => h.plot({ x: [1], y: [1] }, { title: null }), /must be text/);
    await refuses(() => sim.view(5), /takes an object/);
    await refuses(() => h.nvt({ temperature: { stages: null } }), /temperature/);
    await refuses(() => argon.with(h.restrain(h.bond(0, 1), { k: 1, at: -1 })), /zero or more/);
    await refuses(() => argon.with(h.restrain(h.angle(0, 1, 2), { k: 1, at: 400 })), /at most 180/);
  });
});

describe('a misspelt option', () => {
  it('is an error with a suggestion, in every call that takes options', async () => {
    const sim = await h.simulation(argon, { ensemble });
    const run = await sim.run(300);
    const dual = h.dualTopology(argon, argon);
    const calls = [
      ['elements', h.atoms],
      ['lattice', (o) => h.crystal('Ar', o)],
      ['molecules', h.waterBox],
      ['frame', (o) => h.load('a.xyz', o)],
      ['format', (o) => argon.save('a.xyz', o)],
      ['layers', (o) => argon.slab([1, 0, 0], o)],
      ['atoms', (o) => argon.view(o)],
      ['cutoff', (o) => h.lennardJones(ARGON, o)],
      ['epsilon', (o) => h.lennardJones({ Ar: o })],
      ['cutoff', h.coulomb],
      ['alpha', (o) => h.morse({ Ar: o }, { cutoff: 5 })],
      ['cutoff', (o) => h.pair('1 / r', {}, o)],
      ['elements', (o) => h.eam('Cu', o)],
      ['elements', (o) => h.tersoff('Si', o)],
      ['elements', (o) => h.stillingerWeber('Si', o)],
      ['spacing', (o) => h.mesh(() => 0, o)],
      ['salt', (o) => h.implicitSolvent('obc2', o)],
      ['name', (o) => h.external(() => {}, o)],
      ...[h.nve, h.nvt, h.npt].map((call) => ['temperature', call]),
      ['timestep', (o) => h.simulation(argon, o)],
      ['precision', (o) => h.evaluate(argon, o)],
      ['tolerance', (o) => h.minimize(argon, o)],
      ['timestep', (o) => h.batch([argon], o)],
      ['tolerance', (o) => h.batch.minimize([argon], o)],
      ['duration', (o) => h.freeEnergy(argon, h.bond(0, 1), [3, 4], o)],
      ['softness', (o) => h.dualTopology(argon, argon, o)],
      ['shared', (o) => h.quadTopology(dual, dual, o)],
      ['lambdas', (o) => dual.freeEnergy(o)],
      ['folder', (o) => h.sweep({ a: [1] }, () => 1, o)],
      ['partition', h.slurm],
      ['backend', (o) => h.resume('a', o)],
      ['every', (o) => sim.run(1, o)],
      ['velocities', (o) => sim.run(1, { trajectory: o })],
      ['temperature', (o) => sim.set(o)],
      ['seed', (o) => sim.fork(o)],
      ['discard', (o) => run.mean('total', o)],
      ['units', (o) => run.plot('total', o)],
      ['expected', (o) => run.histogram('total', o)],
      ...[h.radialDistribution, h.meanSquareDisplacement, h.velocityAutocorrelation, h.rmsd].map((call) => [
        'atoms',
        call,
      ]),
      ['atoms', (o) => h.chunkAverage('count', o)],
      ['title', (o) => h.plot({ x: [1], y: [1] }, o)],
    ];
    for (const [name, call] of calls)
      await refuses(() => call({ [`${name}e`]: 1 }), new RegExp(`Did you mean '${name}'`));
  });
});
