import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as holonom from 'holonom';
import { CLI } from '../support/command.js';
import { startKernel } from '../support/jupyter-client.js';

const dist = (path) => new URL(`../${path}`, pathToFileURL(CLI)).href;

describe('cells', () => {
  let kernel;
  before(async () => {
    kernel = await startKernel({
      'helper.ts': `import { HolonomError } from 'holonom';
        export interface Unused { a: number }
        export const twice = (x: number): number => 2 * x;
        export function refuse(): never {
          throw new HolonomError('no');
        }`,
      'node_modules/esm-only/package.json': '{ "name": "esm-only", "type": "module", "exports": "./main.js" }',
      'node_modules/esm-only/main.js': 'export default await Promise.resolve(7);',
    });
  });
  after(() => kernel.close());

  describe('carry variables forward', () => {
    const cases = {
      'in shorthand properties': ['const timestep = 2', '({ timestep })', '{ timestep: 2 }'],
      'from patterns': [
        'const { p, q: [r, s = 4], ...t } = { p: 1, q: [3], u: 5 }',
        '[p, r, s, t.u]',
        '[ 1, 3, 4, 5 ]',
      ],
      'shared with closures': ['let n = 0; function bump() { n++ }', 'n = 10; bump(); n', '11'],
      'when redeclared': ['const k = 1; const getK = () => k', "const k = 'two'; getK()", "'two'"],
      'when redeclared empty': ['let e = 1', 'let e; typeof e', "'undefined'"],
      'when swapped': ['let a1 = 1, a2 = 2', '[a1, a2] = [a2, a1]; ({ a1 } = { a1: a1 * 10 }); [a1, a2]', '[ 20, 1 ]'],
      'but not into inner scopes': ['const w = 1', '[[5].map((w) => w)[0], { w: 2 }.w, w]', '[ 5, 2, 1 ]'],
      'from var in loops': [
        'for (var i = 0; i < 3; i++); for (var j of [8]) { var z = j }',
        '[i, j, z]',
        '[ 3, 8, 8 ]',
      ],
      'as hoisted functions': ['const f5 = f(5); function f(n) { return n ? n * f(n - 1) : 1 }', 'f5 + f(3)', '126'],
      'as classes': ['class P { static o = new P(); x = 3 }', 'class Q extends P {}; new Q().x + P.o.x', '6'],
      'as enums and types': ['enum E { A = 4 }\ninterface I { e: E }', 'const v: I = { e: E.A }; v.e', '4'],
      'when exported': ['export const ex = 5', 'ex', '5'],
      'after await': ['const late = await Promise.resolve(6)', 'late', '6'],
      "that hide Node's globals": [
        'const performance = 1, URL = 2',
        '[performance + URL, typeof globalThis.URL]',
        "[ 3, 'function' ]",
      ],
      'whose types cannot be written': ['const o = new (class { private h = 1; g = 2 })()', 'o.g', '2'],
      'from imports': ["import path, { basename as base } from 'node:path'", "base(path.join('a', 'b'))", "'b'"],
    };
    for (const [name, [first, second, expected]] of Object.entries(cases)) {
      it(name, async () => {
        await kernel.value(first);
        assert.equal(await kernel.value(second), expected);
      });
    }
  });

  it('has every export in scope, and the same under holonom and by import', async () => {
    const names = Object.keys(holonom);
    const differing = `import * as again from 'holonom';
      Object.entries({ ${names} }).filter(([name, value]) => value !== holonom[name] || value !== again[name])`;
    assert.equal(await kernel.value(differing), '[]');
    assert.equal(await kernel.value('Object.keys(holonom).length'), `${names.length}`);
  });

  it('imports ES modules and TypeScript files, which share its holonom', async () => {
    assert.equal(
      await kernel.value("import seven from 'esm-only'; import { twice } from './helper.ts'; twice(seven)"),
      '14',
    );
    const caught =
      "import { refuse } from './helper'; let c; try { refuse() } catch (e) { c = e }; c instanceof HolonomError";
    assert.equal(await kernel.value(caught), 'true');
    assert.match(
      (await kernel.execute('refuse()')).traceback,
      /at helper\.ts, line 5\n.*\n {2}at cell \[\d+\], line 1/,
    );
    assert.match((await kernel.execute("twice('a')")).traceback, /^CompileError/);
    assert.match((await kernel.execute("import 'not-there'")).traceback, /Cannot find package 'not-there'/);
  });

  it('sees that an imported file has been fixed', async () => {
    const cell = "import { m } from './fixed.js'; m";
    writeFileSync(join(kernel.folder, 'fixed.ts'), "export const m: number = 'a';");
    assert.match((await kernel.execute(cell)).traceback, /at fixed\.ts, line 1/);
    writeFileSync(join(kernel.folder, 'fixed.ts'), 'export const m: number = 1;');
    assert.equal(await kernel.value(cell), '1');
  });

  it("shares the library's realm", async () => {
    const code = `const { positions: imported } = await import('data:text/javascript,export const positions = new Float64Array(1)');
      [imported instanceof Float64Array, new HolonomError('') instanceof Error, Object.keys(holonom) instanceof Array]`;
    assert.equal(await kernel.value(code), '[ true, true, true ]');
  });

  it('does not run a cell with a type error, and points at it', async () => {
    await kernel.value('const count = 3');
    const { reply, stdout } = await kernel.execute("console.log('ran');\n  count.toUpperCase();");
    assert.equal(stdout, '');
    assert.equal(reply.ename, 'CompileError');
    assert.deepEqual(reply.traceback.slice(1), [
      `  at cell [${reply.execution_count}], line 2`,
      '    count.toUpperCase();',
      '          ^^^^^^^^^^^',
    ]);
    for (const broken of ['const = ;', 'f(', 'class {', 'const { a', 'import {', 'for (var of', 'let;']) {
      assert.equal((await kernel.execute(broken)).reply.ename, 'CompileError', broken);
    }
  });

  it("traces an error through the cells' own lines only", async () => {
    const first = await kernel.execute(
      'type T = {\n  a: 1;\n};\n\nasync function boom() {\n  await 0;\n\n  throw new RangeError("far");\n}',
    );
    const { reply } = await kernel.execute('// A comment.\n\nconst fine = 1;\nawait boom();\nconst never = 2;');
    assert.deepEqual(reply.traceback, [
      'RangeError: far',
      `  at cell [${first.reply.execution_count}], line 8`,
      '    throw new RangeError("far");',
      `  at cell [${reply.execution_count}], line 4`,
      '    await boom();',
    ]);
    assert.equal(await kernel.value('fine'), '1');
    assert.match((await kernel.execute('never')).traceback, /never has no value/);
  });

  it('finds the line for a rejection without a stack', async () => {
    const { traceback } = await kernel.execute('1;\n\nawait new Promise((_, reject) => setTimeout(reject, 1, "why"));');
    assert.match(traceback, /^Uncaught: 'why'\n {2}at cell \[\d+\], line 3/);
  });

  it('survives unhandled errors and process.exit', async () => {
    const { reply, stderr } = await kernel.execute(`Promise.reject(new Error('lost'));
      setTimeout(() => { throw new Error('late'); });
      await new Promise((done) => setTimeout(done, 20));`);
    assert.equal(reply.status, 'ok');
    assert.match(stderr, /Unhandled Error: lost[\s\S]*Unhandled Error: late/);
    assert.match((await kernel.execute('process.exit(0)')).traceback, /cannot call process\.exit/);
  });

  it('shows each figure once, by its bundle', async () => {
    await kernel.value(`import { currentHost } from '${dist('dsl/core/host.js')}';
      function figure(name: string) {
        const result = { [Symbol.for('Jupyter.display')]: () => ({ 'text/plain': name, 'image/svg+xml': '<svg/>' }) };
        currentHost().offer(result);
        return result;
      }`);
    const { of } = await kernel.execute("figure('a'); display(figure('b')); display([1]); figure('c')");
    assert.deepEqual(
      of('display_data').map(({ data }) => data['text/plain']),
      ['b', '[ 1 ]', 'a'],
    );
    assert.deepEqual(of('execute_result')[0].data, { 'text/plain': 'c', 'image/svg+xml': '<svg/>' });
    assert.deepEqual((await kernel.execute("figure('d'); throw 1")).types.slice(2, -1), ['display_data', 'error']);
  });

  it('completes names, members and strings, counting in code points', async () => {
    await kernel.value("const settings = { tolerance: 1 }; function pick(kind: 'flexible' | 'isotropic') {}");
    const complete = async (code, cursor_pos = [...code].length) => {
      const { reply } = await kernel.request('complete_request', { code, cursor_pos });
      return [reply.matches, reply.cursor_start, reply.cursor_end];
    };
    assert.deepEqual(await complete('HolonomErr'), [['HolonomError'], 0, 10]);
    assert.deepEqual(await complete("'𝜆'; settings.tol"), [['tolerance'], 14, 17]);
    assert.deepEqual(await complete("pick('fl')", 8), [['flexible'], 6, 8]);
    assert.deepEqual(await complete("molecule('water').pos"), [['positions'], 18, 21]);
    assert.deepEqual((await complete('(null as Simulation).expl'))[0], ['explain']);
  });

  it('shows doc comments, also from inside a call', async () => {
    const help = async (code, cursor_pos) => (await kernel.request('inspect_request', { code, cursor_pos })).reply;
    assert.match((await help('HolonomError', 3)).data['text/plain'], /An error that the user can correct/);
    assert.match((await help('display(1, )', 11)).data['text/plain'], /display\(value: unknown\)[\s\S]*@example/);
    assert.equal((await help('   ', 1)).found, false);
  });
});
