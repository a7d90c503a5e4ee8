// Drives the kernel with Jupyter's own clients.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { launchBrowser } from '../support/browser.js';
import { folderWith, holonom, MAKE_RUN, notebookOf, runProgram } from '../support/command.js';

describe('Jupyter', () => {
  const notebook = notebookOf(
    { cell_type: 'markdown', source: '# A' },
    MAKE_RUN,
    "console.log('a'); run.plot('pressure'); run.plot('volume')",
    {
      source: 'throw new RangeError("b")',
      metadata: { tags: ['raises-exception'] },
    },
  );
  const cwd = folderWith({ 'a.ipynb': notebook });
  const env = { JUPYTER_DATA_DIR: folderWith(), JUPYTER_PATH: '' };

  async function python(script) {
    const path = fileURLToPath(new URL(script, import.meta.url));
    const { code, stderr } = await runProgram(process.env.PYTHON ?? '/usr/bin/python3', [path], { cwd, env });
    assert.equal(code, 0, stderr);
  }

  before(() => holonom(['install'], { env }));

  it('finds that the kernel passes jupyter_kernel_test', () => python('conformance.py'));

  it('gets from nbclient what holonom run writes, and shows its plots through nbconvert', async () => {
    assert.equal((await holonom(['run', 'a.ipynb', '--output', 'ours'], { cwd })).code, 0);
    await python('execute_and_convert.py');
    const browser = await launchBrowser();
    try {
      const { page } = await browser.open(join(cwd, 'nbconvert.html'));
      const plots = await page.locator('.jp-RenderedSVG :is(img, svg)').all();
      assert.equal(plots.length, 2);
      for (const plot of plots) assert.ok((await plot.boundingBox()).width > 300);
    } finally {
      await browser.close();
    }
  });

  it('shows a live plot and a rotatable view in a real server, and continues after an interrupt', async () => {
    const cells = [
      `const argon = crystal('Ar', { lattice: 'fcc', a: 5.3, repeat: 3 }).with(lennardJones({ Ar: { epsilon: 0.238, sigma: 3.405 } }));
      const sim = await simulation(argon, { ensemble: nvt({ temperature: 40 }), constraints: [bond(0, 1), fix([20])], timestep: 5 });
      sim`,
      "await sim.run('100 ns', { every: '5 ps', live: ['temperature'] })",
      `const kept = sim.lastRun.series('time');
      const next = (await sim.run('1 ps')).series('time');
      console.log(kept.length > 2 && next[0] >= kept.at(-1) ? 'went on' : 'lost', 'after the interrupt');`,
    ];
    writeFileSync(join(cwd, 'live.ipynb'), notebookOf(...cells));
    const flags = [
      '--no-browser',
      '--ip=127.0.0.1',
      '--port=28800',
      '--NotebookApp.token=test',
      ...(process.getuid() === 0 ? ['--allow-root'] : []),
    ];
    const home = { JUPYTER_CONFIG_DIR: folderWith(), JUPYTER_RUNTIME_DIR: folderWith() };
    const server = spawn('/usr/bin/jupyter-notebook', flags, { cwd, env: { ...process.env, ...env, ...home } });
    const browser = await launchBrowser();
    try {
      const address = await new Promise((resolve, reject) => {
        let log = '';
        server
          .on('exit', () => reject(new Error(log)))
          .stderr.on('data', (text) => {
            log += text;
            const [found] = /http:\/\/127\.0\.0\.1:\d+\//.exec(log) ?? [];
            if (found) resolve(found);
          });
      });
      const { page, requests } = await browser.open(new URL('notebooks/live.ipynb?token=test', address));
      await page.waitForFunction(() => window.Jupyter?.notebook?.kernel?.info_reply?.status === 'ok');
      const cell = (k) => page.locator('.code_cell').nth(k);
      const run = async (k) => {
        await cell(k).locator('.CodeMirror').click();
        await page.keyboard.press('Control+Enter');
      };

      await run(0);
      const canvas = cell(0).locator('.holonom-view canvas');
      await cell(0).locator('.holonom-view:has(canvas):not(:has(img))').waitFor();
      const [before, { x, y }] = [await canvas.screenshot(), await canvas.boundingBox()];
      assert.ok(before.length > 10_000, 'a blank canvas would be a small picture');
      await page.mouse.move(x + 200, y + 200);
      await page.mouse.down();
      await page.mouse.move(x + 280, y + 220, { steps: 3 });
      await page.mouse.up();
      assert.notDeepEqual(await canvas.screenshot(), before);

      await run(1);
      const pointsAbove = (least) =>
        page.waitForFunction((count) => {
          const points = document.querySelector('.output_svg path.samples')?.getAttribute('d').split('L').length;
          return points > count && points;
        }, least);
      const seen = await (await pointsAbove(await (await pointsAbove(1)).jsonValue())).jsonValue();
      await page.locator('button[data-jupyter-action="jupyter-notebook:interrupt-kernel"]').click();
      await cell(1).getByText('The run was interrupted').waitFor();
      await pointsAbove(seen - 1);

      await run(2);
      await cell(2).getByText('went on after the interrupt').waitFor();
      assert.deepEqual(requests, []);
    } finally {
      await browser.close();
      server.kill();
      await once(server, 'close');
    }
  });
});
