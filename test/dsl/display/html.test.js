import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { escapeHtml, plotlyElement, plotlyScript } from '#dist/dsl/display/plot/html.js';
import { sharedBrowser } from '../../support/browser.js';
import { folderWith } from '../../support/command.js';

describe('Plotly in a page', () => {
  const svg = '<svg xmlns="http://www.w3.org/2000/svg" width="40" height="30"/>';
  const markup = `</script><!-- <b id="bold">'a' & b</b>`;
  const element = plotlyElement({ data: [{ x: [0, 1], y: [2, 3], name: markup }] }, svg);
  const [browser, folder] = [sharedBrowser(), folderWith()];

  function open(body, options) {
    const file = join(folder, 'page.html');
    writeFileSync(file, `<!doctype html><meta charset="utf-8"><body>${body}`);
    return browser.open(file, options);
  }

  it('draws each figure from one copy of the library, offline, and keeps text as text', async () => {
    const { page, requests, errors } = await open(`${plotlyScript()}${element}${element}<p>${escapeHtml(markup)}</p>`);
    await page.waitForFunction(() => document.images.length === 0);
    assert.equal(await page.locator('.js-line').count(), 2);
    assert.equal(await page.locator('#bold').count(), 0);
    assert.equal(await page.locator('body > p').textContent(), markup);
    assert.deepEqual([requests, errors], [[], []]);
  });

  it('shows the static picture where scripts do not run', async () => {
    const { page } = await open(element, { javaScriptEnabled: false });
    assert.equal((await page.locator('img').boundingBox()).width, 40);
  });

  it('is tested in a browser that blocks and reports requests', async () => {
    let connections = 0;
    const server = createServer((_, response) => response.end()).on('connection', () => connections++);
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    try {
      const url = `http://127.0.0.1:${server.address().port}/picture.png`;
      const { requests } = await open(`<img src="${url}">`);
      assert.deepEqual([requests, connections], [[url], 0]);
    } finally {
      server.close();
    }
  });
});
