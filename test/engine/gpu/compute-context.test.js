import assert from 'node:assert/strict';
import { requestAdapter } from '#dist/engine/platform/node/gpu/drivers.js';
import { ComputeContext } from '#dist/engine/runtime/gpu/compute-context.js';
import { Gpu, openGpu } from '#dist/engine/runtime/gpu/device.js';
import { forEachAdapter } from '../../support/gpu.js';

const main = (body) => `fn main(i: u32, group: u32, lane: u32) { ${body} }`;
const refusal = (message) => ({ name: 'HolonomError', message });

function counter(compute, threads, workgroupSize) {
  const counts = compute.buffer('counts', 'array<u32>', 4 * threads);
  const code = main('if (i < arrayLength(&counts)) { counts[i] += i + 1; }');
  return { counts, count: compute.kernel({ name: 'count', threads, workgroupSize, writes: [counts], code }) };
}

forEachAdapter('GPU compute context', (context) => {
  const wordsOf = async (buffer) => new Uint32Array((await context.compute.read(buffer))[0]);

  it('runs many dispatches of one submit in order, and follows a resized buffer', async () => {
    const { compute } = context;
    const { counts, count } = counter(compute, 3);
    compute.submit((pass) => {
      for (let step = 0; step < 100; step++) count(pass);
    });
    assert.deepEqual(await wordsOf(counts), Uint32Array.of(100, 200, 300));
    compute.resize(counts, Uint32Array.of(10, 20));
    compute.submit(count);
    assert.deepEqual(await wordsOf(counts), Uint32Array.of(11, 22));
  });

  it('runs each thread once in more workgroups than one dimension holds', async () => {
    const { counts, count } = counter(context.compute, 70_001, 1);
    context.compute.submit(count);
    assert.ok((await wordsOf(counts)).every((value, i) => value === i + 1));
  });

  it('shares one device and one compiled shader among a thousand contexts', async () => {
    const pipelines = new Set();
    for (let n = 0; n < 1000; n++) {
      const compute = new ComputeContext(await openGpu(context.driver));
      counter(compute, 1 + n).count({
        setPipeline: (p) => pipelines.add(p),
        setBindGroup() {},
        dispatchWorkgroups() {},
      });
      compute.dispose();
    }
    assert.equal(pipelines.size, 1);
  });

  it('names a shader that does not compile, every time, and harms no other context', async () => {
    for (let attempt = 0; attempt < 2; attempt++) {
      const compute = new ComputeContext(context.gpu);
      compute.submit(compute.kernel({ name: 'broken', threads: 1, code: main('let x = missing;') }));
      await assert.rejects(compute.finish(), refusal(/could not compile the shader 'broken'.*missing/s));
    }
    await context.compute.finish();
  });

  it('reports a validation error', () => {
    const { compute } = context;
    const small = compute.buffer('small', 'array<u32>', 4);
    compute.write(small, new Uint32Array(2));
    return assert.rejects(compute.read(small), refusal(/could not write small/));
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
    const compute = new ComputeContext(new Gpu(full, adapter));
    compute.buffer('large', 'array<u32>', 4096);
    return assert.rejects(compute.finish(), refusal(/could not allocate 4096 bytes for 'large': no memory left/));
  });

  it("refuses a buffer past the adapter's limits before allocating it", () => {
    const allocate = () => context.compute.buffer('huge', 'array<u32>', 2 ** 40);
    assert.throws(allocate, refusal(/'huge' needs 1048576 MiB, but .* allows \d+ MiB.*backend: 'cpu'/));
  });

  it('reports a lost device', async () => {
    const device = await (await requestAdapter(context.driver)).requestDevice();
    const compute = new ComputeContext(new Gpu(device, context.gpu.adapter));
    const { counts, count } = counter(compute, 3);
    await compute.finish();
    device.destroy();
    compute.submit(count);
    await assert.rejects(compute.read(counts), refusal(/was lost.*Start the simulation again/s));
  });

  it('opens another device after one is lost', async () => {
    context.gpu.device.destroy();
    await context.gpu.device.lost;
    const compute = new ComputeContext(await openGpu(context.driver));
    const { counts, count } = counter(compute, 2);
    compute.submit(count);
    assert.deepEqual(new Uint32Array((await compute.read(counts))[0]), Uint32Array.of(1, 2));
  });
});
