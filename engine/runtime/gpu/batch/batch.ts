/**
 * Many systems on one device, in shared buffers and dispatches. Each has the kernels that it would have alone. When all
 * of them wait, the pack takes a turn: it carries out their orders side by side, with one dispatch for like kernels.
 */
import type { Gpu, Pipeline } from '../device.js';
import type { Shader } from '../shader.js';
import { Workspace } from '../workspace.js';
import { Arena, Part, Words } from './arena.js';
import { MemberWorkspace } from './member.js';
import { merged } from './merge.js';
import { forPack } from './rewrite.js';

/** A shader on certain arenas. */
export interface Kind {
  readonly id: number;
  readonly pipeline: Pipeline;
}

/** One system's share of a dispatch. */
export interface Launch {
  readonly kind: Kind;
  readonly groups: number;
  readonly storage: readonly (Part | Words)[];
}

interface Steps {
  readonly launches: readonly Launch[];
  times: number;
}

export type Order = Steps | { readonly target: Part | Words; readonly offset: number; readonly data: Uint8Array };

interface Waiter {
  readonly orders: Order[];
  readonly wanted: readonly Part[];
  readonly stepping: boolean;
  resolve(contents: ArrayBuffer[]): void;
  reject(error: unknown): void;
}

/** GPUTextureUsage.COPY_DST and TEXTURE_BINDING. */
const TABLE_USAGE = 2 | 4;
/** A table has a row for each and one more, and no adapter's textures are lower than 4096. */
const MOST_IN_A_VOLUME = 4095;
/** A turn of steps aims at this many ms, so that interrupts are heard, and no submit is taken for a hang. */
const TURN = 200;

export class GpuBatch {
  readonly workspace: Workspace;
  /** The steps of a turn. */
  pace = 1;
  /** The most that one step of the members has taken. */
  dispatchesPerStep = 0;
  private readonly arenas = new Map<string, Arena>();
  private readonly pipelines = new Map<string, Pipeline>();
  private readonly kinds = new Map<Pipeline, Map<string, Kind>>();
  private kindCount = 0;
  private volume = { number: 0, members: 0, firstArena: 0 };
  private busy = 0;
  private waiting: Waiter[] = [];

  constructor(gpu: Gpu) {
    this.workspace = new Workspace(gpu);
  }

  /** A workspace for one more system. */
  join(): Workspace {
    return new MemberWorkspace(this);
  }

  /** The set of arenas for one more system. Where they are half full, it starts another. */
  nextVolume(): number {
    const { number, members, firstArena } = this.volume;
    const isFull = ({ id, used }: Arena): boolean => id >= firstArena && used > this.workspace.gpu.largestBuffer / 2;
    if (members === MOST_IN_A_VOLUME || [...this.arenas.values()].some(isFull))
      this.volume = { number: number + 1, members: 0, firstArena: this.arenas.size };
    this.volume.members++;
    return this.volume.number;
  }

  /** Does some work of one member. The others wait for it to come to the device, so that they go together. */
  async during<T>(work: () => Promise<T>): Promise<T> {
    this.busy++;
    try {
      return await work();
    } finally {
      this.busy--;
      this.considerTurn();
    }
  }

  /** The size of all its buffers. */
  get bytes(): number {
    return [...this.arenas.values()].reduce((sum, { used }) => sum + used, 0);
  }

  dispose(): void {
    for (const { buffer } of this.arenas.values()) buffer?.destroy();
    this.arenas.clear();
  }

  arena(key: string, name: string, stride: number): Arena {
    const arena = this.arenas.get(`${name} ${key}`) ?? new Arena(this.arenas.size, name, stride);
    this.arenas.set(`${name} ${key}`, arena);
    return arena;
  }

  kindOf(name: string, shader: Shader, workgroupSize: number): Kind {
    const { workspace } = this;
    const { code, buffers, bindings } = shader;
    const key = `${workgroupSize} ${buffers.map(({ name, type }) => name + type)} ${bindings} ${code}`;
    let pipeline = this.pipelines.get(key);
    if (!pipeline) {
      const storage = bindings.filter((binding) => binding !== 'uniform');
      const text = forPack(shader, workgroupSize, workspace.tuning.subgroups);
      pipeline = workspace.gpu.pipeline(name, text, [...storage, 'table']);
      workspace.note(`compile the shader '${name}' for a batch`, pipeline.problem);
      this.pipelines.set(key, pipeline);
    }
    const byArenas = this.kinds.get(pipeline) ?? new Map<string, Kind>();
    const arenas = buffers.map(({ handle }) => (handle instanceof Part ? handle.arena.id : '')).join();
    const kind = byArenas.get(arenas) ?? { id: this.kindCount++, pipeline };
    this.kinds.set(pipeline, byArenas.set(arenas, kind));
    return kind;
  }

  /** Carries out a member's orders in some turn, and then gives the contents of some of its parts. */
  wait(orders: Order[], wanted: readonly Part[], stepping: boolean): Promise<ArrayBuffer[]> {
    return new Promise((resolve, reject) => {
      this.waiting.push({ orders, wanted, stepping, resolve, reject });
      this.considerTurn();
    });
  }

  private considerTurn(): void {
    queueMicrotask(() => {
      if (this.waiting.length === 0 || this.waiting.length < this.busy) return;
      // Those that have something else to do catch up first, so that all then take their steps together.
      const stepping = this.waiting.every((waiter) => waiter.stepping);
      const chosen = this.waiting.filter((waiter) => waiter.stepping === stepping);
      this.waiting = this.waiting.filter((waiter) => waiter.stepping !== stepping);
      this.turn(chosen, stepping).catch((error) => {
        for (const { reject } of chosen) reject(error);
      });
    });
  }

  private async turn(waiters: readonly Waiter[], stepping: boolean): Promise<void> {
    const { workspace } = this;
    const began = performance.now();
    for (const arena of this.arenas.values()) arena.fit(workspace);
    let steps = 0;
    for (;;) {
      for (const { orders } of waiters)
        while (orders.length > 0 && 'target' in orders[0]) this.write(orders.shift() as never);
      const going = waiters.filter(({ orders }) => orders.length > 0);
      if (going.length === 0) break;
      const heads = going.map(({ orders }) => orders[0] as Steps);
      const times = heads.reduce((least, head) => Math.min(least, head.times), Infinity);
      const dispatches = this.run(heads, times);
      if (stepping) this.dispatchesPerStep = Math.max(this.dispatchesPerStep, dispatches);
      steps += times;
      for (const [k, head] of heads.entries()) {
        head.times -= times;
        if (head.times === 0) going[k].orders.shift();
      }
    }
    const ranges = waiters.flatMap(({ wanted }) =>
      wanted.map(({ arena, offset, size }) => ({ buffer: arena.buffer, offset, size })),
    );
    const contents = ranges.length > 0 ? await workspace.readRanges(ranges) : await workspace.finish().then(() => []);
    if (stepping)
      this.pace = Math.max(1, Math.min(Math.floor((steps * TURN) / (performance.now() - began)), 4 * this.pace));
    let next = 0;
    for (const { wanted, resolve } of waiters) resolve(wanted.map(() => contents[next++]));
  }

  private write({ target, offset, data }: Exclude<Order, Steps>): void {
    if (target instanceof Words) target.words.set(new Uint32Array(data.buffer), offset / 4);
    else this.workspace.write({ name: 'a batch', handle: target.arena.buffer }, data, target.offset + offset);
  }

  /** Submits the members' launches so many times over, and returns the dispatches that each time takes. */
  private run(heads: readonly Steps[], times: number): number {
    const { workspace } = this;
    const { device } = workspace.gpu;
    const sequences = heads.map(({ launches }) => launches);
    const dispatches = workspace.attempt('list the systems of a batch', () =>
      merged(sequences, ({ kind }) => kind.id).map((launches) => {
        const [{ kind, storage }] = launches;
        const { rows, width, groups } = tableOf(launches);
        const size = [width / 4, launches.length + 1];
        const table = device.createTexture({ size, format: 'rgba32uint', usage: TABLE_USAGE });
        device.queue.writeTexture(
          { texture: table },
          rows as Uint32Array<ArrayBuffer>,
          { bytesPerRow: 4 * width },
          size,
        );
        const buffers = storage.flatMap((part) => (part instanceof Part ? [{ buffer: part.arena.buffer }] : []));
        const entries = [...buffers, table.createView()].map((resource, binding) => ({ binding, resource }));
        return { kind, table, groups, bindGroup: device.createBindGroup({ layout: kind.pipeline.layout, entries }) };
      }),
    );
    workspace.submit((pass) => {
      for (let n = 0; n < times; n++)
        for (const { kind, bindGroup, groups } of dispatches)
          workspace.dispatch(pass, kind.pipeline, bindGroup, groups);
    });
    for (const { table } of dispatches) table.destroy();
    return dispatches.length;
  }
}

/** The table that `rewrite.ts` describes, with its width in words. */
function tableOf(launches: readonly Launch[]): { rows: Uint32Array; width: number; groups: number } {
  const wordsOf = (part: Part | Words): ArrayLike<number> =>
    part instanceof Words ? part.words : [part.offset / part.arena.stride, Math.ceil(part.size / part.arena.stride)];
  const width = 4 * Math.ceil(launches[0].storage.reduce((sum, part) => sum + wordsOf(part).length, 1) / 4);
  const rows = new Uint32Array(width * (launches.length + 1));
  let groups = 0;
  for (const [row, launch] of launches.entries()) {
    let at = width * row + 1;
    for (const words of launch.storage.map(wordsOf)) {
      rows.set(words, at);
      at += words.length;
    }
    groups += launch.groups;
    rows[width * (row + 1)] = groups;
  }
  return { rows, width, groups };
}
