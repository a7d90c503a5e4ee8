import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { angle, bond, fix, loadTrajectory, nve, nvt, overlay, plot, Run, simulation, waterBox } from 'holonom';
import { DISPLAY, withHost } from '#dist/dsl/core/host.js';
import { PLOTLY_TYPE } from '#dist/dsl/display/plot/plotly.js';
import { launchBrowser } from '../../support/browser.js';
import { assertClose, mean } from '../../support/physics.js';
import { normals, recording } from '../../support/recordings.js';
import { assertAllClose, scratchFiles } from '../../support/structure-files.js';
import { solidArgon } from '../../support/systems.js';

const tracesOf = (figure) => figure[DISPLAY]()[PLOTLY_TYPE].data;

describe('figures', () => {
  const file = scratchFiles();
  const run = new Run(recording(20));

  it('take other units, also for several runs', () => {
    const units = { pressure: 'GPa', temperature: 'degC', time: 'ns' };
    const traces = tracesOf(overlay({ a: run, b: run }, 'pressure', 'temperature', { units }));
    assert.deepEqual(
      traces.map(({ name }) => name),
      ['a', 'b', 'a', 'b'],
    );
    assertAllClose(
      traces[0].y,
      run.series('pressure').map((bars) => bars / 1e4),
      1e-12,
    );
    assertAllClose(
      traces[2].y,
      run.series('temperature').map((kelvin) => kelvin - 273.15),
      1e-9,
    );
    assertClose(traces[0].x[1], 50e-6, 1e-15);
    assert.throws(() => run.plot('pressure', { units: { pressure: 'nm' } }), /must be a pressure/);
    assert.throws(() => run.plot('pressure', { units: { presure: 'GPa' } }), /Did you mean 'pressure'/);
  });

  it('show a histogram against a curve that they normalise', () => {
    const normal = normals(1);
    const noise = new Run(recording(20_000, [], { noise: { unit: '', values: new Float64Array(20_000).map(normal) } }));
    const [found, expected] = tracesOf(
      noise.histogram('noise', { bins: 15, expected: (x) => 7 * Math.exp((-x * x) / 2) }),
    );
    assertClose(Math.max(...expected.y), 1 / Math.sqrt(2 * Math.PI), 1e-3);
    for (let bin = 3; bin < 12; bin++)
      assertClose(found.y[bin], mean(expected.y.slice(8 * bin, 8 * bin + 8)), 4 * found.error_y.array[bin]);
  });

  it("draw the user's own numbers, and save as PNG", async () => {
    const figure = plot({ x: [1, 2], y: [{ value: 1, error: 0.5 }, 4] }, { title: 'mine' });
    assert.deepEqual(tracesOf(figure)[0].error_y.array, [0.5, 0]);
    assert.throws(() => plot({ x: [1], y: [1, 2] }), /a finite x for each y/);
    await figure.save(file('a.png'));
    const png = readFileSync(file('a.png'));
    assert.deepEqual([png.toString('latin1', 1, 4), png.readUInt32BE(16)], ['PNG', 1600]);
  });

  it('grow while a run goes, and stay only if it is interrupted', async () => {
    const [shown, stop] = [[], new AbortController()];
    const update = (figure) => shown.push(figure && tracesOf(figure)[0].x.length) === 2 && stop.abort();
    const host = { warn() {}, offer() {}, progressBar: () => ({ update() {}, close() {} }), live: () => ({ update }) };
    const sim = await simulation(solidArgon(2), { ensemble: nvt({ temperature: 40 }) });
    await assert.rejects(
      withHost(host, () => sim.run(1e8, { every: 1000, signal: stop.signal })),
      { name: 'AbortError' },
    );
    assert.ok(shown[0] < shown[1] && shown[2] === sim.lastRun.series('time').length, String(shown));
    await assert.rejects(sim.run(10, { live: ['presure'] }), /Did you mean 'pressure'/);
  });
});

describe('views', () => {
  const file = scratchFiles();

  it('mark the cell, constrained bonds and angles, and fixed atoms', () => {
    const svg = solidArgon(2)
      .frozen([7])
      .view({ constraints: [bond(0, 1), angle(4, 5, 6), fix([20]).along('z')] })
      [DISPLAY]()['image/svg+xml'];
    const count = (pattern) => svg.match(pattern).length;
    assert.deepEqual([/<circle/g, /#59636e/g, /#f07800/g, /#12a150/g, /class="fixed"/g].map(count), [32, 12, 1, 1, 2]);
  });

  it('of a large system stay small, and say what they leave out', () => {
    const bundle = waterBox({ molecules: 8000 })[DISPLAY]();
    assert.match(bundle['text/html'], /System of 24000 atoms.*The view has \d+ atoms/s);
    assert.ok(JSON.stringify(bundle).length < 1e6);
  });

  it('play a trajectory in a page that needs no network', async () => {
    await (await simulation(solidArgon(2), { ensemble: nve({ temperature: 40 }) })).run(100, {
      trajectory: file('a.nc'),
    });
    await (await loadTrajectory(file('a.nc'), solidArgon(2))).view().save(file('animation.html'));
    const browser = await launchBrowser();
    try {
      const { page, requests, errors } = await browser.open(file('animation.html'));
      await page.waitForFunction(
        () => document.querySelector('canvas') && Number(document.querySelector('input')?.value) > 1,
      );
      assert.deepEqual([requests, errors, await page.locator('img').count()], [[], [], 0]);
    } finally {
      await browser.close();
    }
  });
});
