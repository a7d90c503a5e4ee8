import assert from 'node:assert/strict';
import { Gpu, openGpu } from '#dist/engine/runtime/gpu/device.js';
import { requestAdapter } from '#dist/engine/runtime/gpu/drivers.js';
import { Workspace } from '#dist/engine/runtime/gpu/workspace.js';
import { forEachAdapter } from '../../support/gpu.js';

const main = (body) => `fn main(i: u32, group: u32, lane: u32) { ${body} }`;
const refusal = (message) => ({ name: 'HolonomError', message });

function counter(workspace, threads, workgroupSize) {
  const counts = workspace.buffer('counts', 'array<u32>', 4 * threads);
  const code = main('if (i < arrayLength(&counts)) { counts[i] += i + 1; }');
  return { counts, count: workspace.kernel({ name: 'count', threads, workgroupSize, writes: [counts], code }) };
}

forEachAdapter('GPU compute context', (context) => {
  const wordsOf = async (buffer) => new Uint32Array((await context.workspace.read(buffer))[0]);

  it('runs many dispatches of one submit in order, and follows a resized buffer', async () => {
    const { workspace } = context;
    const { counts, count } = counter(workspace, 3);
    workspace.submit((pass) => {
      for (let step = 0; step < 100; step++) count(pass);
    });
    assert.deepEqual(await wordsOf(counts), Uint32Array.of(100, 200, 300));
    workspace.resize(counts, Uint32Array.of(10, 20));
    workspace.submit(count);
    assert.deepEqual(await wordsOf(counts), Uint32Array.of(11, 22));
  });

  it('runs each thread once in more workgroups than one dimension holds', async () => {
    const { counts, count } = counter(context.workspace, 70_001, 1);
    context.workspace.submit(count);
    assert.ok((await wordsOf(counts)).every((value, i) => value === i + 1));
  });

  it('shares one device and one compiled shader among a thousand contexts', async () => {
    const pipelines = new Set();
    for (let n = 0; n < 1000; n++) {
      const workspace = new Workspace(await openGpu(context.driver));
      counter(workspace, 1 + n).count({
        setPipeline: (p) => pipelines.add(p),
        setBindGroup() {},
        dispatchWorkgroups() {},
      });
      workspace.dispose();
    }
    assert.equal(pipelines.size, 1);
  });

  it('names a shader that does not compile, every time, and harms no other context', async () => {
    for (let attempt = 0; attempt < 2; attempt++) {
      const workspace = new Workspace(context.gpu);
      workspace.submit(workspace.kernel({ name: 'broken', threads: 1, code: main('let x = missing;') }));
      await assert.rejects(workspace.finish(), refusal(/could not compile the shader 'broken'.*missing/s));
    }
    await context.workspace.finish();
  });

  it('reports a validation error', () => {
    const { workspace } = context;
    const small = workspace.buffer('small', 'array<u32>', 4);
    workspace.write(small, new Uint32Array(2));
    return assert.rejects(workspace.read(small), refusal(/could not write small/));
  });

  it('reports a device that is out of memory', () => {
    const { device, adapter } = context.gpu;
    const full = {
      limits: device.limits,
      lost: new Promise(() => {}),
      queue: device.queue,
      createBuffer: () => ({}),
      scopes: [],
      pushErrorScope: (kind) => full.scopes.push(kind),
      popErrorScope: async () => (full.scopes.pop() === 'out-of-memory' ? { message: 'no memory left' } : null),
    };
    const workspace = new Workspace(new Gpu(full, adapter));
    workspace.buffer('large', 'array<u32>', 4096);
    return assert.rejects(workspace.finish(), refusal(/could not allocate 4096 bytes for 'large': no memory left/));
  });

  it("refuses a buffer past the adapter's limits before allocating it", () => {
    const allocate = () => context.workspace.buffer('huge', 'array<u32>', 2 ** 40);
    assert.throws(allocate, refusal(/'huge' needs 1048576 MiB, but .* allows \d+ MiB.*backend: 'cpu'/));
  });

  it('reports a lost device', async () => {
    const device = await (await requestAdapter(context.driver)).requestDevice();
    const workspace = new Workspace(new Gpu(device, context.gpu.adapter));
    const { counts, count } = counter(workspace, 3);
    await workspace.finish();
    device.destroy();
    workspace.submit(count);
    await assert.rejects(workspace.read(counts), refusal(/was lost.*Start the simulation again/s));
  });

  it('opens another device after one is lost', async () => {
    context.gpu.device.destroy();
    await context.gpu.device.lost;
    const workspace = new Workspace(await openGpu(context.driver));
    const { counts, count } = counter(workspace, 2);
    workspace.submit(count);
    assert.deepEqual(new Uint32Array((await workspace.read(counts))[0]), Uint32Array.of(1, 2));
  });
});
