/** The memory of a GPU batch: arenas that its members share, and each member's handles into them. */
import { platform } from '../../../platform/index.js';
import type { ComputeContext } from '../compute-context.js';
import type { BufferHandle } from '../shader.js';

/** One GPU buffer that holds the corresponding buffers of many members, end to end. Space is never given back. */
export class Arena {
  /** Defined once `upload` has been called. */
  buffer!: GPUBuffer;
  /** The bytes allocated so far. */
  used = 0;
  /** The offsets of read-only contents, by their hash. */
  private readonly shared = new Map<string, number>();
  private pendingWrites: [offset: number, data: Uint8Array][] = [];

  constructor(
    readonly id: number,
    private readonly name: string,
    /** The distance between elements, in bytes. */
    readonly stride: number,
  ) {}

  /** Reserves `size` bytes, which are zero unless `data` is given, and returns their offset. */
  allocate(size: number, data?: Uint8Array): number {
    const offset = this.used;
    this.used += this.stride * Math.ceil(size / this.stride);
    if (data) this.pendingWrites.push([offset, data]);
    return offset;
  }

  /** As `allocate`, for read-only data. Equal contents are stored once. */
  allocateShared(data: Uint8Array): number {
    const hash = String.fromCharCode(...platform.codecs.sha256(data));
    if (!this.shared.has(hash)) this.shared.set(hash, this.allocate(data.length, data));
    return this.shared.get(hash) as number;
  }

  /** Grows the GPU buffer to hold all that has been allocated, and writes the initial contents of new slices. */
  upload(compute: ComputeContext): void {
    const { name, used, buffer: old } = this;
    if (used > (old?.size ?? 0)) {
      const size = Math.max(used, Math.min(2 * (old?.size ?? 0), compute.gpu.largestBuffer & ~255));
      const buffer = compute.allocate({ name, type: '', uses: [], uniform: false }, size) as GPUBuffer;
      if (old) compute.encode(`enlarge ${name}`, (encoder) => encoder.copyBufferToBuffer(old, 0, buffer, 0, old.size));
      old?.destroy();
      this.buffer = buffer;
    }
    for (const [offset, data] of this.pendingWrites) compute.write({ name, handle: this.buffer }, data, offset);
    this.pendingWrites = [];
  }
}

/** A member's storage buffer. Initial contents are copy-on-write: members with equal contents share one copy. */
export class ArenaSlice implements BufferHandle {
  /** In bytes. */
  offset: number;

  constructor(
    readonly arena: Arena,
    readonly size: number,
    private sharedContents?: Uint8Array,
  ) {
    this.offset = sharedContents ? arena.allocateShared(sharedContents) : arena.allocate(size);
  }

  /** Gives the slice a copy of its own. Call it before anything writes to the slice. */
  makeWritable(): void {
    if (this.sharedContents) this.offset = this.arena.allocate(this.size, this.sharedContents);
    this.sharedContents = undefined;
  }

  /** The batch frees whole arenas, not slices. */
  destroy(): void {}
}

/** A member's uniform buffer. It stays on the host, and is copied into the member table of each dispatch. */
export class HostUniform implements BufferHandle {
  constructor(readonly words: Uint32Array) {}

  get size(): number {
    return this.words.byteLength;
  }

  destroy(): void {}
}

export type MemberBuffer = ArenaSlice | HostUniform;
