import { average, type Estimate, MIN_BLOCKS } from './statistics.js';

/**
 * Block averaging of a vector of sums. Consecutive samples are added into blocks, from which any function of their means
 * gets a standard error. Adjacent blocks merge when there are 2·MIN_BLOCKS, so memory does not grow with the run.
 */
export class BlockSums {
  private blocks: Float64Array[] = [];
  /** The number of samples in a full block. */
  private size = 1;
  /** The number of samples in the last block. */
  private filled = 1;

  constructor(private readonly width: number) {}

  /** The sums to which the next sample is to be added. */
  next(): Float64Array {
    if (this.filled === this.size) {
      if (this.blocks.length === 2 * MIN_BLOCKS) {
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
   * Jackknife estimates (Quenouille 1956, Biometrika 43, 353) of the values that `estimator` computes from the sums. Those
   * must not change if all the sums are scaled alike, as ratios do not. The errors allow for correlation between blocks.
   */
  estimates(estimator: (sums: Float64Array) => ArrayLike<number>): Estimate[] {
    const total = new Float64Array(this.width);
    for (const block of this.blocks) for (let n = 0; n < total.length; n++) total[n] += block[n];
    const leaveOneOut = this.blocks.map((block) => estimator(total.map((sum, n) => sum - block[n])));
    return Array.from(estimator(total), (value, k) => {
      const pseudovalues = Float64Array.from(leaveOneOut, (values) => (leaveOneOut.length - 1) * (value - values[k]));
      return { value, error: average(pseudovalues).error };
    });
  }
}
