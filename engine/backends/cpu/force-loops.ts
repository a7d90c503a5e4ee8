/** Divides the forces' TypeScript loops among the threads, and adds up their results in a fixed order. */

import type { Need } from '../../core/force-provider.js';
import type { ForceLoops } from '../../forces/interface/cpu.js';
import type { Matrix3 } from '../../math/matrix3.js';
import type { Heap } from '../../runtime/cpu/heap.js';
import { evenShare, type Team } from '../../runtime/cpu/team.js';

/** Members note which blocks of this many force components they touch, so that the rest cost nothing. */
const BLOCK = 3 * 128;

/** Each member evaluates a share of every list into an array of its own. Those are then added in order of rank. */
export class LoopRunner {
  private readonly parts: { loops: ForceLoops['byNeed']; first: number; last: number; total: number }[];
  private readonly partial: Float64Array[];
  private readonly touched: Uint8Array[];
  private readonly components: number[];
  private readonly sums = new Float64Array(10);

  /** `totalOf` gives the place of a term's energy among the totals. */
  constructor(
    heap: Heap,
    private readonly team: Team,
    atomCount: number,
    lists: readonly ForceLoops[],
    totalOf: (name: string) => number,
  ) {
    const length = lists.length ? 3 * atomCount : 0;
    this.partial = Array.from({ length: team.size }, () => heap.array(Float64Array, length));
    this.touched = this.partial.map(() => heap.array(Uint8Array, Math.ceil(length / BLOCK)));
    this.components = evenShare(length / 3, team).map((atom) => 3 * atom);
    this.parts = lists.map(({ name, tuples: { size, count, atoms }, byNeed: loops }) => {
      const [first, last] = evenShare(count, team);
      const touched = this.touched[team.rank];
      if (!atoms) touched.fill(1);
      for (const atom of atoms?.subarray(size * first, size * last) ?? []) touched[Math.floor((3 * atom) / BLOCK)] = 1;
      return { loops, first, last, total: totalOf(name) };
    });
  }

  /** Adds this member's virial to the first nine totals, and its energies to the others. */
  compute(positions: Float64Array, cell: Matrix3, need: Need, totals: Float64Array): void {
    const { parts, sums } = this;
    const own = this.partial[this.team.rank];
    const touched = this.touched[this.team.rank];
    for (let block = 0; block < touched.length; block++) {
      if (touched[block]) own.fill(0, BLOCK * block, BLOCK * (block + 1));
    }
    for (let n = 0; n < parts.length; n++) {
      const { loops, first, last, total } = parts[n];
      for (let k = 0; k < 10; k++) sums[k] = 0;
      loops[need](first, last, positions, cell, own, sums);
      totals[total] += sums[0];
      for (let k = 0; k < 9; k++) totals[k] += sums[1 + k];
    }
  }

  /** Adds all members' forces on an even share of the atoms. */
  addTo(forces: Float64Array): void {
    const first = this.components[0];
    const last = this.components[1];
    for (let block = Math.floor(first / BLOCK); BLOCK * block < last; block++) {
      const end = Math.min(last, BLOCK * (block + 1));
      for (let member = 0; member < this.team.size; member++) {
        if (!this.touched[member][block]) continue;
        const partial = this.partial[member];
        for (let i = Math.max(first, BLOCK * block); i < end; i++) forces[i] += partial[i];
      }
    }
  }
}
