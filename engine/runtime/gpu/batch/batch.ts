/**
 * A GPU batch: many systems on one device, in shared buffers and dispatches. Each member runs the same kernels as
 * a lone simulation, and records its commands. Once all members are waiting, the batch flushes: it interleaves their
 * commands and makes one dispatch for all the members that run the same kernel.
 */

import { ComputeContext } from '../compute-context.js';
import type { Gpu } from '../device.js';
import { Arena, ArenaSlice, HostUniform, type MemberBuffer } from './arena.js';
import type { BatchCompiler, BatchKernel } from './compiler.js';
import { interleave } from './interleave.js';
import { MemberContext } from './member.js';

/** One member's workgroups in a dispatch. */
export interface MemberDispatch {
  readonly kernel: BatchKernel;
  readonly groups: number;
  readonly buffers: readonly MemberBuffer[];
}

interface RunCommand {
  readonly dispatches: readonly MemberDispatch[];
  /** How many more times to run them. */
  repeats: number;
}

interface WriteCommand {
  readonly target: MemberBuffer;
  readonly offset: number;
  readonly data: Uint8Array;
}

export type MemberCommand = RunCommand | WriteCommand;

interface MemberRequest {
  readonly commands: MemberCommand[];
  /** The slices to read back once the commands have run. */
  readonly reads: readonly ArenaSlice[];
  /** Whether the commands are time steps. */
  readonly stepping: boolean;
}

interface PendingRequest extends MemberRequest {
  resolve(contents: ArrayBuffer[]): void;
  reject(error: unknown): void;
}

/** GPUTextureUsage.COPY_DST and TEXTURE_BINDING. */
const TABLE_USAGE = 2 | 4;
/** The member table has one more row than members, and every adapter allows textures of 4096 rows. */
const MAX_MEMBERS_PER_ARENA_SET = 4095;
/** The target duration of a flush of time steps: short enough for interrupts and for the driver's watchdog. */
const FLUSH_MS = 200;

export class GpuBatch {
  /** The compute context that really reaches the device. */
  readonly compute: ComputeContext;
  /** How many time steps members should request at once. It adapts so that a flush takes about `FLUSH_MS`. */
  stepsPerFlush = 1;
  /** The largest number of dispatches that one time step of the whole batch has taken. */
  dispatchesPerStep = 0;
  private readonly arenas = new Map<string, Arena>();
  /** The set of arenas that new members go into. */
  private arenaSet = { id: 0, members: 0, firstArena: 0 };
  private compiler?: Promise<BatchCompiler>;
  private activeMembers = 0;
  private pending: PendingRequest[] = [];

  constructor(gpu: Gpu) {
    this.compute = new ComputeContext(gpu);
  }

  /** Adds a member and returns its compute context. */
  async join(): Promise<ComputeContext> {
    // Loaded here, so that lone simulations do not pay for the WGSL parser.
    this.compiler ??= import('./compiler.js').then(({ BatchCompiler }) => new BatchCompiler(this.compute));
    return new MemberContext(this, await this.compiler);
  }

  /** Runs one member's work. Until it ends, a flush waits for that member's next request, so that all go together. */
  async runMember<T>(work: () => Promise<T>): Promise<T> {
    this.activeMembers++;
    try {
      return await work();
    } finally {
      this.activeMembers--;
      this.flushWhenAllWait();
    }
  }

  /** The total size of its buffers. */
  get bytes(): number {
    return [...this.arenas.values()].reduce((sum, { used }) => sum + used, 0);
  }

  dispose(): void {
    for (const { buffer } of this.arenas.values()) buffer?.destroy();
    this.arenas.clear();
  }

  /** The id of the arena set for one more member. A new set begins once an arena is half the largest buffer's size. */
  assignArenaSet(): number {
    const { id: current, members, firstArena } = this.arenaSet;
    const isFull = ({ id, used }: Arena): boolean => id >= firstArena && used > this.compute.gpu.largestBuffer / 2;
    if (members === MAX_MEMBERS_PER_ARENA_SET || [...this.arenas.values()].some(isFull))
      this.arenaSet = { id: current + 1, members: 0, firstArena: this.arenas.size };
    this.arenaSet.members++;
    return this.arenaSet.id;
  }

  /** The arena for buffers with this name and key, which is created on first use. */
  arena(key: string, name: string, stride: number): Arena {
    const arena = this.arenas.get(`${name} ${key}`) ?? new Arena(this.arenas.size, name, stride);
    this.arenas.set(`${name} ${key}`, arena);
    return arena;
  }

  /** Queues a member's request for a later flush, and resolves to the contents of its `reads`. */
  enqueue(request: MemberRequest): Promise<ArrayBuffer[]> {
    return new Promise((resolve, reject) => {
      this.pending.push({ ...request, resolve, reject });
      this.flushWhenAllWait();
    });
  }

  private flushWhenAllWait(): void {
    queueMicrotask(() => {
      if (this.pending.length === 0 || this.pending.length < this.activeMembers) return;
      // Requests other than time steps go first, so that all members then take their steps together.
      const stepping = this.pending.every((request) => request.stepping);
      const requests = this.pending.filter((request) => request.stepping === stepping);
      this.pending = this.pending.filter((request) => request.stepping !== stepping);
      this.flush(requests, stepping).catch((error) => {
        for (const { reject } of requests) reject(error);
      });
    });
  }

  private async flush(requests: readonly PendingRequest[], stepping: boolean): Promise<void> {
    const { compute } = this;
    const start = performance.now();
    for (const arena of this.arenas.values()) arena.upload(compute);
    let steps = 0;
    for (;;) {
      for (const { commands } of requests)
        while (commands.length > 0 && 'target' in commands[0]) this.write(commands.shift() as WriteCommand);
      const unfinished = requests.filter(({ commands }) => commands.length > 0);
      if (unfinished.length === 0) break;
      const runs = unfinished.map(({ commands }) => commands[0] as RunCommand);
      const repeats = runs.reduce((least, run) => Math.min(least, run.repeats), Infinity);
      const dispatches = this.submit(runs, repeats);
      if (stepping) this.dispatchesPerStep = Math.max(this.dispatchesPerStep, dispatches);
      steps += repeats;
      for (const [k, run] of runs.entries()) {
        run.repeats -= repeats;
        if (run.repeats === 0) unfinished[k].commands.shift();
      }
    }
    const ranges = requests.flatMap(({ reads }) =>
      reads.map(({ arena, offset, size }) => ({ buffer: arena.buffer, offset, size })),
    );
    const contents = ranges.length > 0 ? await compute.readRanges(ranges) : await compute.finish().then(() => []);
    if (stepping) {
      const stepsInTime = Math.floor((steps * FLUSH_MS) / (performance.now() - start));
      this.stepsPerFlush = Math.max(1, Math.min(stepsInTime, 4 * this.stepsPerFlush));
    }
    let next = 0;
    for (const { reads, resolve } of requests) resolve(reads.map(() => contents[next++]));
  }

  private write({ target, offset, data }: WriteCommand): void {
    if (target instanceof HostUniform) target.words.set(new Uint32Array(data.buffer), offset / 4);
    else this.compute.write({ name: 'a batch', handle: target.arena.buffer }, data, target.offset + offset);
  }

  /** Merges the members' dispatches and submits them `repeats` times. Returns the number of merged dispatches. */
  private submit(runs: readonly RunCommand[], repeats: number): number {
    const { compute } = this;
    const { device } = compute.gpu;
    const sequences = runs.map(({ dispatches }) => dispatches);
    const dispatches = compute.withErrorScope('list the systems of a batch', () =>
      interleave(sequences, ({ kernel }) => kernel.id).map((members) => {
        const [{ kernel, buffers }] = members;
        const { pipeline } = kernel;
        const { words, width, groups } = memberTable(members);
        const size = [width / 4, members.length + 1];
        const table = device.createTexture({ size, format: 'rgba32uint', usage: TABLE_USAGE });
        device.queue.writeTexture({ texture: table }, words, { bytesPerRow: 4 * width }, size);
        const arenas = buffers.flatMap((buffer) =>
          buffer instanceof ArenaSlice ? [{ buffer: buffer.arena.buffer }] : [],
        );
        const entries = [...arenas, table.createView()].map((resource, binding) => ({ binding, resource }));
        return { pipeline, table, groups, bindGroup: device.createBindGroup({ layout: pipeline.layout, entries }) };
      }),
    );
    compute.submit((pass) => {
      for (let n = 0; n < repeats; n++)
        for (const { pipeline, bindGroup, groups } of dispatches) compute.dispatch(pass, pipeline, bindGroup, groups);
    });
    for (const { table } of dispatches) table.destroy();
    return dispatches.length;
  }
}

/** The member table of one dispatch (see rewrite.ts), with its width in words and the total number of workgroups. */
function memberTable(members: readonly MemberDispatch[]): {
  words: Uint32Array<ArrayBuffer>;
  width: number;
  groups: number;
} {
  const entryOf = (buffer: MemberBuffer): ArrayLike<number> =>
    buffer instanceof HostUniform
      ? buffer.words
      : [buffer.offset / buffer.arena.stride, Math.ceil(buffer.size / buffer.arena.stride)];
  const width = 4 * Math.ceil(members[0].buffers.reduce((sum, buffer) => sum + entryOf(buffer).length, 1) / 4);
  const words = new Uint32Array(width * (members.length + 1));
  let groups = 0;
  for (const [row, member] of members.entries()) {
    let offset = width * row + 1;
    for (const entry of member.buffers.map(entryOf)) {
      words.set(entry, offset);
      offset += entry.length;
    }
    groups += member.groups;
    words[width * (row + 1)] = groups;
  }
  return { words, width, groups };
}
