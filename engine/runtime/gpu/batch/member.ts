import { type DeviceBuffer, gather, type Storage } from '../shader.js';
import { type Contents, EMPTY_BYTES, type Kernel, type KernelSource, Workspace } from '../workspace.js';
import { Part, Words } from './arena.js';
import type { GpuBatch, Launch, Order } from './batch.js';
import { elementOf, layoutOf, strideOf } from './layout.js';

function copyOf(data: ArrayBufferView | ArrayBuffer): Uint8Array {
  const view = ArrayBuffer.isView(data) ? data : new Uint8Array(data);
  return new Uint8Array(view.buffer, view.byteOffset, view.byteLength).slice();
}

/** One system's workspace in a pack. It only notes what is asked of it, until it has to wait. The pack does the rest. */
export class MemberWorkspace extends Workspace {
  private orders: Order[] = [];
  private recorded: Launch[] = [];

  private volume?: number;

  constructor(private readonly pack: GpuBatch) {
    super(pack.workspace.gpu, pack.workspace.tuning);
  }

  override allocate({ name, type, uses, uniform, scope }: Omit<DeviceBuffer, 'handle'>, contents: Contents): Storage {
    const stride = 4 * strideOf(layoutOf(elementOf(type), gather({ code: '', uses }).code));
    const data = typeof contents === 'number' || contents.byteLength === 0 ? undefined : copyOf(contents);
    if (uniform) {
      const words = new Uint32Array(stride / 4);
      if (data) words.set(new Uint32Array(data.buffer).subarray(0, words.length));
      return new Words(words);
    }
    const size = data?.length ?? ((typeof contents === 'number' && contents) || EMPTY_BYTES);
    // A part that is too large by itself is refused as it would be alone.
    if (size > this.gpu.largestBuffer) super.allocate({ name, type, uses, uniform }, size);
    this.volume ??= this.pack.nextVolume();
    return new Part(this.pack.arena(`${this.volume} ${scope} ${type} ${stride}`, name, stride), size, data);
  }

  override write({ handle }: Pick<DeviceBuffer, 'handle'>, data: ArrayBufferView | ArrayBuffer, offset = 0): void {
    if (handle instanceof Part) handle.makeOwn();
    if (data.byteLength > 0) this.orders.push({ target: handle as Part | Words, offset, data: copyOf(data) });
  }

  override kernel(source: KernelSource): Kernel {
    const { name, threads, workgroupSize = this.tuning.workgroupSize } = source;
    if (threads === 0) return () => {};
    const shader = gather(source);
    const { buffers, bindings } = shader;
    for (const [k, { handle }] of buffers.entries()) if (bindings[k] === 'storage') (handle as Part).makeOwn();
    const kind = this.pack.kindOf(name, shader, workgroupSize);
    return () => {
      const groups = Math.ceil((typeof threads === 'number' ? threads : threads()) / workgroupSize);
      this.recorded.push({ kind, groups, storage: buffers.map(({ handle }) => handle as Part | Words) });
    };
  }

  override submit(record: (pass: GPUComputePassEncoder) => void, times = 1): void {
    this.recorded = [];
    // Only kernels use the pass, and those of a member do not.
    record(undefined as never);
    if (times > 0) this.orders.push({ launches: this.recorded, times });
  }

  override async repeat(
    steps: number,
    _: number,
    record: (pass: GPUComputePassEncoder, last: boolean) => void,
  ): Promise<void> {
    if (steps === 0) return;
    this.submit((pass) => record(pass, false), steps - 1);
    this.submit((pass) => record(pass, true));
    await this.pack.wait(this.orders.splice(0), [], true);
  }

  override get pace(): number {
    return this.pack.pace;
  }

  override read(...buffers: Pick<DeviceBuffer, 'handle'>[]): Promise<ArrayBuffer[]> {
    return this.pack.wait(
      this.orders.splice(0),
      buffers.map(({ handle }) => handle as Part),
      false,
    );
  }

  override async finish(): Promise<void> {
    await this.read();
  }
}
