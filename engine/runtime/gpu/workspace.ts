import { HolonomError } from '../../errors.js';
import type { Gpu, Pipeline, Tuning } from './device.js';
import { type DeviceBuffer, link, type Storage, type Wgsl } from './shader.js';

/** GPUBufferUsage and GPUMapMode. Dawn's constants are not global in Node. */
const [MAP_READ, COPY_SRC, COPY_DST, UNIFORM, STORAGE] = [1, 4, 8, 64, 128];
/** The host waits after this many, so that a long run does not fill memory with commands. */
const SUBMITS_IN_QUEUE = 16;
/** A buffer holds at least one element of any of our arrays, even if it is given none. */
export const EMPTY_BYTES = 256;

const NAP_MS = 0.2;
const NEVER_NOTIFIED = new Int32Array(new SharedArrayBuffer(4));

/**
 * Dawn polls the device at every turn of the event loop. That takes a whole core and starves SwiftShader's threads, so
 * each turn gets a nap that is shorter than any timer.
 */
function withNaps<T>(waiting: Promise<T>): Promise<T> {
  const nap = (): void => {
    Atomics.wait(NEVER_NOTIFIED, 0, 0, NAP_MS);
    next = setImmediate(nap);
  };
  let next = setImmediate(nap);
  return waiting.finally(() => clearImmediate(next));
}

/** What a buffer starts with: data, or a number of bytes that are zero. */
export type Contents = ArrayBufferView | ArrayBuffer | number;

export interface KernelSource extends Wgsl {
  readonly name: string;
  /**
   * `code` defines `fn main(thread: u32, group: u32, lane: u32)`, where thread = group·WORKGROUP_SIZE + lane. It runs on
   * at least this many threads, in whole workgroups, so it must check its bounds.
   */
  readonly threads: number | (() => number);
  /** By default that of the tuning, which suits any kernel whose results cannot depend on it. */
  readonly workgroupSize?: number;
}

/** Adds a dispatch to a pass. It sees all that earlier dispatches wrote. */
export type Kernel = (pass: GPUComputePassEncoder) => void;

/** Named numbers by WGSL type. */
export type Fields = Partial<Record<'f32' | 'u32' | 'i32', Record<string, number>>>;

/**
 * The buffers and kernels of one simulation. Calls queue their work in order and return at once. If the device objects
 * to any, the next `read` or `finish` throws.
 *
 * @example
 * const values = workspace.buffer('values', 'array<f32>', Float32Array.of(1, 2, 3));
 * const double = workspace.kernel({
 *   name: 'double', threads: 3, writes: [values],
 *   code: 'fn main(i: u32, group: u32, lane: u32) { if (i < arrayLength(&values)) { values[i] *= 2; } }',
 * });
 * workspace.submit((pass) => { double(pass); double(pass); });
 * const [bytes] = await workspace.read(values);
 */
export class Workspace {
  /** What it has asked of the device so far. */
  readonly traffic = { submits: 0, dispatches: 0, bytesRead: 0 };
  /** Buffers that one kernel may use side by side, and that have one name, must be made in different scopes. */
  scope = '';
  private readonly buffers: DeviceBuffer[] = [];
  /** The first thing that went wrong. */
  private problem: Promise<string | undefined> = Promise.resolve(undefined);

  constructor(
    readonly gpu: Gpu,
    readonly tuning: Tuning = gpu.tuning,
  ) {}

  /** A storage buffer. `uses` declares its type. */
  buffer(name: string, type: string, contents: Contents, ...uses: Wgsl[]): DeviceBuffer {
    return this.declare({ name, type, uses, uniform: false }, contents);
  }

  uniform(name: string, type: string, contents: Contents, ...uses: Wgsl[]): DeviceBuffer {
    return this.declare({ name, type, uses, uniform: true }, contents);
  }

  /** A system's constants, which shaders read as `name[0].field`. Shaders that hold no numbers can be shared. */
  settings(name: string, fields: Fields): DeviceBuffer {
    const entries = Object.entries(fields).flatMap(([type, values]) =>
      Object.entries(values).map(([field, value]) => ({ type, field, value })),
    );
    const data = new DataView(new ArrayBuffer(4 * entries.length));
    entries.forEach(({ type, value }, k) => {
      if (type === 'f32') data.setFloat32(4 * k, value, true);
      else data.setInt32(4 * k, value, true);
    });
    const code = `struct ${name}Entry { ${entries.map(({ field, type }) => `${field}: ${type}`).join(', ')} }`;
    return this.buffer(name, `array<${name}Entry>`, data, { code });
  }

  /** Gives a buffer another size and new contents. Kernels follow it. */
  resize(buffer: DeviceBuffer, contents: Contents): void {
    const old = buffer.handle;
    buffer.handle = this.allocate(buffer, contents);
    old.destroy();
  }

  write(
    { name, handle }: Pick<DeviceBuffer, 'name' | 'handle'>,
    data: ArrayBufferView | ArrayBuffer,
    offset = 0,
  ): void {
    if (data.byteLength === 0) return;
    const bytes = ArrayBuffer.isView(data) ? new Uint8Array(data.buffer, data.byteOffset, data.byteLength) : data;
    // Dawn does not take views of shared memory.
    const source = 'buffer' in bytes && !(bytes.buffer instanceof ArrayBuffer) ? bytes.slice() : bytes;
    this.attempt(`write ${name}`, () =>
      this.gpu.device.queue.writeBuffer(handle as GPUBuffer, offset, source as BufferSource),
    );
  }

  kernel(source: KernelSource): Kernel {
    const { device } = this.gpu;
    const { name, threads, workgroupSize = this.tuning.workgroupSize } = source;
    if (threads === 0) return () => {};
    const { code, buffers, bindings } = link(source, workgroupSize, this.tuning.subgroups);
    const pipeline = this.gpu.pipeline(name, code, bindings);
    this.note(`compile the shader '${name}'`, pipeline.problem);
    let bound: Storage[] = [];
    let bindGroup: GPUBindGroup | undefined;
    return (pass) => {
      if (!bindGroup || buffers.some(({ handle }, k) => handle !== bound[k])) {
        bound = buffers.map(({ handle }) => handle);
        const entries = bound.map((buffer, binding) => ({ binding, resource: { buffer: buffer as GPUBuffer } }));
        bindGroup = device.createBindGroup({ label: name, layout: pipeline.layout, entries });
      }
      const groups = Math.ceil((typeof threads === 'number' ? threads : threads()) / workgroupSize);
      this.dispatch(pass, pipeline, bindGroup, groups);
    };
  }

  dispatch(pass: GPUComputePassEncoder, pipeline: Pipeline, bindGroup: GPUBindGroup, groups: number): void {
    const rows = Math.ceil(groups / this.gpu.device.limits.maxComputeWorkgroupsPerDimension);
    pass.setPipeline(pipeline.handle);
    pass.setBindGroup(0, bindGroup);
    pass.dispatchWorkgroups(Math.ceil(groups / rows), rows);
    this.traffic.dispatches++;
  }

  /** Records any number of dispatches, and sends them off together. */
  submit(record: (pass: GPUComputePassEncoder) => void): void {
    this.encode('run its kernels', (encoder) => {
      const pass = encoder.beginComputePass();
      record(pass);
      pass.end();
    });
  }

  /** Takes some steps, of which only the last may differ from the others, and waits for them. */
  async repeat(
    steps: number,
    perSubmit: number,
    record: (pass: GPUComputePassEncoder, last: boolean) => void,
  ): Promise<void> {
    for (let left = steps, submits = 1; left > 0; submits++) {
      this.submit((pass) => {
        for (let n = 0; n < perSubmit && left > 0; n++) record(pass, --left === 0);
      });
      if (left === 0 || submits % SUBMITS_IN_QUEUE === 0) await this.finish();
    }
  }

  /** The most steps to ask for at a time, where several simulations should keep pace. */
  get pace(): number | undefined {
    return undefined;
  }

  /** The contents of some buffers, once all the work queued so far is done. */
  read(...buffers: Pick<DeviceBuffer, 'handle'>[]): Promise<ArrayBuffer[]> {
    return this.readRanges(
      buffers.map(({ handle }) => ({ buffer: handle as GPUBuffer, offset: 0, size: handle.size })),
    );
  }

  async readRanges(ranges: readonly { buffer: GPUBuffer; offset: number; size: number }[]): Promise<ArrayBuffer[]> {
    const starts = [0];
    for (const [k, range] of ranges.entries()) starts.push(starts[k] + range.size);
    const size = starts[ranges.length];
    const copy = this.attempt('read back', () => this.gpu.device.createBuffer({ size, usage: MAP_READ | COPY_DST }));
    this.traffic.bytesRead += size;
    try {
      this.encode('read back', (encoder) => {
        for (const [k, { buffer, offset, size }] of ranges.entries())
          encoder.copyBufferToBuffer(buffer, offset, copy, starts[k], size);
      });
      await this.complete(copy.mapAsync(MAP_READ));
      const bytes = copy.getMappedRange();
      return ranges.map((range, k) => bytes.slice(starts[k], starts[k] + range.size));
    } finally {
      copy.destroy();
    }
  }

  /** Waits for all the work queued so far. */
  finish(): Promise<void> {
    return this.complete(this.gpu.device.queue.onSubmittedWorkDone());
  }

  /** The size of all its buffers. */
  get bytes(): number {
    return this.buffers.reduce((sum, { handle }) => sum + handle.size, 0);
  }

  dispose(): void {
    for (const { handle } of this.buffers.splice(0)) handle.destroy();
  }

  private declare(variable: Omit<DeviceBuffer, 'handle'>, contents: Contents): DeviceBuffer {
    const scoped = { ...variable, scope: this.scope };
    const buffer = { ...scoped, handle: this.allocate(scoped, contents) };
    this.buffers.push(buffer);
    return buffer;
  }

  allocate({ name, uniform }: Omit<DeviceBuffer, 'handle'>, contents: Contents): Storage {
    const { device } = this.gpu;
    const size = (typeof contents === 'number' ? contents : contents.byteLength) || EMPTY_BYTES;
    this.gpu.requireBuffer(name, size);
    const usage = (uniform ? UNIFORM : STORAGE) | COPY_SRC | COPY_DST;
    const handle = this.attempt(`allocate ${size} bytes for '${name}'`, () =>
      device.createBuffer({ label: name, size, usage }),
    );
    if (typeof contents !== 'number') this.write({ name, handle }, contents);
    return handle;
  }

  encode(task: string, record: (encoder: GPUCommandEncoder) => void): void {
    const { device } = this.gpu;
    this.attempt(task, () => {
      const encoder = device.createCommandEncoder();
      record(encoder);
      this.traffic.submits++;
      device.queue.submit([encoder.finish()]);
    });
  }

  attempt<T>(task: string, action: () => T): T {
    const [result, problem] = this.gpu.watch(action);
    this.note(task, problem);
    return result;
  }

  note(task: string, problem: Promise<string | undefined>): void {
    this.problem = Promise.all([this.problem, problem]).then(
      ([earlier, latest]) => earlier ?? (latest && `could not ${task}: ${latest}`),
    );
  }

  private async complete(work: Promise<unknown>): Promise<void> {
    this.note(
      'finish its work',
      work.then(
        () => undefined,
        (error) => String(error?.message ?? error),
      ),
    );
    const problem = await withNaps(this.problem);
    const { lost, adapter } = this.gpu;
    if (lost) {
      throw new HolonomError(
        `The GPU ${adapter.name} was lost: ${lost}\nStart the simulation again, or use backend: 'cpu'.`,
      );
    }
    if (problem) throw new HolonomError(`The GPU ${adapter.name} ${problem}\nbackend: 'cpu' does without it.`);
  }
}
