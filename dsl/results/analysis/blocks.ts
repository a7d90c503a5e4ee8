import { average, type Estimate } from '../../../engine/analysis/statistics.js';

/** Neighbours merge when there are twice this many, so memory does not grow with the run. */
const FEWEST = 24;

/** Sums of vectors over stretches of a run, from which any function of their means gets an error. */
export class Blocks {
  private blocks: Float64Array[] = [];
  /** The samples in a whole block, and those in the last. */
  private size = 1;
  private filled = 1;

  constructor(private readonly width: number) {}

  /** The sums to which the next sample is to be added. */
  next(): Float64Array {
    if (this.filled === this.size) {
      if (this.blocks.length === 2 * FEWEST) {
        this.blocks = this.blocks.flatMap((block, k, all) =>
          k % 2 ? [block.map((sum, n) => sum + all[k - 1][n])] : [],
        );
        this.size *= 2;
      }
      this.blocks.push(new Float64Array(this.width));
      this.filled = 0;
    }
    this.filled++;
    return this.blocks[this.blocks.length - 1];
  }

  /**
   * Some functions of the sums, which must not change if all the sums are scaled alike. The errors are the jackknife's
   * (Quenouille 1956, Biometrika 43, 353), and allow for correlation between the blocks.
   */
  estimates(of: (sums: Float64Array) => ArrayLike<number>): Estimate[] {
    const total = new Float64Array(this.width);
    for (const block of this.blocks) for (let n = 0; n < total.length; n++) total[n] += block[n];
    const without = this.blocks.map((block) => of(total.map((sum, n) => sum - block[n])));
    return Array.from(of(total), (value, k) => {
      const pseudo = Float64Array.from(without, (values) => (without.length - 1) * (value - values[k]));
      return { value, error: average(pseudo).error };
    });
  }
}
