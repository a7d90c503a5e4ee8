import assert from 'node:assert/strict';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CLI, folderWith, holonom, notebookOf } from '../support/command.js';

const read = (...path) => readFileSync(join(...path), 'utf8');
const withSignals = process.platform === 'win32' ? it.skip : it;

describe('holonom run SCRIPT', () => {
  const run = (files, args = [], options = {}) =>
    holonom(['run', 'main.ts', ...args], { cwd: folderWith(files), ...options });

  it('runs an ES module with imports, await, arguments and an exit code', async () => {
    const files = {
      'main.ts': `import { HolonomError } from 'holonom';
        import { type Made, made } from './lib/made.js';
        import { three } from './lib/three.ts';
        const error: Made = await made();
        console.log(error instanceof HolonomError, three, process.argv.slice(2));
        process.exitCode = 4;`,
      'lib/made.ts': `import { HolonomError } from 'holonom';
        export type Made = HolonomError;
        export const made = async () => new HolonomError('');`,
      'lib/three.ts': 'export const three: number = 3;',
    };
    const stdout = "true 3 [ 'a', '-b' ]\n";
    assert.deepEqual(await run(files, ['a', '--', '-b']), { code: 4, signal: null, stdout, stderr: '' });
  });

  it('does not run a script with a type error', async () => {
    const { code, stdout, stderr } = await run({
      'main.ts': "import { HolonomError } from 'holonom';\nconsole.log(new HolonomError(1));",
    });
    assert.deepEqual([code, stdout], [1, '']);
    assert.match(stderr, /^CompileError: [\s\S]*'number'[\s\S]*at main\.ts, line 2/);
  });

  it("reports an error at the script's line", async () => {
    const { code, stderr } = await run({
      'main.ts': "interface A {\n  a: 1;\n}\n\nawait 0;\nthrow new Error('here');",
    });
    assert.deepEqual([code, stderr], [1, "Error: here\n  at main.ts, line 6\n    throw new Error('here');\n"]);
  });

  it('fails when it awaits a promise that can never settle', async () => {
    const { code, stderr } = await run({ 'main.ts': 'await new Promise(() => {});' });
    assert.equal(code, 1);
    assert.match(stderr, /nothing is left to settle/);
  });

  withSignals('ends at Ctrl-C, even in a synchronous loop', async () => {
    const { signal } = await run({ 'main.ts': "console.log('begun'); for (;;);" }, [], { interruptAt: 'begun' });
    assert.equal(signal, 'SIGINT');
  });
});

describe('holonom run NOTEBOOK @long', () => {
  it('writes the outputs back and prints where the page is, working in the folder of the notebook', async () => {
    const cwd = folderWith({
      'in/data.txt': 'here',
      'in/a.ipynb': notebookOf(
        "import { readFileSync } from 'node:fs'; console.log(1); console.log(2)",
        { source: 'throw 1', metadata: { tags: ['raises-exception'] } },
        { source: 'throw 2', metadata: { tags: ['skip-execution'] } },
        { source: ['\n', "readFileSync('data.txt', 'utf8')"] },
      ),
    });
    const { code, stdout } = await holonom(['run', 'in/a.ipynb'], { cwd });
    assert.equal(code, 0);
    assert.ok(stdout.endsWith(`Page: ${join(cwd, 'in', 'a.html')}\n`), stdout);
    const { cells } = JSON.parse(read(cwd, 'in', 'a.ipynb'));
    assert.deepEqual(
      cells.map((cell) => cell.execution_count),
      [1, 2, null, 3],
    );
    assert.deepEqual(cells[0].outputs, [{ output_type: 'stream', name: 'stdout', text: '1\n2\n' }]);
    assert.deepEqual(cells[3].outputs, [
      { output_type: 'execute_result', execution_count: 3, data: { 'text/plain': "'here'" }, metadata: {} },
    ]);
  });

  const stale = {
    source: '3',
    execution_count: 9,
    outputs: [{ output_type: 'stream', name: 'stdout', text: 'stale' }],
  };
  for (const [name, last, test, exit] of [
    ['an error', 'throw new Error()', it, 1],
    ['Ctrl-C in a loop', 'for (;;);', withSignals, 130],
    ['Ctrl-C in a wait', 'await new Promise(() => {})', withSignals, 130],
  ]) {
    test(`keeps the outputs up to ${name}, and with --output leaves the source`, async () => {
      const source = notebookOf('1', `console.log('begun'); ${last}`, stale);
      const cwd = folderWith({ 'a.ipynb': source });
      const { code } = await holonom(['run', 'a.ipynb', '--output', 'out'], { cwd, interruptAt: exit > 1 && 'begun' });
      assert.equal(code, exit);
      assert.equal(read(cwd, 'a.ipynb'), source);
      const kinds = JSON.parse(read(cwd, 'out', 'a.ipynb')).cells.map(({ outputs }) =>
        outputs.map((o) => o.output_type),
      );
      assert.deepEqual(kinds, [['execute_result'], ['stream', 'error'], []]);
      assert.match(read(cwd, 'out', 'a.html'), /<pre class="error">/);
    });
  }

  it('refuses what it cannot run, and leaves it alone', async () => {
    const files = {
      'cut.ipynb': '{ "cells": [',
      'old.ipynb': '{ "nbformat": 3 }',
      'python.ipynb': notebookOf('1').replace('typescript', 'python'),
      'cell.ipynb': notebookOf({ source: 5 }),
      'a.txt': 'text',
    };
    const cwd = folderWith(files);
    const messages = [
      /Cannot read/,
      /format 4/,
      /a python notebook/,
      /Cell 1 of/,
      /not a script.*or an Amber input/,
      /There is no file/,
    ];
    for (const [i, name] of [...Object.keys(files), 'none.ts'].entries()) {
      const { code, stderr } = await holonom(['run', name], { cwd });
      assert.equal(code, 1);
      assert.match(stderr, messages[i]);
      assert.ok(stderr.includes(name));
      if (name in files) assert.equal(read(cwd, name), files[name]);
    }
  });
});

describe('holonom install and doctor', () => {
  it('register the kernel without Python, and notice when it is stale', async () => {
    const env = { JUPYTER_DATA_DIR: folderWith(), JUPYTER_PATH: '', PATH: '' };
    const path = join(env.JUPYTER_DATA_DIR, 'kernels', 'holonom', 'kernel.json');
    assert.equal((await holonom(['install'], { env })).code, 0);
    assert.deepEqual(JSON.parse(read(path)).argv, [process.execPath, CLI, 'kernel', '{connection_file}']);
    const { code, stdout } = await holonom(['doctor'], { env });
    assert.equal(code, 0);
    for (const line of [
      /^ok +Node/m,
      / Threads +\d/,
      /^ok +WASM SIMD/m,
      / GPU +\S/,
      /not on PATH\n.*pip/,
      /^ok +Kernel/m,
    ]) {
      assert.match(stdout, line);
    }
    writeFileSync(path, JSON.stringify({ argv: [join(path, 'node')] }));
    assert.match((await holonom(['doctor'], { env })).stdout, /which is gone\n +Run `holonom install`/);
  });

  it('install under a prefix or in the active environment', async () => {
    const [prefix, VIRTUAL_ENV] = [folderWith(), folderWith()];
    await holonom(['install', '--prefix', prefix]);
    await holonom(['install', '--sys-prefix'], { env: { VIRTUAL_ENV } });
    for (const root of [prefix, VIRTUAL_ENV])
      assert.ok(existsSync(join(root, 'share/jupyter/kernels/holonom/kernel.json')));
    const { code, stderr } = await holonom(['install', '--sys-prefix'], { env: { VIRTUAL_ENV: '', CONDA_PREFIX: '' } });
    assert.equal(code, 1);
    assert.match(stderr, /needs an active virtualenv/);
  });

  it('names what a connection file lacks', async () => {
    const { code, stderr } = await holonom(['kernel', 'c.json'], { cwd: folderWith({ 'c.json': '{ "key": "k" }' }) });
    assert.equal(code, 1);
    assert.match(stderr, /c\.json: it has no shell_port/);
  });
});
