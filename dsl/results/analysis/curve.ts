import type { Estimate } from '../../../engine/analysis/statistics.js';
import { platform } from '../../../engine/platform/index.js';
import { replaceFile } from '../../core/files.js';
import type { MimeBundle } from '../../core/host.js';
import { currentHost } from '../../core/host.js';
import { formatEstimate, formatNumber } from '../../core/numbers.js';
import { readOptions } from '../../core/options.js';
import { mimeBundleOf, Printable } from '../../core/printable.js';
import type { ChartLine, LineChart } from '../../display/plot/chart.js';
import { Figure, offerFigure } from '../../display/plot/figure.js';
import { textTable } from '../../display/plot/table.js';
import { toCsv } from '../series/files.js';
import { EXPECTED } from '../series/histogram.js';
import type { Column } from '../series/series.js';
import { inUnits, UNITS } from '../series/units.js';

/** A curve as plain data. A saved run stores it under these keys. */
export interface CurveData {
  readonly title: string;
  readonly unit: string;
  readonly xTitle: string;
  readonly xUnit: string;
  readonly x: Float64Array;
  /** The name of each point, where x is not a number. */
  readonly labels?: readonly string[];
  readonly y: Float64Array;
  readonly errors: Float64Array;
  /** The one number that the curve leads to, if there is one. `doubt` says why it is unreliable, if it is. */
  readonly result?: Estimate & { readonly name: string; readonly unit: string; readonly doubt?: string };
}

/** Warns if the curve's result is unreliable, and returns the curve. */
export function warnIfUnreliable(data: CurveData): CurveData {
  const { result, title } = data;
  if (result?.doubt) currentHost().warn(`The ${result.name} from the ${title} cannot be trusted: ${result.doubt}.`);
  return data;
}

/**
 * The options of `curve.plot`.
 * @example run.analyses.msd.plot({ units: { x: 'ps', y: 'nm^2' } })
 */
export interface CurveOptions {
  /** A function to draw for comparison, such as what theory predicts. It takes x and gives y in the default units. */
  readonly expected?: (x: number) => number;
  /** Other units for the two axes, such as `'ps'` or `'nm^2'`. */
  readonly units?: { readonly x?: string; readonly y?: string };
}

/** A curve's chart, for `overlay`. `name` labels its line in the legend. */
export let chartOf: (curve: Curve, options?: CurveOptions, name?: string) => LineChart;

/** Up to this many points are listed in the text. */
const MAX_LISTED = 12;

/**
 * The result of an analysis: points with standard errors, and for some analyses one number that follows from them. A
 * notebook shows it as a plot.
 * @example const { value, error } = run.analyses.msd; // the diffusion coefficient
 */
export class Curve extends Printable implements Estimate {
  /** The abscissa of each point: a time in fs, a distance in Å, or the index of a molecule or a selection. */
  readonly x: Float64Array;
  /** The value at each point, in the unit of the analysis. */
  readonly y: Float64Array;
  /** The standard error of each `y`. */
  readonly errors: Float64Array;
  /**
   * The diffusion coefficient, correlation time, mean RMSD, heat capacity or compressibility. Other curves have NaN.
   */
  readonly value: number;
  /** The standard error of `value`. */
  readonly error: number;
  readonly #data: CurveData;

  static {
    chartOf = (curve, options, name) => curve.#chart(options, name);
  }

  /** @internal */
  constructor(data: CurveData) {
    super();
    this.#data = data;
    [this.x, this.y, this.errors] = [data.x, data.y, data.errors].map((values) => values.slice());
    ({ value: this.value, error: this.error } = data.result ?? { value: Number.NaN, error: Number.NaN });
  }

  /**
   * Plots the points with their error bars, and any `expected` function.
   * @example run.analyses.msd.plot({ expected: (time) => 6 * diffusion * time })
   */
  plot(options?: CurveOptions): Figure {
    return offerFigure(new Figure(this.#chart(options)));
  }

  /**
   * Writes the points and their errors if the name ends in `.csv`. Otherwise it writes the plot, as `figure.save` does.
   * @example await run.analyses.rdf.save('rdf.csv')
   */
  async save(path: string | URL): Promise<void> {
    if (platform.paths.extname(String(path)).toLowerCase() !== '.csv') return new Figure(this.#chart()).save(path);
    const { xTitle, xUnit, x, labels, title, unit, y, errors } = this.#data;
    const columns = [
      { label: xTitle, unit: xUnit, values: labels ?? x },
      { label: title, unit, values: y },
      { label: `${title} error`, unit, values: errors },
    ];
    await replaceFile(path, toCsv(columns));
  }

  get #note(): string {
    const { result } = this.#data;
    return result ? `${result.name}: ${formatEstimate(result)} ${result.unit}${result.doubt ? ', in doubt' : ''}` : '';
  }

  #chart(options?: CurveOptions, name?: string): LineChart {
    const { expected, units } = readOptions('plot', { expected: EXPECTED, units: UNITS }, options);
    const { title, unit, xTitle, xUnit, x, y, errors, labels } = this.#data;
    const convert = (values: Float64Array, target?: Float64Array): Column[] =>
      inUnits(
        [
          { kind: 'quantity', key: 'x', label: 'x', unit: xUnit, values: x },
          { kind: 'quantity', key: 'y', label: 'y', unit, values, target },
        ],
        units,
      );
    const [xColumn, yColumn] = convert(y, expected && x.map((each) => expected(each)));
    // An error is converted as a difference, since a temperature scale has an offset.
    const [, barTops] = convert(y.map((value, k) => value + errors[k]));
    const error = errors.some(Boolean) ? barTops.values.map((top, k) => top - yColumn.values[k]) : undefined;
    const lines: ChartLine[] = [{ role: 'samples', name, x: xColumn.values, y: yColumn.values, error }];
    if (yColumn.target) lines.push({ role: 'expected', x: xColumn.values, y: yColumn.target });
    const note = this.#note.replace(`${title}: `, '') || 'bars are one standard error';
    return {
      xTitle: xColumn.unit ? `${xTitle} (${xColumn.unit})` : xTitle,
      xLabels: labels,
      panels: [{ title, unit: yColumn.unit, note, lines }],
    };
  }

  override toString(): string {
    const { title, unit, xTitle, x, y, errors, labels } = this.#data;
    const caption = `${title}${unit && ` (${unit})`} against ${xTitle}`;
    if (this.#note) return this.#note;
    if (x.length > MAX_LISTED) {
      const top = y.reduce((best, value, k) => (value <= y[best] || Number.isNaN(value) ? best : k), 0);
      return `${caption}, highest at ${formatNumber(x[top])}: ${formatEstimate({ value: y[top], error: errors[top] })}`;
    }
    return textTable(
      caption,
      Array.from(x, (at, k) => [labels?.[k] ?? formatNumber(at), formatEstimate({ value: y[k], error: errors[k] })]),
    );
  }

  protected pictures(): MimeBundle {
    return mimeBundleOf(new Figure(this.#chart()));
  }
}
