import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import { atoms, bond, dualTopology, evaluate, nvt, restrain, sweep } from 'holonom';
import { sampleSweep } from '../../support/checkpoints.js';
import { folderWith } from '../../support/command.js';
import { warningsOf } from '../../support/warnings.js';

const spring = (k) =>
  atoms({ elements: ['C', 'C'], positions: [0, 0, 0, 4, 0, 0] }).with(restrain(bond(0, 1), { k, at: 3 }));

describe("a sweep's folder", () => {
  it('tells dual topologies apart, and reuses no row of what it cannot compare', async () => {
    const folder = folderWith({});
    const describe = async ({ x }) => (typeof x === 'function' ? x() : (await evaluate(x.at(1))).energy);
    for (const k of [2, 4]) {
      for (const x of [dualTopology(spring(1), spring(k)), () => k / 2]) {
        const { result } = await warningsOf(() => sweep({ x: [x] }, describe, { folder, inputs: [] }));
        assert.deepEqual([result.rows[0].values.value.value, result.reused], [k / 2, 0]);
      }
    }
    const loop = {};
    loop.self = loop;
    for (const inputs of [new Set([1]), new Date(), 1n, loop])
      await assert.rejects(
        sweep({ x: [1] }, () => 1, { inputs }),
        /Give plain data/,
      );
  });

  it('repeats the warnings of a point that it reuses', async () => {
    const folder = folderWith({});
    const describe = () => ({ system: spring(500), ensemble: nvt({ temperature: 300 }), timestep: 6, duration: 600 });
    const [first, again] = [
      await warningsOf(() => sweep({ x: [1] }, describe, { folder })),
      await warningsOf(() => sweep({ x: [1] }, describe, { folder })),
    ];
    assert.match(String(first.warnings), /time step/);
    assert.deepEqual([again.result.reused, again.warnings], [1, first.warnings]);
  });

  it('of format version 1 is reused', async () => {
    const folder = folderWith({});
    cpSync(new URL('../../fixtures/sweep-1', import.meta.url), folder, { recursive: true });
    assert.equal((await warningsOf(() => sampleSweep(folder))).result.reused, 2);
  });

  it('refuses two columns of one name', async () => {
    const measure = [bond(0, 1).named('d'), bond(1, 0).named('d')];
    await assert.rejects(
      sweep({ x: [1] }, () => ({ system: spring(1), minimize: true, measure })),
      /'d' twice/,
    );
  });
});
