import { createHash } from 'node:crypto';
import type { Storage } from '../shader.js';
import type { Workspace } from '../workspace.js';

/** One buffer that holds like buffers of many systems, end to end. */
export class Arena {
  /** It is there once `fit` has been called. */
  buffer!: GPUBuffer;
  /** The bytes that have been dealt out. */
  used = 0;
  /** Where the contents lie that no system has changed, by their hash. */
  private readonly shared = new Map<string, number>();
  private uploads: [offset: number, data: Uint8Array][] = [];

  constructor(
    readonly id: number,
    private readonly name: string,
    /** The bytes of one element. */
    readonly stride: number,
  ) {}

  /** The offset of some bytes, which are zero unless given. */
  take(size: number, data?: Uint8Array): number {
    const offset = this.used;
    this.used += this.stride * Math.ceil(size / this.stride);
    if (data) this.uploads.push([offset, data]);
    return offset;
  }

  /** The same, for bytes that are only read. Equal ones are stored once. */
  share(data: Uint8Array): number {
    const hash = createHash('sha256').update(data).digest('base64');
    if (!this.shared.has(hash)) this.shared.set(hash, this.take(data.length, data));
    return this.shared.get(hash) as number;
  }

  /** Brings the buffer up to date with what has been dealt out. */
  fit(workspace: Workspace): void {
    const { name, used, buffer: old } = this;
    if (used > (old?.size ?? 0)) {
      const size = Math.max(used, Math.min(2 * (old?.size ?? 0), workspace.gpu.largestBuffer & ~255));
      const buffer = workspace.allocate({ name, type: '', uses: [], uniform: false }, size) as GPUBuffer;
      if (old)
        workspace.encode(`enlarge ${name}`, (encoder) => encoder.copyBufferToBuffer(old, 0, buffer, 0, old.size));
      old?.destroy();
      this.buffer = buffer;
    }
    for (const [offset, data] of this.uploads) workspace.write({ name, handle: this.buffer }, data, offset);
    this.uploads = [];
  }
}

/** One system's part of an arena. If it starts with contents, it shares them with others until it is to be written. */
export class Part implements Storage {
  /** In bytes. */
  offset: number;

  constructor(
    readonly arena: Arena,
    readonly size: number,
    private contents?: Uint8Array,
  ) {
    this.offset = contents ? arena.share(contents) : arena.take(size);
  }

  makeOwn(): void {
    if (this.contents) this.offset = this.arena.take(this.size, this.contents);
    this.contents = undefined;
  }

  /** The pack frees its arenas as a whole. */
  destroy(): void {}
}

/** A uniform buffer, which stays on the host until it goes into a table. */
export class Words implements Storage {
  constructor(readonly words: Uint32Array) {}

  get size(): number {
    return this.words.byteLength;
  }

  destroy(): void {}
}
