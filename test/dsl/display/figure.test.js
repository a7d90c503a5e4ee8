import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { Run } from 'holonom';
import { DISPLAY, withHost } from '#dist/dsl/core/host.js';
import { formatEstimate } from '#dist/dsl/core/numbers.js';
import { linearAxis } from '#dist/dsl/display/plot/axis.js';
import { decimate } from '#dist/dsl/display/plot/decimate.js';
import { sharedBrowser } from '../../support/browser.js';
import { folderWith } from '../../support/command.js';
import { constrainedBond, recording } from '../../support/recordings.js';

const PLOTLY = 'application/vnd.plotly.v1+json';
const bonds = (count, n) => Array.from({ length: count }, (_, i) => constrainedBond(n, `bond(${i}, ${i + 1})`));
const bundleOf = (samples, ...names) => new Run(samples).plot(...names)[DISPLAY]();

describe('run.plot', () => {
  it('offers one bundle of panels with units, running means and targets', () => {
    const offered = [];
    const run = new Run(recording(401, bonds(1, 401)));
    const figure = withHost({ offer: (f) => offered.push(f) }, () => run.plot('pressure', 'volume', 'constraints'));
    assert.ok(offered.length === 1 && offered[0] === figure);
    const bundle = figure[DISPLAY]();
    assert.deepEqual(Object.keys(bundle), [PLOTLY, 'image/svg+xml', 'text/plain']);
    const { data, layout } = bundle[PLOTLY];
    assert.equal(
      data.map(({ name, yaxis }) => `${yaxis} ${name}`).join('; '),
      'y pressure; y running mean; y target; y2 volume; y2 running mean; y3 bond(0, 1); y3 target',
    );
    assert.deepEqual(data[0].y, [...run.series('pressure')]);
    assert.deepEqual([layout.yaxis.title.text, layout.xaxis3.title.text], ['bar', 'time (ps)']);
    assert.deepEqual(layout.yaxis3.ticktext, ['−1e-6', '3.6', '+1e-6']);
    assert.match(bundle['image/svg+xml'], /bond\(0, 1\).*held at 3\.6 Å, largest deviation 4e-10 Å/);
  });

  it('centres the running mean on a tenth of the run', () => {
    const values = new Float64Array(101).map((_, i) => i * i);
    const { x, y } = bundleOf(recording(101, [], { square: { unit: '', values } }), 'square')[PLOTLY].data[1];
    assert.deepEqual([x[0], x.at(-1)], [0.25, 4.75]);
    // The mean of (i + k)² over k from −5 to 5 is i² + 10.
    for (const [i, mean] of y.entries()) assert.ok(Math.abs(mean - ((i + 5) ** 2 + 10)) < 1e-9);
  });

  it('widens the axis and says so when a constraint leaves its tolerance', () => {
    const bond = constrainedBond(50, 'd');
    bond.values[7] = 3.597;
    const bundle = bundleOf(recording(50, [bond]), 'd');
    assert.deepEqual(bundle[PLOTLY].layout.yaxis.ticktext, ['−0.005', '3.6', '+0.005']);
    assert.match(bundle['text/plain'], /largest deviation 0\.003 Å; beyond tolerance 1e-6 Å/);
  });

  it('shows a moving target on an ordinary axis', () => {
    const target = new Float64Array(51).map((_, i) => 3 + i / 50);
    const bundle = bundleOf(
      recording(51, [constrainedBond(51, 'd', { target, values: target.map((x) => x + 2e-9) })]),
      'd',
    );
    assert.deepEqual(bundle[PLOTLY].data[1].y, [...target]);
    assert.match(bundle['text/plain'], /moved from 3 Å to 4 Å, largest deviation 2e-9 Å/);
  });

  it('gives the worst of very many constraints their own strips, and the rest one', () => {
    const many = bonds(300, 20);
    many[250].values[3] += 5e-7;
    const text = bundleOf(recording(20, many), 'constraints')['text/plain'];
    assert.equal(text.split('\n').length, 1 + 48);
    assert.match(text, /bond\(250, 251\)[\s\S]*253 other constraints: held, largest deviation 4e-4 × tolerance/);
  });

  it('chooses the unit of time, and series when none are named', () => {
    const headings = (n) => bundleOf(recording(n, bonds(1, n)))['text/plain'].replace(/:.*/g, '');
    assert.equal(headings(5), 'Figure against time (fs)\n  temperature\n  pressure\n  bond(0, 1)');
    assert.match(headings(50000), /time \(ns\)/);
  });

  it('needs something to plot', () => {
    assert.throws(() => new Run(recording(5)).plot('constraints'), /no constraints/);
    assert.throws(() => new Run(recording(5)).plot('volme'), /Did you mean 'volume'/);
  });

  it('keeps a million samples under 1 MB, with their extremes', () => {
    const samples = recording(1e6, bonds(6, 1e6));
    const { values } = samples.quantities.get('volume');
    [values[123457], values[123458]] = [5000, 3000];
    const bundle = bundleOf(samples, 'temperature', 'pressure', 'volume', 'constraints');
    assert.ok(Buffer.byteLength(JSON.stringify(bundle)) < 1e6);
    const { y } = bundle[PLOTLY].data.find(({ name }) => name === 'volume');
    assert.deepEqual([Math.min(...y), Math.max(...y)], [3000, 5000]);
  });
});

describe('the parts of a plot', () => {
  it('decimates to original points in order, with both ends, both extremes and any gap', () => {
    const series = fc.array(fc.oneof({ weight: 50, arbitrary: fc.integer() }, fc.constant(Number.NaN)), {
      minLength: 1,
      size: 'large',
    });
    const property = fc.property(series, fc.integer({ min: 5, max: 60 }), (y, limit) => {
      const decimated = decimate({ x: y.map((_, i) => i), y }, limit);
      assert.ok(decimated.x.length <= limit);
      assert.ok(decimated.x.every((i, k) => Object.is(decimated.y[k], y[i]) && (k === 0 || i > decimated.x[k - 1])));
      const marks = (v) => [
        v[0],
        v.at(-1),
        v.includes(Number.NaN),
        ...[Math.min, Math.max].map((f) => f(...v.filter(Number.isFinite))),
      ];
      assert.deepEqual(marks(decimated.y), marks(y));
    });
    fc.assert(property, { seed: 1 });
  });

  it('gives any range distinct tick labels', () => {
    const number = fc
      .tuple(fc.integer({ min: -999, max: 999 }), fc.integer({ min: -14, max: 7 }))
      .map(([m, e]) => m * 10 ** e);
    const property = fc.property(number, number, (low, span) => {
      const high = low + Math.abs(span);
      const { range, ticks } = linearAxis([low, high], 6, 0.06);
      assert.ok(range[0] <= low && high <= range[1] && range[0] < range[1]);
      assert.ok(ticks.length >= 2 && new Set(ticks.map(({ label }) => label)).size === ticks.length);
      for (const { label } of ticks) assert.match(label, /^[−+]?\d[\d.e-]{0,18}$/);
    });
    fc.assert(property, { seed: 1, numRuns: 2000 });
  });

  it('counts a tiny range from a round value', () => {
    const labels = linearAxis([-12345.67812, -12345.67751], 6, 0.06).ticks.map(({ label }) => label);
    assert.deepEqual(labels, ['−5e-4', '−12345.6778', '+5e-4']);
  });

  it('rounds a value to the second digit of its error', () => {
    assert.equal(formatEstimate({ value: -1234.5678, error: 0.0996 }), '−1234.57 ± 0.10');
    assert.equal(formatEstimate({ value: -0.01, error: 12.3 }), '0 ± 12');
    assert.equal(formatEstimate({ value: 15.9, error: 1e-15 }), '15.9');
  });
});

describe('a saved figure, in Chromium @long', () => {
  const [browser, folder] = [sharedBrowser(), folderWith()];

  /** Gives `check` each picture, with the selectors of its lines and of its dots. */
  async function inBoth(figure, check) {
    for (const [name, lines, dots] of [
      ['figure.html', '.scatterlayer .js-line', '.scatterlayer .point'],
      ['figure.svg', 'path[class]', 'circle'],
    ]) {
      await figure.save(join(folder, name));
      const { page, requests, errors } = await browser.open(join(folder, name));
      await page.waitForFunction(() => !document.querySelector('img'));
      const boxes = (selector) =>
        page.$$eval(selector, (all) =>
          all.map((e) => e.getBoundingClientRect().toJSON()).filter((box) => box.width > 0),
        );
      const texts = await page.$$eval('text', (all) => all.map((e) => e.textContent));
      assert.equal(await page.locator('parsererror').count(), 0);
      await check({ page, texts, lines: await boxes(lines), dots: await boxes(dots), labels: await boxes('text') });
      assert.deepEqual([requests, errors], [[], []]);
      await page.close();
    }
  }

  for (const count of [1, 6, 40]) {
    it(`draws every trace with ${count} constraints, offline, and no text over other text`, () =>
      inBoth(
        new Run(recording(401, bonds(count, 401))).plot('pressure', 'volume', 'constraints'),
        ({ lines, labels, texts }) => {
          assert.equal(lines.filter(({ width }) => width > 500).length, 5 + 2 * count);
          assert.ok(lines[0].height > 100, 'pressure fills its panel');
          assert.equal(texts.filter((text) => text === '3.6').length, count);
          assert.doesNotMatch(texts.join(' '), /\d{7}/);
          const overlap = (a, b, low, high) => Math.min(a[high], b[high]) - Math.max(a[low], b[low]) > 2;
          for (const [i, a] of labels.entries()) {
            assert.ok(
              !labels.slice(0, i).some((b) => overlap(a, b, 'left', 'right') && overlap(a, b, 'top', 'bottom')),
            );
          }
        },
      ));
  }

  it('shows a run of one sample, and a sample between NaNs, as dots', async () => {
    await inBoth(new Run(recording(1, bonds(1, 1))).plot('volume', 'constraints'), ({ dots }) =>
      assert.equal(dots.length, 3),
    );
    const values = Float64Array.of(1, 2, Number.NaN, 3, Number.POSITIVE_INFINITY, 4, 5);
    const lost = { unit: '', values: values.map(() => Number.NaN) };
    await inBoth(
      new Run(recording(7, [], { gaps: { unit: '', values }, lost })).plot('gaps', 'lost'),
      ({ dots, texts }) => {
        assert.equal(dots.length, 1);
        assert.match(texts.join('\n'), /2 of 7 samples not finite[\s\S]*7 of 7/);
      },
    );
  });

  it('keeps labels as text', async () => {
    const labels = ['<a href="x">a</a><br>&amp;', '</script><img src=x>', '$x^2$ %{y}', 'bell\u0007'];
    const figure = new Run(
      recording(
        9,
        labels.map((label) => constrainedBond(9, label)),
      ),
    ).plot('constraints');
    await inBoth(figure, async ({ page, texts }) => {
      for (const label of [...labels.slice(0, 3), 'bell'])
        assert.ok(
          texts.some((text) => text.startsWith(label)),
          label,
        );
      assert.equal(await page.locator('svg a, [data-title*="Share"], [data-title*="Cloud"]').count(), 0);
    });
    assert.doesNotMatch(JSON.stringify(figure[DISPLAY]()[PLOTLY]), /\$|%\{/);
  });

  it('saves Plotly JSON, and refuses other formats', async () => {
    const figure = new Run(recording(9)).plot('volume');
    await figure.save(join(folder, 'figure.json'));
    assert.deepEqual(JSON.parse(readFileSync(join(folder, 'figure.json'), 'utf8')), figure[DISPLAY]()[PLOTLY]);
    await assert.rejects(figure.save(join(folder, 'figure.pdf')), /\.html, \.svg, \.png or \.json/);
  });
});
