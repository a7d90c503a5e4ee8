import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { describeAdapter } from '#dist/engine/platform/node/gpu/drivers.js';
import { findAdapter } from '#dist/engine/runtime/gpu/adapter.js';
import { openGpu } from '#dist/engine/runtime/gpu/device.js';
import { drivers } from '../../support/gpu.js';

const GPU = new URL('../../../dist/engine/runtime/gpu/', import.meta.url);
const DAWN = new URL('../../../dist/engine/platform/node/gpu/', import.meta.url);

const runScript = (code) =>
  promisify(execFile)(process.execPath, ['--expose-gc', '--input-type=module', '-e', code], { timeout: 600_000 });

const printSearch = (folder) =>
  `console.log(JSON.stringify(await (await import('${new URL('adapter.js', folder)}')).findAdapter()))`;

/** The result of the search for an adapter when the package `webgpu` is replaced by this code. */
async function searchWith(dawn) {
  const folder = mkdtempSync(join(tmpdir(), 'holonom-'));
  try {
    cpSync(DAWN, join(folder, 'gpu'), { recursive: true });
    mkdirSync(join(folder, 'node_modules', 'webgpu'), { recursive: true });
    writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
    writeFileSync(join(folder, 'node_modules', 'webgpu', 'index.js'), dawn);
    return JSON.parse((await runScript(printSearch(pathToFileURL(join(folder, 'gpu', '/'))))).stdout);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

describe('GPU adapters', () => {
  it('are found without a word on stderr', async () => {
    const { stdout, stderr } = await runScript(printSearch(GPU));
    assert.equal(JSON.parse(stdout).driver, drivers[0]);
    assert.equal(stderr, '');
  });

  it('are recognised as software by name', () => {
    const info = (device) => ({ vendor: '', architecture: '', device, description: '', isFallbackAdapter: false });
    for (const name of ['llvmpipe-llvm-15', 'swiftshader-device', 'microsoft-basic-render-driver']) {
      assert.equal(describeAdapter(info(name)).software, true, name);
    }
    for (const name of ['nvidia-geforce-rtx-4090', 'apple-m2'])
      assert.equal(describeAdapter(info(name)).software, false);
  });

  it('say which drivers there are, when asked for another', async () => {
    assert.match((await findAdapter('cuda')).problem, /HOLONOM_ADAPTER is 'cuda'.*hardware, llvmpipe, swiftshader/);
    await assert.rejects(openGpu('cuda'), { name: 'HolonomError', message: /'cuda'/ });
  });

  it('say how to reinstall a missing Dawn', async () => {
    const { problem } = await searchWith("require('./dawn.node');");
    assert.match(problem, /Dawn.*does not load.*dawn\.node.*npm install webgpu/);
  });

  it('say how to get a driver, even if Dawn stops its process', async () => {
    const { problem } = await searchWith('exports.create = () => process.exit(3);');
    assert.match(problem, /No WebGPU adapter was found.*Install your graphics card's driver/);
  });

  for (const driver of drivers) {
    it(`let a script exit that disposes of nothing and collects garbage (${driver})`, async () => {
      const { stdout } = await runScript(`
        import { openGpu } from '${GPU}device.js';
        import { ComputeContext } from '${GPU}compute-context.js';
        let sum = 0;
        for (let n = 0; n < 5; n++) {
          const compute = new ComputeContext(await openGpu('${driver}'));
          const value = compute.buffer('value', 'u32', Uint32Array.of(n));
          const code = 'fn main(i: u32, group: u32, lane: u32) { if (i == 0) { value *= 2; } }';
          const double = compute.kernel({ name: 'double', threads: 1, writes: [value], code });
          compute.submit(double);
          gc();
          sum += new Uint32Array((await compute.read(value))[0])[0];
          compute.submit(double);
        }
        console.log(sum);`);
      assert.equal(stdout.trim(), '20');
    });
  }
});
