import { type Average, average, type Estimate } from '../../../engine/analysis/statistics.js';
import { BOLTZMANN } from '../../../engine/math/constants.js';
import { mbar } from '../../../engine/math/mbar.js';
import { cumulativeWeights } from '../../../engine/math/quadrature.js';
import { type Bundle, currentHost } from '../../core/host.js';
import { listed } from '../../core/messages.js';
import { formatEstimate, formatNumber } from '../../core/numbers.js';
import { mimeBundleOf, Printable } from '../../core/printable.js';
import { Figure, offered } from '../../display/plot/figure.js';
import type { Run } from '../../results/run.js';
import { gapTo, SLOPE, SLOPE_FROM_BELOW } from '../../simulation/lambda-series.js';

/** Below this, neighbours tell each other too little (Klimovich, Shirts and Mobley 2015, J. Comput. Aided Mol. Des. 29, 397). */
const LEAST_OVERLAP = 0.03;
const UNKNOWN: Estimate = { value: Number.NaN, error: Number.NaN };

/** ∫ ⟨∂U/∂λ⟩ dλ, stage by stage where windows lie on their ends, since the integrand has a corner there. */
function integral(lambdas: readonly number[], corners: readonly number[], runs: readonly Run[]): Estimate {
  const ends = corners.map((corner) => lambdas.indexOf(corner)).filter((k) => k >= 0);
  const sums = runs.map((run) => run.series('time').fill(0));
  for (const [n, last] of ends.slice(1).entries()) {
    const first = ends[n];
    for (const [j, weight] of cumulativeWeights(lambdas.slice(first, last + 1))[last - first].entries()) {
      const k = first + j;
      const slopes = runs[k].series(k === last && lambdas[k] < 1 ? SLOPE_FROM_BELOW : SLOPE);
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
 * The free energy of the second system of a dual topology less that of the first, in kcal/mol. It shows itself as a plot.
 * @example const { value, error } = (await dual.freeEnergy({ temperature: 298 })).mbar
 */
export class FreeEnergyDifference extends Printable {
  /** By the multistate Bennett acceptance ratio. It is NaN if some windows do not overlap at all. */
  readonly mbar: Estimate;
  /** By thermodynamic integration. Its error leaves out that of the quadrature. */
  readonly ti: Estimate;
  /** By MBAR in each window, counted from the first. */
  readonly profile: readonly Estimate[];
  /** ⟨∂U/∂λ⟩ in each window. */
  readonly slopes: readonly Estimate[];
  /** The chance that a sample of window i is taken for one of window j. */
  readonly overlap: readonly (readonly number[])[];

  constructor(
    readonly lambdas: readonly number[],
    corners: readonly number[],
    /** The samples of each window. */
    readonly runs: readonly Run[],
    temperature: number,
  ) {
    super();
    const kT = BOLTZMANN * temperature;
    const slopes = runs.map((run) => average(run.series(SLOPE)));
    const solved = mbar(runs.map((run) => lambdas.map((lambda) => run.series(gapTo(lambda)).map((gap) => gap / kT))));
    this.slopes = slopes.map(({ value, error }) => ({ value, error }));
    this.ti = integral(lambdas, corners, runs);
    this.profile = lambdas.map((_, m) => {
      if (!solved) return UNKNOWN;
      const errors = solved.influence(m).map((series) => average(series).error);
      return { value: kT * solved.freeEnergies[m], error: kT * Math.hypot(...errors) };
    });
    this.mbar = this.profile[lambdas.length - 1];
    this.overlap = solved?.overlap ?? lambdas.map(() => lambdas.map(() => Number.NaN));
    for (const doubt of this.#doubts(slopes)) currentHost().warn(doubt);
  }

  *#doubts(slopes: readonly Average[]): Generator<string> {
    const { lambdas, overlap, mbar, ti } = this;
    const where = (test: (k: number) => boolean): string =>
      listed(lambdas.flatMap((lambda, k) => (test(k) ? formatNumber(lambda, 3) : [])));
    const isApart = (k: number): boolean => k > 0 && overlap[k - 1][k] < LEAST_OVERLAP;
    if (Number.isNaN(mbar.value))
      yield 'Some windows do not overlap at all, so MBAR has no answer, and TI is in doubt. Give more lambdas.';
    else if (lambdas.some((_, k) => isApart(k)))
      yield `The windows at λ = ${where(isApart)} hardly overlap with those before them. Give more lambdas there.`;
    if (slopes.some(({ reliable }) => !reliable))
      yield `The errors of the windows at λ = ${where((k) => !slopes[k].reliable)} cannot be trusted: they drift or span too few correlation times. Make duration or equilibration longer.`;
    if (Math.abs(mbar.value - ti.value) > 2 * Math.hypot(mbar.error, ti.error) + 0.01)
      yield `TI gives ${formatEstimate(ti)} kcal/mol and MBAR ${formatEstimate(mbar)}. The windows are too far apart for the integral: give more lambdas.`;
  }

  /**
   * The free energy and ⟨∂U/∂λ⟩ against λ, with error bars.
   * @example await difference.plot().save('difference.svg')
   */
  plot(): Figure {
    return offered(this.#figure());
  }

  /**
   * The overlap of every two windows. Neighbours should have 0.03 or more.
   * @example difference.plotOverlap()
   */
  plotOverlap(): Figure {
    const { lambdas, overlap } = this;
    const axis = { title: 'λ', labels: lambdas.map((lambda) => formatNumber(lambda, 2)) };
    const note = `at least ${formatNumber(Math.min(...overlap.slice(1).map((row, k) => row[k])), 2)} between neighbours`;
    const values = overlap.map((row) => row.map((value) => Math.round(1000 * value) / 1000));
    return offered(new Figure({ title: 'overlap', unit: '', note, x: axis, y: axis, values }));
  }

  #figure(): Figure {
    const panel = (title: string, note: string, points: readonly Estimate[]) => ({
      title,
      unit: 'kcal/mol',
      note,
      lines: [
        {
          role: 'samples' as const,
          x: this.lambdas,
          y: points.map(({ value }) => value),
          error: points.map(({ error }) => error),
        },
      ],
    });
    return new Figure({
      xTitle: 'λ',
      panels: [
        panel('free energy', `${formatEstimate(this.mbar)} kcal/mol by MBAR`, this.profile),
        panel('⟨∂U/∂λ⟩', `its integral is ${formatEstimate(this.ti)} kcal/mol`, this.slopes),
      ],
    });
  }

  override toString(): string {
    return `ΔG = ${formatEstimate(this.mbar)} kcal/mol by MBAR, and ${formatEstimate(this.ti)} by TI, from ${this.lambdas.length} windows`;
  }

  protected pictures(): Bundle {
    return mimeBundleOf(this.#figure());
  }
}
