/** The allocator for memory whose size is known at set-up. arena.as.ts allocates the rest. */
import { HolonomError } from '../../errors.js';
import type { Team } from './team.js';
import { OUT_OF_MEMORY } from './wasm.js';

const PAGE = 65536;
const CACHE_LINE = 64;

interface ArrayType<T> {
  readonly BYTES_PER_ELEMENT: number;
  new (buffer: ArrayBuffer, byteOffset: number, length: number): T;
}

export function sharedMemory(): WebAssembly.Memory {
  return new WebAssembly.Memory({ initial: 1, maximum: 65536, shared: true });
}

/**
 * A bump allocator over a team's WebAssembly memory, which starts as zeros. All threads make the same requests in the
 * same order, and so get the same addresses without communicating. Thread 0 is set up first, and fills the tables.
 */
export class Heap {
  private top = 16 * CACHE_LINE;

  constructor(
    private readonly memory: WebAssembly.Memory,
    private readonly team: Team,
  ) {}

  /** Allocates bytes that all threads share, aligned to a cache line, and returns their address. */
  bytes(count: number): number {
    const address = this.top;
    this.top += CACHE_LINE * Math.ceil(count / CACHE_LINE);
    if (this.top > this.memory.buffer.byteLength) {
      try {
        this.memory.grow(Math.max(0, Math.ceil(this.top / PAGE) - this.memory.grow(0)));
      } catch (cause) {
        throw new HolonomError(OUT_OF_MEMORY, { cause });
      }
    }
    return address;
  }

  /** Allocates thread-private bytes: a block for each thread. Returns the address of this thread's. */
  privateBytes(count: number): number {
    return Array.from({ length: this.team.size }, () => this.bytes(count))[this.team.rank];
  }

  array<T>(type: ArrayType<T>, length: number): T {
    return this.view(type, this.bytes(length * type.BYTES_PER_ELEMENT), length);
  }

  privateDoubles(length: number): Float64Array {
    return this.view(Float64Array, this.privateBytes(8 * length), length);
  }

  privateIntegers(length: number): Int32Array {
    return this.view(Int32Array, this.privateBytes(4 * length), length);
  }

  /** Allocates a shared table, which thread 0 fills, and returns its address. */
  table<T extends ArrayBufferView>(type: ArrayType<T>, length: number, fill: (table: T) => void): number {
    const table = this.array(type, length);
    if (this.team.rank === 0) fill(table);
    return table.byteOffset;
  }

  floats(values: ArrayLike<number>): number {
    return this.table(Float32Array, values.length, (table) => table.set(values));
  }

  integers(values: ArrayLike<number>): number {
    return this.table(Int32Array, values.length, (table) => table.set(values));
  }

  view<T>(type: ArrayType<T>, address: number, length: number): T {
    return new type(this.memory.buffer, address >>> 0, length);
  }
}
