import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { trialsOn, tune } from '#dist/engine/backends/gpu/tuning.js';
import { folderWith } from '../../support/command.js';
import { forEachAdapter } from '../../support/gpu.js';

forEachAdapter('GPU tuning', (context) => {
  it('changes no bit of the forces, the virial or the energies', async () => {
    const trials = await trialsOn(context.gpu, 7, 1);
    assert.equal(trials.length, context.gpu.device.features.has('subgroups') ? 4 : 3);
    assert.ok(trials[0].bits.some(Boolean));
    for (const { bits, tuning } of trials) assert.ok(bits.equals(trials[0].bits), JSON.stringify(tuning));
  });
});

describe('the choice of a tuning', () => {
  const trial = (workgroupSize, milliseconds, bits) => ({
    tuning: { workgroupSize, subgroups: false },
    milliseconds,
    bits: Buffer.from(bits),
  });
  const before = process.env.XDG_CACHE_HOME;
  after(() => {
    if (before === undefined) delete process.env.XDG_CACHE_HOME;
    else process.env.XDG_CACHE_HOME = before;
  });

  it('is the quickest that gave the same bits, and is made once for each adapter', async () => {
    process.env.XDG_CACHE_HOME = folderWith();
    let runs = 0;
    const chosenFor = async (name) => {
      const gpu = { adapter: { name }, device: { features: new Set() } };
      await tune(gpu, async () => {
        runs++;
        return [trial(64, 3, 'same'), trial(32, 1, 'other'), trial(128, 2, 'same')];
      });
      return [gpu.tuning.workgroupSize, runs];
    };
    assert.deepEqual(
      [await chosenFor('one'), await chosenFor('two'), await chosenFor('one')],
      [
        [128, 1],
        [128, 2],
        [128, 2],
      ],
    );
    const file = join(process.env.XDG_CACHE_HOME, 'holonom', 'gpu-tuning.json');
    writeFileSync(file, readFileSync(file, 'utf8').slice(0, 20));
    assert.deepEqual(await chosenFor('one'), [128, 3]);
  });
});
