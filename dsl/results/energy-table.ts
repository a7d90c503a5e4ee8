import { average, deviation } from '../../engine/analysis/statistics.js';
import type { MimeBundle } from '../core/host.js';
import { formatEstimate, formatNumber } from '../core/numbers.js';
import { Printable } from '../core/printable.js';
import { htmlTable, textTable } from '../display/plot/table.js';

/**
 * The statistics of one energy term over a run, in kcal/mol.
 * @example const { mean, deviation } = run.energies().terms.coulomb;
 */
export interface TermStatistics {
  /** The mean of the samples. */
  readonly mean: number;
  /** The standard error of the mean, or NaN if the run is too short or drifts. */
  readonly error: number;
  /** The standard deviation of the samples. */
  readonly deviation: number;
}

/**
 * The result of `run.energies`: the statistics of each term of the potential energy, and of their sum.
 * @example console.log(run.energies({ discard: '20%' }))
 */
export class EnergyTable extends Printable {
  /** The statistics of each term by its name, with `potential` last. */
  readonly terms: Readonly<Record<string, TermStatistics>>;

  /** @internal */
  constructor(series: readonly (readonly [name: string, values: Float64Array])[]) {
    super();
    const statisticsOf = (values: Float64Array): TermStatistics => {
      const { value, error, reliable } = average(values);
      return { mean: value, error: reliable ? error : Number.NaN, deviation: deviation(values) };
    };
    this.terms = Object.fromEntries(series.map(([name, values]) => [name, statisticsOf(values)]));
  }

  private get rows(): string[][] {
    const rows = Object.entries(this.terms).map(([name, { mean, error, deviation }]) => [
      name,
      Number.isNaN(error) ? formatNumber(mean) : formatEstimate({ value: mean, error }),
      formatNumber(deviation, 3),
    ]);
    return [['', 'mean', 'deviation'], ...rows];
  }

  override toString(): string {
    return textTable(CAPTION, this.rows);
  }

  /**
   * The table as an HTML element, for a page of your own.
   * @example run.energies().toHtml()
   */
  toHtml(): string {
    return htmlTable(CAPTION, this.rows);
  }

  protected pictures(): MimeBundle {
    return { 'text/html': this.toHtml() };
  }
}

const CAPTION = 'Energies, in kcal/mol';
