/**
 * The multistate Bennett acceptance ratio (Shirts and Chodera 2008, J. Chem. Phys. 129, 124105). With Nᵢ samples from
 * state i, and pᵢ = Nᵢ·exp(fᵢ − uᵢ) / Σⱼ Nⱼ·exp(fⱼ − uⱼ) for each sample, the free energies f solve Σ pᵢ = Nᵢ.
 */

/** `[k][i][n]` is the energy over kT, in state i, of sample n from state k. */
type ReducedEnergies = readonly (readonly Float64Array[])[];

interface Mbar {
  /** The reduced free energies f, in units of kT, relative to the first state. */
  readonly freeEnergies: Float64Array;
  /** The overlap matrix: the probability that a sample of state i is attributed to state j. Each row sums to 1. */
  readonly overlap: number[][];
  /**
   * The influence function of free energy m, as one series for each state. To first order, the error of the free energy
   * is the sum of the errors of their means, so correlated samples need no subsampling (Li, Van Koten, Dinner and
   * Thiede 2023, J. Chem. Phys. 158, 214107).
   */
  influence(m: number): Float64Array[];
}

/** Solves H·x = b with x₀ = 0, by Gauss–Jordan elimination. H is positive definite without its first row and column. */
function solve(matrix: readonly number[][], b: readonly number[]): number[] {
  const rows = matrix.map((row, i) => [...row, b[i]]);
  const size = b.length;
  for (let i = 1; i < size; i++) {
    for (let j = 1; j < size; j++) {
      const factor = j === i ? 0 : rows[j][i] / rows[i][i];
      rows[j] = rows[j].map((entry, k) => entry - factor * rows[i][k]);
    }
  }
  return rows.map((row, i) => (i === 0 ? 0 : row[size] / row[i]));
}

/** Visits sample n of each state k with its weights pᵢ, which are normalised by the log-sum-exp method. */
function forEachSample(
  u: ReducedEnergies,
  f: readonly number[],
  visit: (p: Float64Array, k: number, n: number) => void,
): void {
  const p = new Float64Array(u.length);
  const offsets = u.map((own, i) => f[i] + Math.log(own[0].length));
  for (const [k, energies] of u.entries()) {
    for (let n = 0; n < energies[0].length; n++) {
      let [largest, sum] = [-Infinity, 0];
      for (let i = 0; i < p.length; i++) largest = Math.max(largest, offsets[i] - energies[i][n]);
      for (let i = 0; i < p.length; i++) p[i] = Math.exp(offsets[i] - energies[i][n] - largest);
      for (let i = 0; i < p.length; i++) sum += p[i];
      for (let i = 0; i < p.length; i++) p[i] /= sum;
      visit(p, k, n);
    }
  }
}

/** Σ pᵢ and Σ pᵢ·pⱼ. */
function momentsAt(u: ReducedEnergies, f: readonly number[]): { first: number[]; second: number[][] } {
  const second = u.map(() => u.map(() => 0));
  forEachSample(u, f, (p) => {
    for (let i = 0; i < p.length; i++) for (let j = 0; j < p.length; j++) second[i][j] += p[i] * p[j];
  });
  return { first: second.map((row) => row.reduce((sum, entry) => sum + entry)), second };
}

const MAX_ITERATIONS = 500;

/** Solves the MBAR equations. Returns undefined if the states do not overlap enough to connect them all. */
export function mbar(u: ReducedEnergies): Mbar | undefined {
  const counts = u.map((own) => own[0].length);
  const residualOf = (first: readonly number[]): number =>
    Math.hypot(...first.map((sum, i) => Math.log(sum / counts[i])));
  // The first guess goes from state to state by the median work forwards and backwards.
  const work = (k: number, i: number): number => u[k][i].map((energy, n) => energy - u[k][k][n]).sort()[counts[k] >> 1];
  let f = [0];
  for (let k = 1; k < u.length; k++)
    f.push(f[k - 1] + Math.min(work(k - 1, k), Math.max(-work(k, k - 1), (work(k - 1, k) - work(k, k - 1)) / 2)));

  for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    const { first, second } = momentsAt(u, f);
    const hessian = second.map((row, i) => row.map((entry, j) => (i === j ? first[i] : 0) - entry));
    if (residualOf(first) < 1e-11) {
      const influence = (m: number): Float64Array[] => {
        const response = solve(
          hessian,
          counts.map((_, i) => Number(i === m)),
        );
        const series = counts.map((count) => new Float64Array(count));
        forEachSample(u, f, (p, k, n) => {
          series[k][n] = counts[k] * response.reduce((sum, entry, i) => sum + entry * p[i], 0);
        });
        return series;
      };
      const overlap = second.map((row, i) => row.map((entry) => entry / counts[i]));
      // At every k, the states below k must overlap those from k on by about one sample or more.
      const overlapBelow = (k: number): number =>
        second
          .slice(0, k)
          .flatMap((row) => row.slice(k))
          .reduce((sum, entry) => sum + entry);
      return counts.every((_, k) => k === 0 || overlapBelow(k) > 0.5)
        ? { freeEnergies: Float64Array.from(f), overlap, influence }
        : undefined;
    }
    // Newton's step is quick near the solution, and the self-consistent one is safe far from it.
    const newton = solve(
      hessian,
      first.map((sum, i) => counts[i] - sum),
    ).map((step, i) => f[i] + step);
    const selfConsistent = f.map((value, i) => value - Math.log(first[i] / counts[i]) + Math.log(first[0] / counts[0]));
    f = residualOf(momentsAt(u, newton).first) < residualOf(first) ? newton : selfConsistent;
  }
  return undefined;
}
