import { formatCount } from '../../engine/core/format.js';
import { HolonomError } from '../../engine/errors.js';
import { platform } from '../../engine/platform/index.js';
import { replaceFile } from '../core/files.js';
import { currentHost, type MimeBundle } from '../core/host.js';
import { formatValue, suggestion } from '../core/messages.js';
import { formatEstimate, formatNumber } from '../core/numbers.js';
import { Printable } from '../core/printable.js';
import type { Chart } from '../display/plot/chart.js';
import { Figure } from '../display/plot/figure.js';
import { htmlTable, textTable } from '../display/plot/table.js';
import type { Minimum } from '../results/minimum.js';
import type { Run } from '../results/run.js';
import { csvText } from '../results/series/files.js';
import { heatMapOf, linesOf, type SweepPlotOptions } from './charts.js';
import type { SweepFolder } from './execution/folder.js';
import type { RowValues } from './execution/measure.js';
import { type Axes, type GridAxis, type GridIndices, nameAt, type Point, pointAt } from './grid.js';

/** The outcome of one point of a sweep. */
export interface PointRecord {
  readonly indices: GridIndices;
  /** The fingerprint that names its file in the folder. */
  readonly key?: string;
  readonly entries?: RowValues;
  readonly failure?: string;
}

/** A measured quantity, which is one column of the table. */
export interface MeasuredColumn {
  readonly name: string;
  /** The heading: the name, with `measured` before it if an axis has that name too. */
  readonly title: string;
  readonly unit: string;
  readonly hasErrors: boolean;
}

/**
 * One row of a sweep's table: a point, and what was measured there.
 * @example for (const { point, values } of table.rows) console.log(point.strain, values.pressure.value);
 */
export interface SweepRow<A extends Axes> {
  /** The value of each axis. */
  readonly point: Point<A>;
  /** The measured values, by name. A point that failed has none. */
  readonly values: RowValues;
  /** Why it failed, if it did. */
  readonly failure?: string;
}

/** A longer table prints only its first and last rows. */
const MAX_SHOWN_ROWS = 40;

const withUnit = (name: string, unit: string): string => (unit ? `${name} (${unit})` : name);

function columnsIn(records: readonly PointRecord[], axes: readonly GridAxis[]): MeasuredColumn[] {
  const found = new Map<string, MeasuredColumn>();
  for (const { entries = {} } of records) {
    for (const [name, { unit = '', error }] of Object.entries(entries)) {
      if (found.get(name)?.hasErrors) continue;
      const title = axes.some((axis) => axis.name === name) ? `measured ${name}` : name;
      found.set(name, { name, title, unit, hasErrors: error !== undefined });
    }
  }
  return [...found.values()];
}

/**
 * The result of a sweep: a row for each point, in the order of the grid.
 * @example (await sweep(axes, describe)).plot('pressure')
 */
export class SweepTable<A extends Axes = Axes> extends Printable {
  /** The rows, including those that failed. */
  readonly rows: readonly SweepRow<A>[];
  /** The names of the measured quantities. */
  readonly columns: readonly string[];
  /** The rows that failed. */
  readonly failures: readonly SweepRow<A>[];
  /** How many points were found in the folder, and not computed. */
  readonly reused: number;
  readonly #axes: readonly GridAxis[];
  readonly #records: readonly PointRecord[];
  readonly #columns: readonly MeasuredColumn[];
  readonly #folder?: SweepFolder;

  /** @internal */
  constructor(axes: readonly GridAxis[], records: readonly PointRecord[], reused: number, folder?: SweepFolder) {
    super();
    [this.#axes, this.#records, this.#columns, this.#folder] = [axes, records, columnsIn(records, axes), folder];
    this.rows = records.map(({ indices, entries = {}, failure }) => ({
      point: pointAt<A>(axes, indices),
      values: entries,
      ...(failure !== undefined && { failure }),
    }));
    this.columns = this.#columns.map(({ name }) => name);
    this.failures = this.rows.filter(({ failure }) => failure !== undefined);
    this.reused = reused;
  }

  /**
   * The values of one measured quantity, with NaN where a row lacks it.
   * @example Math.min(...table.column('energy'))
   */
  column(name: string): Float64Array {
    const found = this.#find(name).name;
    return Float64Array.from(this.rows, ({ values }) => values[found]?.value ?? Number.NaN);
  }

  /**
   * Loads the run or the minimum of a row from the sweep's folder.
   * @example (await table.result(3)).plot()
   */
  async result<T extends Run | Minimum = Run | Minimum>(row: number): Promise<T> {
    if (!Number.isInteger(row) || !this.#records[row])
      throw new HolonomError(`This table has rows 0 to ${this.rows.length - 1}, not ${formatValue(row)}.`);
    if (!this.#folder)
      throw new HolonomError("This sweep kept only its table. To keep runs and minima, give it { folder: 'name' }.");
    const { key, failure = 'Its file is gone, or holds only numbers.' } = this.#records[row];
    const result = key === undefined ? undefined : (await this.#folder.find(key))?.result;
    if (!result || 'entries' in result) throw new HolonomError(`Row ${row} has no run or minimum. ${failure}`);
    return ('run' in result ? result.run : result) as T;
  }

  /**
   * Plots the named quantities, by default all, against one axis, with a panel for each. Each combination of the other
   * axes is a line.
   * @example table.plot('pressure', 'density', { x: 'strain', where: { lattice: 'fcc' } })
   */
  plot(...given: (string | Omit<SweepPlotOptions<A>, 'y'>)[]): Figure {
    const options = typeof given.at(-1) === 'object' && !Array.isArray(given.at(-1)) ? given.pop() : undefined;
    const all = this.columns.filter((name) => name !== 'converged');
    const columns = (given.length > 0 ? given : all.length > 0 ? all : [undefined]).map((name) => this.#find(name));
    return this.#offer(linesOf(this.#axes, this.#records, columns, options));
  }

  /**
   * Plots one measured quantity, by default the first, as a heat map over two axes.
   * @example table.heatMap('energy', { x: 'phi', y: 'psi' })
   */
  heatMap(name?: string | SweepPlotOptions<A>, options?: SweepPlotOptions<A>): Figure {
    if (typeof name === 'object') return this.heatMap(undefined, name);
    return this.#offer(heatMapOf(this.#axes, this.#records, this.#find(name), options));
  }

  /**
   * The table as CSV text, in full precision, with a column for each error and one for failures if there are any.
   * @example console.log(table.toCsv())
   */
  toCsv(): string {
    return [...this.#csvLines()].join('');
  }

  /**
   * Writes the table to a `.csv` file.
   * @example await table.save('study.csv')
   */
  async save(path: string | URL): Promise<void> {
    if (platform.paths.extname(String(path)).toLowerCase() === '.csv') return replaceFile(path, this.toCsv());
    throw new HolonomError(
      `A sweep cannot be saved as '${path}'. End the name with .csv, or save a picture with table.plot().save().`,
    );
  }

  override toString(): string {
    return [textTable(this.#caption(), this.#cells()), ...this.#failureLines()].join('\n');
  }

  protected pictures(): MimeBundle {
    const failureLines = this.#failureLines().map((text) => [text]);
    return {
      'text/html':
        htmlTable(this.#caption(), this.#cells()) +
        (failureLines.length > 0 ? htmlTable('Failures', failureLines) : ''),
    };
  }

  #offer(chart: Chart): Figure {
    const figure = new Figure(chart);
    currentHost().offer(figure);
    return figure;
  }

  #find(name: unknown = this.columns[0]): MeasuredColumn {
    const found = this.#columns.find((column) => column.name === name || column.title === name);
    if (found) return found;
    const hint = this.#axes.some((axis) => axis.name === name)
      ? " That is an axis, and is in each row's point."
      : suggestion(String(name), this.columns);
    throw new HolonomError(
      `This sweep did not measure ${formatValue(name)}.${hint} It has ${this.columns.join(', ') || 'nothing'}.`,
    );
  }

  *#csvLines(): Generator<string> {
    const line = (cells: readonly unknown[], failure: string): string =>
      `${[...cells, ...(this.failures.length > 0 ? [csvText(failure)] : [])].join(',')}\r\n`;
    const headers = this.#columns.flatMap(({ title, unit, hasErrors }) =>
      [title, ...(hasErrors ? [`${title} error`] : [])].map((name) => withUnit(name, unit)),
    );
    yield line([...this.#axes.map(({ name }) => name), ...headers].map(csvText), 'failure');
    for (const { indices, entries = {}, failure = '' } of this.#records) {
      const point = this.#axes.map(({ values, labels }, k) =>
        typeof values[indices[k]] === 'number' ? values[indices[k]] : csvText(labels[indices[k]]),
      );
      const numbers = this.#columns.flatMap(({ name, hasErrors }) => [
        entries[name]?.value,
        ...(hasErrors ? [entries[name]?.error] : []),
      ]);
      yield line([...point, ...numbers], failure);
    }
  }

  #caption(): string {
    const notes = [
      this.reused > 0 && `${this.reused} from the folder`,
      this.failures.length > 0 && `${this.failures.length} failed`,
    ];
    return [`Sweep of ${formatCount(this.rows.length, 'point')}`, ...notes].filter(Boolean).join(', ');
  }

  #cells(): string[][] {
    const header = [
      ...this.#axes.map(({ name }) => name),
      ...this.#columns.map(({ title, unit }) => withUnit(title, unit)),
    ];
    const cellsOf = ({ indices, entries }: PointRecord): string[] => [
      ...this.#axes.map(({ labels, values }, k) =>
        typeof values[indices[k]] === 'number' ? labels[indices[k]].replace(/^-/, '−') : labels[indices[k]],
      ),
      ...this.#columns.map(({ name }) => {
        if (!entries) return 'failed';
        if (!entries[name]) return '';
        const { value, error } = entries[name];
        if (name === 'converged') return value ? 'yes' : 'no';
        return error === undefined ? formatNumber(value, 7) : formatEstimate({ value, error });
      }),
    ];
    const records = this.#records;
    if (records.length <= MAX_SHOWN_ROWS) return [header, ...records.map(cellsOf)];
    const [head, tail] = [records.slice(0, MAX_SHOWN_ROWS / 4), records.slice(-MAX_SHOWN_ROWS / 4)];
    return [header, ...head.map(cellsOf), header.map(() => '…'), ...tail.map(cellsOf)];
  }

  #failureLines(): string[] {
    const failed = this.#records.filter(({ failure }) => failure !== undefined);
    const first = failed.slice(0, 3).map(({ indices, failure }) => `At (${nameAt(this.#axes, indices)}): ${failure}`);
    return failed.length > 3 ? [...first, `${failed.length - 3} more are in the table's failures.`] : first;
  }
}
