// WGSL that only a real parser rewrites correctly. test/dsl/batch.test.js tests whole simulations in batches.
import assert from 'node:assert/strict';
import { GpuBatch } from '#dist/engine/runtime/gpu/batch/batch.js';
import { ComputeContext } from '#dist/engine/runtime/gpu/compute-context.js';
import { forEachAdapter } from '../../support/gpu.js';

const main = (body) => `fn main(i: u32, group: u32, lane: u32) { if (i < arrayLength(&values)) { ${body} } }`;
const countingFrom = (first, length) => Uint32Array.from({ length }, (_, k) => first + k);

/** Each kernel changes `values`. It may read `extra`, a buffer with the given type, declarations and words. */
const CASES = {
  'names in comments': {
    code: `
// fn min(x: u32) { values[
/* struct extra { /* nested */ let values = 1; */
${main('/* // */ values[i /* ] */] = min(values[i], 1000) + extra[/* [ */ 1];')}`,
  },
  'a field with the name of a buffer': {
    code: `
struct Both { values: u32, extra: array<u32, 2> }
${main('let both = Both(values[i], array(extra[0], extra[1])); values[i] = both.values + both . extra[1];')}`,
  },
  'locals and parameters that hide a buffer': {
    code: `
fn twice(values: u32) -> u32 { return 2 * values; }
${main(`
  for (var extra = extra[1] % 3; extra < 5; extra++) { values[i] += extra; }
  var sum = 0u;
  { let values: array<u32, 2> = array(values[i], 1); sum += values[0]; }
  { const extra = array(3u, 4u); sum += extra[1]; }
  values[i] += sum;
  values[i] += twice(extra[0]);
  var<function> extra = array(extra[1], 7);
  values[i] += extra[0] * extra[1];`)}`,
  },
  'a local that hides a function': {
    code: `
fn one() -> u32 { return 1; }
${main('let sum = one() + one(); let one = sum; values[i] += one;')}`,
  },
  'unusual spacing and parentheses': {
    type: 'array < u32 , >',
    code: `
fn
  last ( /* none */ )->u32{return( extra ) [ arrayLength ( & ( extra ) , )-1 ];}
fn   add
  (i:u32,amount:u32,){values
  [i]+=amount;}
${main('add ( (i) , last ( ) , );')}`,
  },
  'an index that reads buffers': { code: main('values[i] += extra[extra[values[i] % 3] % arrayLength(&extra)];') },
  'nested types, aliases and constant lengths': {
    type: 'Records',
    declarations: `
const COUNT = 1 + 1;
alias Records = array<Record>;
struct Inner { flag: u32, /* was: vec4u, */ triple: vec3<u32>, }
struct Record { first: u32, inner: array<array<Inner,COUNT>,1>, last: vec2<u32> }`,
    words: 2 * 24,
    code: main('values[i] += extra[1].inner[0][1].triple.z + extra[1].last.y + arrayLength(&extra);'),
  },
  'an array of fixed size': { type: 'array<vec2u, 3>', words: 6, code: main('values[i] += extra[i % 3].y;') },
  'a uniform with padding and layout attributes': {
    uniform: true,
    type: 'Padded',
    declarations: `
struct Padded { a: u32, @align(16) b: u32, @size(20) c: u32, d: i32, m: mat2x3<f32>, v: array<vec4<u32>, 2> }`,
    words: 28,
    code: main('values[i] += extra.a + 3 * extra.b + 5 * extra.c + 7 * u32(extra.d) + 11 * extra.v[i % 2].w;'),
  },
};

/** Runs a case on data whose length and contents depend on the member, and returns `values`. */
async function run(compute, member, { code, type = 'array<u32>', declarations = '', words = 3 + member, uniform }) {
  const values = compute.buffer('values', 'array<u32>', countingFrom(100 * member, 2 + 40 * member));
  const contents = countingFrom(1 + 10 * member, words);
  const extra = compute[uniform ? 'uniform' : 'buffer']('extra', type, contents, { code: declarations });
  const threads = values.handle.size / 4;
  compute.submit(compute.kernel({ name: 'test', threads, reads: [extra], writes: [values], code }));
  return new Uint32Array((await compute.read(values))[0]);
}

forEachAdapter('Shaders in a GPU batch', (context) => {
  const MEMBERS = [0, 1, 2];
  let batch;
  beforeEach(() => {
    batch = new GpuBatch(context.gpu);
  });
  afterEach(() => batch.dispose());
  const runBatch = (source) =>
    Promise.all(MEMBERS.map((member) => batch.runMember(async () => run(await batch.join(), member, source))));

  for (const [name, source] of Object.entries(CASES)) {
    it(`match lone runs in one dispatch, with ${name}`, async () => {
      const results = await runBatch(source);
      assert.equal(batch.compute.traffic.dispatches, 1);
      for (const member of MEMBERS) {
        const lone = new ComputeContext(context.gpu);
        assert.deepEqual(results[member], await run(lone, member, source));
        lone.dispose();
      }
    });
  }

  it("keep an index that is out of range within the member's own data", async () => {
    const results = await runBatch({ code: main('values[i] = extra[i + 1000];') });
    assert.deepEqual(
      results.map(([first]) => first),
      [3, 14, 25],
    );
  });

  it('are refused if they take a pointer to a whole buffer', () =>
    assert.rejects(runBatch({ code: main('let all = &values; (*all)[i] = 1;') }), /'values' can only be indexed/));

  it("are refused if a buffer's type has no fixed layout", async () => {
    const declarations = 'struct Open { count: u32, items: array<u32> }';
    await assert.rejects(runBatch({ type: 'Open', declarations, code: main('') }), /cannot lay out .* array<u32>/);
    await assert.rejects(runBatch({ type: 'array<Missing>', code: main('') }), /must be declared/);
  });
});
