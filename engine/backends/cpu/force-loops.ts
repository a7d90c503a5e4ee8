/** Divides the forces' TypeScript loops among the threads, and adds up their results in a fixed order. */

import type { Need } from '../../core/force-provider.js';
import type { ForceLoops } from '../../forces/interface/cpu.js';
import type { Matrix3 } from '../../math/matrix3.js';
import type { Heap } from '../../runtime/cpu/heap.js';
import { evenShare, type Team } from '../../runtime/cpu/team.js';

/**
 * Each thread flags the blocks of this many force components that it writes to, so that the reduction can skip the
 * rest.
 */
const BLOCK = 3 * 128;

/**
 * Each thread evaluates a share of every list into its own force buffer. The buffers are then reduced in order of rank.
 */
export class LoopRunner {
  private readonly shares: { loops: ForceLoops['byNeed']; first: number; last: number; totalIndex: number }[];
  private readonly buffers: Float64Array[];
  private readonly touched: Uint8Array[];
  private readonly components: number[];
  private readonly sums = new Float64Array(10);

  /** `totalIndexOf` gives the index of a term's energy in the totals. */
  constructor(
    heap: Heap,
    private readonly team: Team,
    atomCount: number,
    lists: readonly ForceLoops[],
    totalIndexOf: (name: string) => number,
  ) {
    const length = lists.length ? 3 * atomCount : 0;
    this.buffers = Array.from({ length: team.size }, () => heap.array(Float64Array, length));
    this.touched = this.buffers.map(() => heap.array(Uint8Array, Math.ceil(length / BLOCK)));
    this.components = evenShare(length / 3, team).map((atom) => 3 * atom);
    this.shares = lists.map(({ name, tuples: { size, count, atoms }, byNeed: loops }) => {
      const [first, last] = evenShare(count, team);
      const touched = this.touched[team.rank];
      if (!atoms) touched.fill(1);
      for (const atom of atoms?.subarray(size * first, size * last) ?? []) touched[Math.floor((3 * atom) / BLOCK)] = 1;
      return { loops, first, last, totalIndex: totalIndexOf(name) };
    });
  }

  /** Adds this thread's virial to the first nine totals, and its energies to the others. */
  compute(positions: Float64Array, cell: Matrix3, need: Need, totals: Float64Array): void {
    const { shares, sums } = this;
    const buffer = this.buffers[this.team.rank];
    const touched = this.touched[this.team.rank];
    for (let block = 0; block < touched.length; block++) {
      if (touched[block]) buffer.fill(0, BLOCK * block, BLOCK * (block + 1));
    }
    for (let n = 0; n < shares.length; n++) {
      const { loops, first, last, totalIndex } = shares[n];
      for (let k = 0; k < 10; k++) sums[k] = 0;
      loops[need](first, last, positions, cell, buffer, sums);
      totals[totalIndex] += sums[0];
      for (let k = 0; k < 9; k++) totals[k] += sums[1 + k];
    }
  }

  /** Reduces all threads' buffers into `forces`, over this thread's share of the atoms. */
  addTo(forces: Float64Array): void {
    const first = this.components[0];
    const last = this.components[1];
    for (let block = Math.floor(first / BLOCK); BLOCK * block < last; block++) {
      const end = Math.min(last, BLOCK * (block + 1));
      for (let thread = 0; thread < this.team.size; thread++) {
        if (!this.touched[thread][block]) continue;
        const buffer = this.buffers[thread];
        for (let i = Math.max(first, BLOCK * block); i < end; i++) forces[i] += buffer[i];
      }
    }
  }
}
