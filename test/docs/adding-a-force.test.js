import assert from 'node:assert/strict';
import { appendFileSync, cpSync, existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { marked } from 'marked';
import { folderWith, runProgram } from '../support/command.js';
import { ROOT, read } from './manual.js';

/** The guide's code blocks that name a file after their language. */
const BLOCKS = marked
  .lexer(read('docs/contributing/adding-a-force.md'))
  .filter(({ type, lang }) => type === 'code' && lang.includes(' '))
  .map(({ lang, text }) => ({ path: lang.split(' ')[1], text }));

const COPIED = ['dsl', 'engine', 'kernel', 'scripts', 'test/support', '.mocharc.cjs', 'package.json', 'tsconfig.json'];

describe("the contributor's guide to adding a force @long", () => {
  let cwd;
  // A mocha that takes itself for one of this run's workers would skip the build.
  const node = (...args) => runProgram(process.execPath, args, { cwd, env: { MOCHA_WORKER_ID: undefined } });
  const typeCheck = () => node('node_modules/typescript/bin/tsc', '--noEmit');

  /** The type checker's output after an edit of one file, which is then undone. */
  async function errorsAfter(path, edit) {
    const before = readFileSync(join(cwd, path), 'utf8');
    writeFileSync(join(cwd, path), edit(before));
    const { stdout } = await typeCheck();
    writeFileSync(join(cwd, path), before);
    return stdout;
  }

  before(() => {
    cwd = folderWith();
    for (const path of COPIED) cpSync(join(ROOT, path), join(cwd, path), { recursive: true });
    symlinkSync(join(ROOT, 'node_modules'), join(cwd, 'node_modules'));
    for (const { path, text } of BLOCKS) {
      mkdirSync(dirname(join(cwd, path)), { recursive: true });
      appendFileSync(join(cwd, path), `${text}\n`);
    }
  });

  it('edits three existing files, by one line each', () => {
    const edits = BLOCKS.filter(({ path }) => existsSync(join(ROOT, path)));
    assert.deepEqual(
      edits.map(({ text }) => text.split('\n').length),
      [1, 1, 1],
    );
  });

  it('gives a force that builds, keeps to the layers and passes its tests on every back end', async () => {
    const { path } = BLOCKS.at(-1);
    const { code, stdout, stderr } = await node('node_modules/mocha/bin/mocha.js', '--no-parallel', path);
    assert.equal(code, 0, stdout + stderr);
    assert.match(stdout, /\b6 passing/);
    const layers = await node('scripts/check-layers.js');
    assert.equal(layers.code, 0, layers.stdout + layers.stderr);
  });

  it('does not compile if a back end is left out', async () => {
    const errors = await errorsAfter('engine/forces/gaussian-core/index.ts', (text) => text.replace(/ +gpu: .*\n/, ''));
    assert.match(errors, /Property 'gpu' is missing/);
  });

  it("does not compile if the engine's registration is left out", async () => {
    const errors = await errorsAfter('engine/forces/registry.ts', (text) => text.replace(/.*gaussianCore.*\n/, ''));
    assert.match(errors, /Type '"gaussianCore"' is not assignable/);
  });
});
