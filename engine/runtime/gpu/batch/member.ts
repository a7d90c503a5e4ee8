import {
  type BufferContents,
  ComputeContext,
  EMPTY_BUFFER_BYTES,
  type Kernel,
  type KernelSource,
} from '../compute-context.js';
import { type BufferDeclaration, type BufferHandle, type DeviceBuffer, gather } from '../shader.js';
import { ArenaSlice, HostUniform, type MemberBuffer } from './arena.js';
import type { GpuBatch, MemberCommand, MemberDispatch } from './batch.js';
import type { BatchCompiler } from './compiler.js';

function copyBytes(data: ArrayBufferView | ArrayBuffer): Uint8Array {
  const view = ArrayBuffer.isView(data) ? data : new Uint8Array(data);
  return new Uint8Array(view.buffer, view.byteOffset, view.byteLength).slice();
}

/**
 * The compute context of one member of a GPU batch. It records writes and dispatches instead of making them, and hands
 * them to the batch when it has to wait for a result.
 */
export class MemberContext extends ComputeContext {
  private readonly commands: MemberCommand[] = [];
  /** The dispatches of the submit that is being recorded. */
  private dispatches: MemberDispatch[] = [];
  private arenaSet?: number;

  constructor(
    private readonly batch: GpuBatch,
    private readonly compiler: BatchCompiler,
  ) {
    super(batch.compute.gpu, batch.compute.tuning);
  }

  override allocate(declaration: BufferDeclaration, contents: BufferContents): BufferHandle {
    const { name, type, uniform, scope } = declaration;
    const stride = this.compiler.strideOf(declaration);
    const data = typeof contents === 'number' || contents.byteLength === 0 ? undefined : copyBytes(contents);
    if (uniform) {
      const words = new Uint32Array(stride / 4);
      if (data) words.set(new Uint32Array(data.buffer).subarray(0, words.length));
      return new HostUniform(words);
    }
    const size = data?.length ?? ((typeof contents === 'number' && contents) || EMPTY_BUFFER_BYTES);
    this.gpu.requireBuffer(name, size);
    this.arenaSet ??= this.batch.assignArenaSet();
    return new ArenaSlice(this.batch.arena(`${this.arenaSet} ${scope} ${type} ${stride}`, name, stride), size, data);
  }

  override write({ handle }: Pick<DeviceBuffer, 'handle'>, data: ArrayBufferView | ArrayBuffer, offset = 0): void {
    if (handle instanceof ArenaSlice) handle.makeWritable();
    if (data.byteLength > 0) this.commands.push({ target: handle as MemberBuffer, offset, data: copyBytes(data) });
  }

  override kernel(source: KernelSource): Kernel {
    const { name, threads, workgroupSize = this.tuning.workgroupSize } = source;
    if (threads === 0) return () => {};
    const shader = gather(source);
    const { buffers, bindings } = shader;
    for (const [k, { handle }] of buffers.entries()) {
      if (bindings[k] === 'storage') (handle as ArenaSlice).makeWritable();
    }
    const kernel = this.compiler.kernelFor(name, shader, workgroupSize);
    return () => {
      const groups = Math.ceil((typeof threads === 'number' ? threads : threads()) / workgroupSize);
      this.dispatches.push({ kernel, groups, buffers: buffers.map(({ handle }) => handle as MemberBuffer) });
    };
  }

  override submit(record: (pass: GPUComputePassEncoder) => void, repeats = 1): void {
    this.dispatches = [];
    // Only kernels use the pass, and a member's kernels ignore it.
    record(undefined as never);
    if (repeats > 0) this.commands.push({ dispatches: this.dispatches, repeats });
  }

  override async repeat(
    steps: number,
    _perSubmit: number,
    record: (pass: GPUComputePassEncoder, last: boolean) => void,
  ): Promise<void> {
    if (steps === 0) return;
    this.submit((pass) => record(pass, false), steps - 1);
    this.submit((pass) => record(pass, true));
    await this.batch.enqueue({ commands: this.commands.splice(0), reads: [], stepping: true });
  }

  override get pace(): number {
    return this.batch.stepsPerFlush;
  }

  override read(...buffers: Pick<DeviceBuffer, 'handle'>[]): Promise<ArrayBuffer[]> {
    const reads = buffers.map(({ handle }) => handle as ArenaSlice);
    return this.batch.enqueue({ commands: this.commands.splice(0), reads, stepping: false });
  }

  override async finish(): Promise<void> {
    await this.read();
  }
}
