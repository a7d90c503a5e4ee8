// A real headless Chromium that cannot reach the network.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { brotliDecompressSync } from 'node:zlib';
import { chromium } from 'playwright-core';

const FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
  // WebGL in software, for the 3D view.
  '--enable-unsafe-swiftshader',
];

/** Unpacks the browser in @sparticuz/chromium, once, with the libraries and the font that a bare Linux lacks. */
function bundledChromium() {
  const root = join(dirname(createRequire(import.meta.url).resolve('@sparticuz/chromium')), '..', '..');
  const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const folder = fileURLToPath(new URL(`../../node_modules/.cache/chromium-${version}`, import.meta.url));
  if (!existsSync(folder)) {
    mkdirSync(dirname(folder), { recursive: true });
    const draft = mkdtempSync(`${folder}-`);
    const inflate = (name) => brotliDecompressSync(readFileSync(join(root, 'bin', `${name}.br`)));
    writeFileSync(join(draft, 'chromium'), inflate('chromium'), { mode: 0o755 });
    for (const name of ['al2023', 'fonts', 'swiftshader']) {
      execFileSync('tar', ['-xf', '-', '-C', draft], { input: inflate(`${name}.tar`) });
    }
    writeFileSync(
      join(draft, 'fonts.conf'),
      `<fontconfig><dir prefix="relative">fonts</dir><dir>/usr/share/fonts</dir><cachedir prefix="xdg">fontconfig</cachedir>
       <alias><family>sans-serif</family><prefer><family>Open Sans</family></prefer></alias></fontconfig>`,
    );
    try {
      renameSync(draft, folder);
    } catch (error) {
      rmSync(draft, { recursive: true });
      if (!existsSync(folder)) throw error; // Otherwise another test process was quicker.
    }
  }
  return {
    executablePath: join(folder, 'chromium'),
    env: { ...process.env, LD_LIBRARY_PATH: join(folder, 'lib'), FONTCONFIG_PATH: folder, XDG_CACHE_HOME: folder },
  };
}

function findChromium() {
  if (process.env.CHROMIUM) return { executablePath: process.env.CHROMIUM };
  if (process.platform === 'linux' && process.arch === 'x64') return bundledChromium();
  const executablePath = (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((folder) => ['chromium', 'chromium-browser', 'google-chrome', 'chrome.exe'].map((n) => join(folder, n)))
    .find(existsSync);
  if (!executablePath) throw new Error('No Chromium is on PATH. Set CHROMIUM to the path of Chromium or Chrome.');
  return { executablePath };
}

/**
 * Starts the browser. `open(file, options)` loads an HTML or SVG file, or the URL of a test's own server, with
 * Playwright's context options. It returns the `page`, the `requests` that were blocked, and the uncaught `errors`.
 *
 * @example
 * const browser = await launchBrowser();
 * const { page, requests, errors } = await browser.open('plot.html');
 * await page.waitForSelector('.scatterlayer .js-line', { state: 'attached' });
 * assert.deepEqual([requests, errors], [[], []]);
 * await browser.close();
 */
export async function launchBrowser() {
  const browser = await chromium.launch({ ...findChromium(), headless: true, args: FLAGS });
  return {
    async open(file, options = {}) {
      const url = file instanceof URL ? file.href : pathToFileURL(file).href;
      const isOwn = (address) => address === url || (file instanceof URL && new URL(address).host === file.host);
      const requests = [];
      const errors = [];
      const context = await browser.newContext({ viewport: { width: 1000, height: 800 }, ...options });
      await context.route('**/*', (route) => {
        if (isOwn(route.request().url())) return route.continue();
        requests.push(route.request().url());
        return route.abort();
      });
      await context.routeWebSocket(
        (address) => !isOwn(address.href),
        (socket) => {
          requests.push(socket.url());
          return socket.close();
        },
      );
      const page = await context.newPage();
      page.on('pageerror', (error) => errors.push(error.message));
      await page.goto(url);
      return { page, requests, errors };
    },
    close: () => browser.close(),
  };
}

/** A browser that lasts as long as the enclosing `describe`. */
export function sharedBrowser() {
  const browser = {};
  before(async () => Object.assign(browser, await launchBrowser()));
  after(() => browser.close?.());
  return browser;
}
