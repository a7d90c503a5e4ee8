import assert from 'node:assert/strict';
import { holonom } from '../support/command.js';

describe('holonom bench', () => {
  it('prints a rate and the phases for each back end, and the counts of the GPU @long', async () => {
    const { code, stdout } = await holonom(['bench', 'small', '--seconds', '0.05']);
    assert.equal(code, 0);
    for (const backend of ['cpu', 'double', 'gpu'])
      assert.match(stdout, new RegExp(`small on ${backend}: [\\d.,]+ ns/day`));
    for (const phase of ['pair list', 'embedding', 'forces', 'densities'])
      assert.match(stdout, new RegExp(`    ${phase} +[\\d.]+ +\\d+%`));
    assert.match(stdout, /bytes read between samples +0\n/);
    assert.match(stdout, /pairs computed for each within the cutoff +[2-4](\.\d+)?\n/);
  });

  it('refuses an unknown workload, back end or duration', async () => {
    for (const [args, message] of [
      [['coper'], /no workload 'coper'. Did you mean 'copper'/],
      [['--backend', 'cuda'], /backend must be one of/],
      [['--seconds', 'long'], /seconds must be a number/],
    ]) {
      const { code, stderr } = await holonom(['bench', ...args]);
      assert.equal(code, 1);
      assert.match(stderr, message);
    }
  });
});
