import assert from 'node:assert/strict';
import { join } from 'node:path';
import { launchBrowser } from '../support/browser.js';
import { folderWith, holonom, MAKE_RUN, notebookOf } from '../support/command.js';

const MARKUP = '</pre><img src=x onerror="window.ran = 1"><script>window.ran = 1</script>';
const markdown = (source) => ({ cell_type: 'markdown', source });

describe("a notebook's page", () => {
  let browser;
  let opened;
  before(async () => {
    const notebook = notebookOf(
      markdown(
        '# Argon & friends\nWith $x_i * y_j * z$ at $5 or $6, H<sub>2</sub>O.\n$$\na\n+ \\frac{b}{c}\n$$\n$\\nosuch$',
      ),
      markdown(`![dot](dot.svg) ![far](missing.png) [link](javascript:window.ran=1) <code>${MARKUP}\n\n${MARKUP}`),
      `const text = ${JSON.stringify(MARKUP)}; console.log(text); text`,
      MAKE_RUN,
      "run.plot('pressure'); run.plot('volume')",
      'throw new Error(text)',
    );
    const dot = '<svg xmlns="http://www.w3.org/2000/svg" width="7" height="7"/>';
    const cwd = folderWith({ 'a.ipynb': notebook, 'dot.svg': dot });
    await holonom(['run', 'a.ipynb', '-o', 'out'], { cwd });
    browser = await launchBrowser();
    opened = await browser.open(join(cwd, 'out', 'a.html'));
  });
  after(() => browser.close());

  it('draws each plot, offline', async () => {
    const { page, requests, errors } = opened;
    await page.waitForFunction(() => document.querySelectorAll('.holonom-plot:has(.js-line)').length === 2);
    assert.deepEqual([requests, errors], [[], []]);
  });

  it('renders prose, maths and pictures', async () => {
    const { page } = opened;
    assert.equal(await page.title(), 'Argon & friends');
    assert.equal(await page.locator('math').count(), 2);
    assert.equal(await page.locator('math[display=block] mfrac').textContent(), 'bc');
    assert.match(await page.locator('p:has(sub)').textContent(), /at \$5 or \$6, H2O/);
    assert.equal(await page.locator('code.error').textContent(), '$\\nosuch$');
    assert.equal(await page.locator('img[alt=dot]').evaluate((image) => image.naturalWidth), 7);
  });

  it('escapes markup in text', async () => {
    const { page } = opened;
    assert.equal(await page.evaluate(() => window.ran), undefined);
    assert.equal(await page.locator('img[src=x], a[href^=javascript]').count(), 0);
    assert.equal(await page.locator('.stdout').textContent(), `${MARKUP}\n`);
    assert.ok((await page.locator('pre.error').textContent()).startsWith(`Error: ${MARKUP}`));
  });
});
