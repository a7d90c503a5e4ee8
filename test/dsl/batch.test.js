import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import fc from 'fast-check';
import {
  batch,
  bond,
  cell,
  crystal,
  dihedral,
  dualTopology,
  eam,
  external,
  hBonds,
  implicitSolvent,
  minimize,
  molecule,
  npt,
  nve,
  nvt,
  ramp,
  restrain,
  rigidWater,
  simulation,
  waterBox,
} from 'holonom';

import { workerExecutor } from '#dist/dsl/batch/worker-executor.js';
import { interleave } from '#dist/engine/runtime/gpu/batch/interleave.js';
import { forEachBackend } from '../support/backends.js';
import { scratchFiles } from '../support/structure-files.js';
import { argonPair, range, solidArgon } from '../support/systems.js';
import { warningsOf } from '../support/warnings.js';

const peptide = molecule('alanine dipeptide').with(implicitSolvent('obc2'));
const PEPTIDE = { ensemble: nvt({ temperature: 300 }), constraints: [hBonds()], timestep: 2 };
const solvated = waterBox({ molecules: 40, cutoff: 5, solute: molecule('methane') });
const WATER = { ensemble: nvt({ temperature: 300 }), constraints: [rigidWater()] };

const MIXED = [
  [peptide, PEPTIDE],
  [
    peptide,
    { ensemble: nvt({ temperature: 400 }), constraints: [hBonds(), dihedral(4, 6, 8, 14).at(ramp(-150, -145, 15))] },
  ],
  [
    solidArgon(2),
    {
      ensemble: npt({ temperature: 40, pressure: 1 }),
      constraints: [bond(0, 1).at(3.6), cell.length('a')],
      timestep: 4,
    },
  ],
  [
    solidArgon(3).with(restrain([0], { k: ramp(0, 5, 50) })),
    { ensemble: nvt({ temperature: 50, thermostat: 'nose-hoover' }), timestep: 4 },
  ],
  [crystal('Cu', { lattice: 'fcc', a: 3.6, repeat: 2 }).with(eam('Cu')), { ensemble: nve({ temperature: 300 }) }],
  [solvated, WATER],
  [dualTopology(solvated.without('not water'), solvated).at(0.4), WATER],
];

describe('batch', () => {
  const file = scratchFiles();

  forEachBackend.longOnGpu((device) => {
    it('runs each member bitwise identically to a separate simulation', async () => {
      const optionsOf = (k) => ({ ...MIXED[k][1], ...device, seed: k });
      const all = await batch(
        MIXED.map(([system]) => system),
        optionsOf,
      );
      await all.run({ steps: 7 });
      const runs = await all.run((k) => ({ steps: 20 + k }), { every: { steps: 10 } });
      const states = await all.states();
      for (const [k, [system]] of MIXED.entries()) {
        const sim = await simulation(system, optionsOf(k));
        await sim.run({ steps: 7 });
        const run = await sim.run({ steps: 20 + k }, { every: { steps: 10 } });
        assert.deepEqual(states[k].positions, (await sim.state()).positions, `member ${k}`);
        assert.deepEqual(runs[k].series('conserved'), run.series('conserved'), `member ${k}`);
        sim.dispose();
      }
      all.dispose();
    });

    it('reports a member that blows up, and runs the others to the end', async () => {
      const optionsOf = (k) => ({ ...PEPTIDE, ...device, timestep: k === 1 ? 40 : 2, seed: 1 });
      const { result, warnings } = await warningsOf(async () => {
        const all = await batch([peptide, peptide, peptide], optionsOf);
        return { all, runs: await all.run({ steps: 30 }, { every: { steps: 10 } }) };
      });
      const separate = await (await simulation(peptide, optionsOf(0))).run({ steps: 30 }, { every: { steps: 10 } });
      assert.deepEqual(
        result.all.failures.map(({ index }) => index),
        [1],
      );
      assert.match(warnings.at(-1), /In member 1: It stopped early.*step \d+/);
      assert.deepEqual(
        result.runs.map((run) => run.series('time').length),
        [4, 1, 4],
      );
      assert.deepEqual(result.runs[2].series('total'), separate.series('total'));
    });

    it('minimises each member as a separate call would', async () => {
      const optionsOf = (k) => ({ ...device, tolerance: 0.1, constraints: [dihedral(4, 6, 8, 14).at(-150 + 10 * k)] });
      const minima = await batch.minimize([peptide, peptide], optionsOf);
      for (const [k, minimum] of minima.entries()) {
        assert.ok(minimum.converged);
        assert.equal(minimum.energy, (await minimize(peptide, optionsOf(k))).energy);
      }
    });
  });

  it('takes as many dispatches for 256 dipeptides as for one, and stores their parameters once @long', async () => {
    const counts = [];
    for (const size of [1, 256]) {
      const all = await batch(
        range(size).map(() => peptide),
        (k) => ({ ...PEPTIDE, backend: 'gpu', seed: k }),
      );
      const runs = await all.run({ steps: 2 }, { every: { steps: 2 } });
      assert.equal(new Set(runs.map((run) => run.series('total')[1])).size, size);
      counts.push(all.gpuCounts);
      all.dispose();
    }
    // Two for the integrator, five for the solvent, and one each for pairs, bonded terms and totals.
    assert.deepEqual(
      counts.map(({ dispatchesPerStep }) => dispatchesPerStep),
      [10, 10],
    );
    assert.ok(counts[1].bytes < 0.5 * 256 * counts[0].bytes);
  });

  it('shares dispatches among systems of different sizes @long', async () => {
    const countFor = async (sizes) => {
      const all = await batch(
        sizes.map((n) => solidArgon(n)),
        { ensemble: nvt({ temperature: 40 }), backend: 'gpu' },
      );
      await all.run({ steps: 2 });
      return all.gpuCounts.dispatchesPerStep;
    };
    assert.equal(await countFor([2, 3, 4]), await countFor([2]));
  });

  it('interleaves kernels without changing their order', () => {
    fc.assert(
      fc.property(fc.array(fc.array(fc.nat(5))), (kinds) => {
        const sequences = kinds.map((list, owner) => list.map((kind) => ({ kind, owner })));
        const groups = interleave(sequences, ({ kind }) => kind);
        for (const group of groups) assert.equal(new Set(group.map(({ kind }) => kind)).size, 1);
        for (const [k, sequence] of sequences.entries())
          assert.deepEqual(
            groups.flat().filter(({ owner }) => owner === k),
            sequence,
          );
      }),
      { seed: 1 },
    );
  });

  it('changes the settings of members, writes their files, and keeps external forces on this thread', async () => {
    const still = external(({ positions }) => ({ energy: 0, forces: positions.map(() => 0) }));
    const all = await batch([argonPair(4), argonPair(4), argonPair(4).with(still)], {
      ensemble: nvt({ temperature: 50 }),
      constraints: [bond(0, 1)],
    });
    await all.set((k) => ({ constraints: [bond(0, 1).at(5 + k)] }));
    await assert.rejects(all.run(10, { trajectory: file('same.xtc') }), /In member 1: member 0 writes .*same.xtc too/);
    const runs = await all.run(10, (k) => ({ trajectory: file(`${k}.xtc`) }));
    assert.deepEqual(
      runs.map((run) => run.series(bond(0, 1))[1].toFixed(5)),
      ['5.00000', '6.00000', '7.00000'],
    );
    assert.ok(existsSync(file('1.xtc')));
    assert.match(await all.explain(2), /asked once a step/);
  });

  it('keeps its samples when it is interrupted, and goes on', async () => {
    const all = await batch([peptide, peptide, peptide], PEPTIDE);
    await assert.rejects(all.run({ steps: 1e9 }, { every: 200_000, signal: AbortSignal.timeout(500) }), {
      name: 'AbortError',
    });
    assert.equal(all.lastRuns.length, 3);
    assert.ok((await all.run({ steps: 10 }))[0].series('time')[0] > 0);
  });

  it('loses only the run under way when a worker dies', async function () {
    if (availableParallelism() < 2) this.skip();
    const optionsOf = (k) => ({ ...PEPTIDE, seed: k });
    const all = await batch([peptide, peptide], optionsOf);
    await all.run({ steps: 11 });
    setTimeout(() => workerExecutor(0).thread.terminate(), 50);
    await warningsOf(() => all.run((k) => ({ steps: k === 0 ? 1e8 : 0 }), { every: { steps: 1e4 } }));
    assert.match(all.failures[0].message, /worker thread died/);
    await all.run({ steps: 9 });
    const sim = await simulation(peptide, optionsOf(0));
    await sim.run({ steps: 20 });
    assert.deepEqual((await all.states())[0].positions, (await sim.state()).positions);
  });

  it('revives every class of a request or a result in a worker, which does not load the whole package', () => {
    const script = `
      await import('${import.meta.resolve('#dist/dsl/batch/replica-host.js')}');
      const { revive } = await import('${import.meta.resolve('#dist/dsl/core/storage/plain.js')}');
      for (const $class of ['System', 'Coordinate', 'Fix', 'ConstraintSet', 'Run', 'Minimum', 'URL', 'Unknown']) {
        try {
          revive({ $class });
        } catch ({ message }) {
          if (message.includes('knows no')) console.log($class);
        }
      }`;
    assert.equal(
      execFileSync(process.execPath, ['--input-type=module', '-e', script], { encoding: 'utf8' }),
      'Unknown\n',
    );
  });

  it('names the member whose declarations are wrong', async () => {
    await assert.rejects(batch([], PEPTIDE), /one or more systems/);
    await assert.rejects(batch([peptide, 3], PEPTIDE), /In member 1: Expected a system/);
    await assert.rejects(batch([peptide, argonPair(4)], PEPTIDE), /In member 1: hBonds\(\) needs a topology/);
    await assert.rejects(batch([peptide], { ...PEPTIDE, timstep: 1 }), /Did you mean 'timestep'/);
    const { warnings } = await warningsOf(() => batch([peptide, peptide], { ...PEPTIDE, seed: 1 }));
    assert.match(warnings[0], /the same trajectory/);
  });

  it('warns of duplicate members, and keeps what an interrupted minimisation reached', async () => {
    const options = () => ({ ensemble: nvt({ temperature: 300 }), seed: 1 });
    assert.match(
      String((await warningsOf(() => batch([molecule('butane'), molecule('butane')], options))).warnings),
      /same trajectory/,
    );
    const [stop, energies] = [new AbortController(), []];
    const pull = external(({ positions }) => {
      if (energies.push(0) === 4) stop.abort();
      return { energy: 0, forces: positions.map(() => 0) };
    });
    const minima = await batch.minimize([molecule('butane').with(pull)], { signal: stop.signal });
    assert.ok(Number.isFinite(minima[0].energy) && minima[0].iterations > 0);
  });
});
