import { extname } from 'node:path';
import type { Estimate } from '../../../engine/analysis/statistics.js';
import { replaceFile } from '../../core/files.js';
import type { Bundle } from '../../core/host.js';
import { currentHost } from '../../core/host.js';
import { formatEstimate, formatNumber } from '../../core/numbers.js';
import { readOptions } from '../../core/options.js';
import { mimeBundleOf, Printable } from '../../core/printable.js';
import type { Line, LineChart } from '../../display/plot/chart.js';
import { Figure, offered } from '../../display/plot/figure.js';
import { textTable } from '../../display/plot/table.js';
import { inUnits, UNITS } from '../../display/plot/units.js';
import { toCsv } from '../series/files.js';
import { EXPECTED } from '../series/histogram.js';
import type { Column } from '../series/series.js';

/** A curve as plain data. */
export interface Points {
  readonly title: string;
  readonly unit: string;
  readonly xTitle: string;
  readonly xUnit: string;
  readonly x: Float64Array;
  /** For points that are not on an axis of numbers. */
  readonly labels?: readonly string[];
  readonly y: Float64Array;
  readonly errors: Float64Array;
  /** The one number that the curve leads to, if there is one. */
  readonly result?: Estimate & { readonly name: string; readonly unit: string; readonly doubt?: string };
}

/** Says why a result cannot be trusted, if so. */
export function warnedOf(points: Points): Points {
  const { result, title } = points;
  if (result?.doubt) currentHost().warn(`The ${result.name} from the ${title} cannot be trusted: ${result.doubt}.`);
  return points;
}

/**
 * How a curve is drawn.
 * @example run.analyses.msd.plot({ units: { x: 'ps', y: 'nm^2' } })
 */
export interface CurveOptions {
  /** What theory expects, from x to y in the plain units. */
  readonly expected?: (x: number) => number;
  readonly units?: { readonly x?: string; readonly y?: string };
}

/** A curve's chart, with a line that has a name if one is given. */
export let chartOf: (curve: Curve, options?: CurveOptions, name?: string) => LineChart;

export function pointsOf(estimates: readonly Estimate[]): Pick<Points, 'y' | 'errors'> {
  return {
    y: Float64Array.from(estimates, ({ value }) => value),
    errors: Float64Array.from(estimates, ({ error }) => error),
  };
}

/** Up to this many points are listed in the text. */
const MOST_LISTED = 12;

/**
 * What an analysis found: points with errors, and perhaps one number that follows from them. It shows itself as a plot.
 * @example const { value, error } = run.analyses.msd; // the diffusion coefficient
 */
export class Curve extends Printable implements Estimate {
  readonly x: Float64Array;
  readonly y: Float64Array;
  /** The standard error of each `y`. */
  readonly errors: Float64Array;
  /** The diffusion coefficient, correlation time, mean RMSD, heat capacity or compressibility. Other curves have NaN. */
  readonly value: number;
  readonly error: number;
  readonly #points: Points;

  static {
    chartOf = (curve, options, name) => curve.#chart(options, name);
  }

  constructor(points: Points) {
    super();
    this.#points = points;
    [this.x, this.y, this.errors] = [points.x, points.y, points.errors].map((values) => values.slice());
    ({ value: this.value, error: this.error } = points.result ?? { value: Number.NaN, error: Number.NaN });
  }

  /**
   * The points with their error bars, and perhaps the curve that theory expects.
   * @example run.analyses.msd.plot({ expected: (time) => 6 * diffusion * time })
   */
  plot(options?: CurveOptions): Figure {
    return offered(new Figure(this.#chart(options)));
  }

  /**
   * Writes the points and their errors as `.csv`, or else the plot, as a figure's `save` does.
   * @example await run.analyses.rdf.save('rdf.csv')
   */
  async save(path: string | URL): Promise<void> {
    if (extname(String(path)).toLowerCase() !== '.csv') return new Figure(this.#chart()).save(path);
    const { xTitle, xUnit, x, labels, title, unit, y, errors } = this.#points;
    const columns = [
      { label: xTitle, unit: xUnit, values: labels ?? x },
      { label: title, unit, values: y },
      { label: `${title} error`, unit, values: errors },
    ];
    await replaceFile(path, toCsv(columns));
  }

  get #note(): string {
    const { result } = this.#points;
    return result ? `${result.name}: ${formatEstimate(result)} ${result.unit}${result.doubt ? ', in doubt' : ''}` : '';
  }

  #chart(options?: CurveOptions, name?: string): LineChart {
    const { expected, units } = readOptions('plot', { expected: EXPECTED, units: UNITS }, options);
    const { title, unit, xTitle, xUnit, x, y, errors, labels } = this.#points;
    const axis = (key: string, own: string, values: Float64Array, target?: Float64Array): Column => ({
      kind: 'quantity',
      key,
      label: key,
      unit: own,
      values,
      target,
    });
    const [across, up] = inUnits(
      [axis('x', xUnit, x), axis('y', unit, y, expected && x.map((each) => expected(each)))],
      units,
    );
    const [, tops] = inUnits(
      [
        axis('x', xUnit, x),
        axis(
          'y',
          unit,
          y.map((value, k) => value + errors[k]),
        ),
      ],
      units,
    );
    const error = errors.some(Boolean) ? tops.values.map((top, k) => top - up.values[k]) : undefined;
    const lines: Line[] = [{ role: 'samples', name, x: across.values, y: up.values, error }];
    if (up.target) lines.push({ role: 'expected', x: across.values, y: up.target });
    const note = this.#note.replace(`${title}: `, '') || 'bars are one standard error';
    return {
      xTitle: across.unit ? `${xTitle} (${across.unit})` : xTitle,
      xLabels: labels,
      panels: [{ title, unit: up.unit, note, lines }],
    };
  }

  override toString(): string {
    const { title, unit, xTitle, x, y, errors, labels } = this.#points;
    const caption = `${title}${unit && ` (${unit})`} against ${xTitle}`;
    if (this.#note) return this.#note;
    if (x.length > MOST_LISTED) {
      const top = y.reduce((best, value, k) => (value <= y[best] || Number.isNaN(value) ? best : k), 0);
      return `${caption}, highest at ${formatNumber(x[top])}: ${formatEstimate({ value: y[top], error: errors[top] })}`;
    }
    return textTable(
      caption,
      Array.from(x, (at, k) => [labels?.[k] ?? formatNumber(at), formatEstimate({ value: y[k], error: errors[k] })]),
    );
  }

  protected pictures(): Bundle {
    return mimeBundleOf(new Figure(this.#chart()));
  }
}
