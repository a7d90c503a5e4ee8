import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import {
  bond,
  chunkAverage,
  coordinate,
  evaluate,
  measure,
  nvt,
  overlay,
  pair,
  plot,
  resume,
  simulation,
  sweep,
} from 'holonom';
import { DISPLAY } from '#dist/dsl/core/host.js';
import { decodeArchive, encodeArchive } from '#dist/engine/io/archive.js';
import { forEachBackend } from '../support/backends.js';
import { assertClose } from '../support/physics.js';
import { scratchFiles } from '../support/structure-files.js';
import { solidArgon } from '../support/systems.js';
import { warningsOf } from '../support/warnings.js';

const NAME = '=1+1,"</script><img src=x>*/ `$(a)`\'\\';
const ensemble = nvt({ temperature: 40 });

describe("users' text", () => {
  const file = scratchFiles();

  forEachBackend.longOnGpu((device, { tolerances }) => {
    it('reaches no shader, markup or spreadsheet formula', () =>
      warningsOf(async () => {
        const constraints = [coordinate('bond(0, 1) # */ } fn').named(NAME).at(3.7)];
        const sim = await simulation(solidArgon(2), { ...device, ensemble, constraints });
        const run = await sim.run(40, { every: 1, analyse: { [NAME]: chunkAverage('count', { by: { slabs: 'z' } }) } });
        assertClose(run.series(NAME)[40], 3.7, 10 * tolerances.length);
        const table = await sweep({ [NAME]: [NAME, 'b'], y: [1, 2] }, () => ({ [`${NAME}.`]: 1 }));
        const results = [
          ...[sim, sim.explain(), await sim.trace(), run, run.plot(), run.plot('multipliers'), run.histogram(NAME)],
          ...[
            overlay({ [NAME]: run }, NAME),
            overlay({ [NAME]: run.analyses[NAME] }),
            table,
            table.plot(),
            table.heatMap(),
          ],
          plot({ name: NAME, x: [1], y: [1] }, { title: NAME, x: NAME, y: NAME }),
        ];
        for (const result of results) {
          const { 'text/plain': _, ...marked } = result[DISPLAY]();
          assert.deepEqual(JSON.stringify(marked).match(/.{0,40}<img src=x/g), null);
        }
        await run.save(file('a.csv'));
        for (const csv of [readFileSync(file('a.csv'), 'utf8'), table.toCsv()]) {
          assert.match(csv, /"'=1\+1/);
          assert.doesNotMatch(csv, /(^|,)"?=/m);
        }
      }));
  });

  it('reaches only arithmetic in a formula', async () => {
    const texts = [
      'constructor',
      'toString(a)',
      'a.constructor',
      'import(1)',
      'evaluate("1")',
      'f(x) = x',
      'a; b',
      '"a"',
      '[1]',
      '__proto__',
    ];
    for (const text of texts) {
      assert.throws(() => measure(solidArgon(2), coordinate(text)), { name: 'HolonomError' }, text);
      await assert.rejects(
        async () => evaluate(solidArgon(2).with(pair(text, {}, { cutoff: 5 }))),
        { name: 'HolonomError' },
        text,
      );
    }
  });

  it('does not become code from a stored file', async () => {
    const system = solidArgon(2).with(pair('1 / r', {}, { cutoff: 5 }));
    await (await simulation(system, { ensemble, constraints: [bond(0, 1)] })).save(file('a'));
    const archive = decodeArchive('a', readFileSync(file('a')));
    const places = [];
    const visit = (owner) => {
      for (const [key, value] of Object.entries(owner)) {
        if (typeof value !== 'object') places.push([owner, key, value]);
        else if (value && !ArrayBuffer.isView(value) && key !== 'elements') visit(value);
      }
    };
    visit(archive.content.system.forces);
    assert.ok(places.length > 10);
    for (const [owner, key, value] of places) {
      owner[key] =
        typeof value === 'string' ? 'abs(globalThis.reached = 1) + Math.abs' : '0 + (globalThis.reached = 1)';
      await warningsOf(() => resume(file('b', Buffer.concat(encodeArchive(archive))), { precision: 'double' })).catch(
        () => {},
      );
      assert.equal(globalThis.reached, undefined, key);
      owner[key] = value;
    }
  });
});
