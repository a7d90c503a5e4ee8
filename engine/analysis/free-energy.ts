/** Estimators of an alchemical free energy from the samples of its λ windows. */

import { mbar } from '../math/mbar.js';
import { cumulativeWeights } from '../math/quadrature.js';
import { average, type Estimate } from './statistics.js';

/**
 * Thermodynamic integration: ΔF = ∫ ⟨∂U/∂λ⟩ dλ. The integrand is not smooth at the `corners`, where the stages of the
 * path meet, so the quadrature starts afresh at each corner that has a window. `slopesOf` gives a window's samples of
 * ∂U/∂λ, or of its left-hand limit. The error is statistical only, and takes the windows to be independent.
 */
export function thermodynamicIntegration(
  lambdas: readonly number[],
  corners: readonly number[],
  slopesOf: (window: number, fromBelow: boolean) => Float64Array,
): Estimate {
  const ends = corners.map((corner) => lambdas.indexOf(corner)).filter((k) => k >= 0);
  // A window at a corner enters two stages. Its contributions are added sample by sample, since they are correlated.
  const sums = lambdas.map((_, k) => new Float64Array(slopesOf(k, false).length));
  for (const [n, last] of ends.slice(1).entries()) {
    const first = ends[n];
    for (const [j, weight] of cumulativeWeights(lambdas.slice(first, last + 1))[last - first].entries()) {
      const k = first + j;
      const slopes = slopesOf(k, k === last && lambdas[k] < 1);
      sums[k] = sums[k].map((sum, sample) => sum + weight * slopes[sample]);
    }
  }
  const means = sums.map(average);
  return {
    value: means.reduce((sum, { value }) => sum + value, 0),
    error: Math.hypot(...means.map(({ error }) => error)),
  };
}

/**
 * The free energy of each window relative to the first, by the multistate Bennett acceptance ratio, and the windows'
 * overlap matrix. `differences[k][i]` has Uᵢ − Uₖ for each sample of window k, in the unit of `kT`. The errors allow for
 * correlation in time. All is NaN if some windows do not overlap at all.
 */
export function mbarProfile(
  differences: readonly (readonly Float64Array[])[],
  kT: number,
): { profile: readonly Estimate[]; overlap: readonly (readonly number[])[] } {
  const solved = mbar(differences.map((window) => window.map((series) => series.map((energy) => energy / kT))));
  const profile = differences.map((_, m) => {
    if (!solved) return { value: Number.NaN, error: Number.NaN };
    const errors = solved.influence(m).map((series) => average(series).error);
    return { value: kT * solved.freeEnergies[m], error: kT * Math.hypot(...errors) };
  });
  return { profile, overlap: solved?.overlap ?? differences.map((window) => window.map(() => Number.NaN)) };
}
