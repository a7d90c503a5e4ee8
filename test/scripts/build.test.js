// The real build script and mocha configuration, on a tiny project whose kernel compiler only copies a file.
import assert from 'node:assert/strict';
import {
  existsSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../../scripts/sources.js';
import { folderWith, runProgram } from '../support/command.js';

const REAL_FILES = ['scripts/build.js', 'scripts/sources.js', 'test/support/setup.js', '.mocharc.cjs'];
const PROJECT = {
  ...Object.fromEntries(REAL_FILES.map((file) => [file, readFileSync(join(ROOT, file))])),
  'package.json': JSON.stringify({ type: 'module', bin: {} }),
  'tsconfig.json': JSON.stringify({
    compilerOptions: { lib: ['es5'], types: [], module: 'nodenext', rootDir: '.', outDir: 'dist', sourceMap: true },
    include: ['engine'],
    exclude: ['**/*.as.ts'],
  }),
  'scripts/build-kernels.js': `import fs from 'node:fs';
    fs.appendFileSync('kernel-builds', '+');
    fs.copyFileSync('engine/k.as.ts', 'dist/k.wasm');`,
  'engine/a.ts': "export const fail = (): string => 'not yet';",
  'engine/b.ts': 'export const b = 1;',
  'engine/k.as.ts': 'first',
  'test/a.test.js': "import { fail } from '../dist/engine/a.js'; it('ran', fail);",
};

describe('the build @long', () => {
  let cwd;
  const path = (file) => join(cwd, file);
  const read = (file) => readFileSync(path(file), 'utf8');
  const node = (...args) => runProgram(process.execPath, args, { cwd, env: { MOCHA_WORKER_ID: undefined } });
  const mocha = (...args) => node('node_modules/mocha/bin/mocha.js', ...args);
  async function build(...args) {
    const { code, stderr } = await node('scripts/build.js', ...args);
    assert.equal(code, 0, stderr);
  }

  beforeEach(() => {
    cwd = folderWith(PROJECT);
    symlinkSync(join(ROOT, 'node_modules'), path('node_modules'), 'junction');
  });

  it('runs once for test runs side by side, and then not at all', async () => {
    for (const { code, stderr } of await Promise.all([mocha(), mocha('--no-parallel')])) assert.equal(code, 0, stderr);
    const written = statSync(path('dist/.cache/ts.json')).mtimeMs;
    await build();
    assert.deepEqual([read('kernel-builds'), statSync(path('dist/.cache/ts.json')).mtimeMs], ['+', written]);
  });

  it('gives the tests the edited source, with its own lines in stack traces, or runs none', async () => {
    await build();
    writeFileSync(
      path('engine/a.ts'),
      "type T = {\n  a: 1;\n};\nexport function fail() {\n  throw new Error('new');\n}",
    );
    assert.match((await mocha('test/a.test.js')).stdout, /Error: new\n.*engine.a\.ts:5:/);
    writeFileSync(path('engine/b.ts'), "export const b: number = '';");
    for (const attempt of ['first', 'second']) {
      const { code, stdout, stderr } = await mocha();
      assert.deepEqual([code, stdout], [1, ''], attempt);
      assert.match(stderr, /engine\/b\.ts.*The build failed/s);
    }
    assert.equal(read('kernel-builds'), '+');
  });

  it('follows renamed and deleted sources, edited kernels and damaged outputs', async () => {
    await build();
    renameSync(path('engine/b.ts'), path('engine/c.ts'));
    writeFileSync(path('engine/k.as.ts'), 'second');
    writeFileSync(path('dist/old.wasm'), '');
    await build();
    assert.deepEqual(readdirSync(path('dist/engine')).sort(), ['a.js', 'a.js.map', 'c.js', 'c.js.map']);
    assert.deepEqual([read('dist/k.wasm'), existsSync(path('dist/old.wasm'))], ['second', false]);
    rmSync(path('dist/engine/c.js'));
    await build();
    assert.ok(existsSync(path('dist/engine/c.js')));
    rmSync(path('engine/k.as.ts'));
    assert.equal((await node('scripts/build.js')).code, 1);
  });

  it('leaves source maps out of a release', async () => {
    await build();
    await build('--release');
    assert.deepEqual(readdirSync(path('dist/engine')).sort(), ['a.js', 'b.js']);
    assert.doesNotMatch(read('dist/engine/a.js'), /sourceMappingURL/);
    await build();
    assert.ok(existsSync(path('dist/engine/a.js.map')));
  });
});
