import type { CoarseLevel } from './coarse.js';

/**
 * Conjugate gradients (Hestenes and Stiefel 1952, J. Res. Natl. Bur. Stand. 49, 409), with a Jacobi preconditioner and
 * an optional coarse-level correction.
 */
export class ConjugateGradient {
  /** Fill this with the matrix's diagonal. An unknown with a zero there is left out. */
  readonly diagonal: Float64Array;
  private readonly residual: Float64Array;
  private readonly direction: Float64Array;
  /** The preconditioned residual, and then the matrix times the search direction. */
  private readonly work: Float64Array;

  constructor(
    private readonly size: number,
    private readonly multiply: (x: Float64Array, out: Float64Array) => void,
    protected readonly coarse?: CoarseLevel,
  ) {
    [this.diagonal, this.residual, this.direction, this.work] = [0, 1, 2, 3].map(() => new Float64Array(size));
  }

  /**
   * Replaces b by the x of A·x = b, to a relative residual of `tolerance`. It reports no failure: a singular system may
   * have no solution, so callers check their own residuals.
   */
  solve(b: Float64Array, tolerance = 1e-11, iterations: number = 50 + 2 * this.size): void {
    const { size, diagonal, residual, direction, work } = this;
    residual.set(b);
    b.fill(0);
    direction.fill(0);
    let previous = 1;
    let threshold = 0;
    for (let iteration = 0; iteration < iterations; iteration++) {
      let squared = 0;
      for (let k = 0; k < size; k++) work[k] = diagonal[k] > 0 ? residual[k] / diagonal[k] : 0;
      this.coarse?.correct(residual, work);
      for (let k = 0; k < size; k++) squared += residual[k] * work[k];
      if (iteration === 0) threshold = tolerance ** 2 * squared;
      if (!(squared > threshold)) return;
      for (let k = 0; k < size; k++) direction[k] = work[k] + (squared / previous) * direction[k];
      previous = squared;

      this.multiply(direction, work);
      let curvature = 0;
      for (let k = 0; k < size; k++) curvature += direction[k] * work[k];
      if (!(curvature > 0)) return;
      for (let k = 0; k < size; k++) {
        b[k] += (squared / curvature) * direction[k];
        residual[k] -= (squared / curvature) * work[k];
      }
    }
  }
}
