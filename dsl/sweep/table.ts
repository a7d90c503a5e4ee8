import { extname } from 'node:path';
import { HolonomError } from '../../engine/errors.js';
import { replaceFile } from '../core/files.js';
import { type Bundle, currentHost } from '../core/host.js';
import { counted, show, suggestion } from '../core/messages.js';
import { formatEstimate, formatNumber } from '../core/numbers.js';
import { Printable } from '../core/printable.js';
import type { Chart } from '../display/plot/chart.js';
import { Figure } from '../display/plot/figure.js';
import { htmlTable, textTable } from '../display/plot/table.js';
import type { Minimum } from '../results/minimum.js';
import type { Run } from '../results/run.js';
import { csvText } from '../results/series/files.js';
import { heatMapOf, linesOf, type SweepPlotOptions } from './charts.js';
import type { Folder } from './execution/folder.js';
import type { Entries } from './execution/measure.js';
import { type Axes, type GridAxis, nameAt, type Place, type Point, pointAt } from './grid.js';

/** What a sweep knows of a point. */
export interface Filled {
  readonly place: Place;
  /** Of its file in the folder. */
  readonly key?: string;
  readonly entries?: Entries;
  readonly failure?: string;
}

export interface Measured {
  readonly name: string;
  /** The name, told apart from an axis that has it too. */
  readonly title: string;
  readonly unit: string;
  readonly hasErrors: boolean;
}

/**
 * A point of a sweep, and what was measured there.
 * @example for (const { point, values } of table.rows) console.log(point.strain, values.pressure.value);
 */
export interface SweepRow<A extends Axes> {
  readonly point: Point<A>;
  /** By name. A point that failed has none. */
  readonly values: Entries;
  /** Why it failed, if it did. */
  readonly failure?: string;
}

/** A longer table shows its two ends. */
const MOST_SHOWN = 40;

const withUnit = (name: string, unit: string): string => (unit ? `${name} (${unit})` : name);

function measuredIn(filled: readonly Filled[], axes: readonly GridAxis[]): Measured[] {
  const found = new Map<string, Measured>();
  for (const { entries = {} } of filled) {
    for (const [name, { unit = '', error }] of Object.entries(entries)) {
      if (found.get(name)?.hasErrors) continue;
      const title = axes.some((axis) => axis.name === name) ? `measured ${name}` : name;
      found.set(name, { name, title, unit, hasErrors: error !== undefined });
    }
  }
  return [...found.values()];
}

/**
 * What a sweep measured: a row for each point, in the order of the grid.
 * @example (await sweep(axes, describe)).plot('pressure')
 */
export class SweepTable<A extends Axes = Axes> extends Printable {
  readonly rows: readonly SweepRow<A>[];
  /** The names of what was measured. */
  readonly columns: readonly string[];
  /** The rows that failed. */
  readonly failures: readonly SweepRow<A>[];
  /** How many points were found in the folder, and not computed. */
  readonly reused: number;
  readonly #axes: readonly GridAxis[];
  readonly #filled: readonly Filled[];
  readonly #measured: readonly Measured[];
  readonly #folder?: Folder;

  constructor(axes: readonly GridAxis[], filled: readonly Filled[], reused: number, folder?: Folder) {
    super();
    [this.#axes, this.#filled, this.#measured, this.#folder] = [axes, filled, measuredIn(filled, axes), folder];
    this.rows = filled.map(({ place, entries = {}, failure }) => ({
      point: pointAt<A>(axes, place),
      values: entries,
      ...(failure !== undefined && { failure }),
    }));
    this.columns = this.#measured.map(({ name }) => name);
    this.failures = this.rows.filter(({ failure }) => failure !== undefined);
    this.reused = reused;
  }

  /**
   * One measured value for each row, with NaN where a row lacks it.
   * @example Math.min(...table.column('energy'))
   */
  column(name: string): Float64Array {
    const found = this.#find(name).name;
    return Float64Array.from(this.rows, ({ values }) => values[found]?.value ?? Number.NaN);
  }

  /**
   * The run or the minimum of a row, from the sweep's folder.
   * @example (await table.result(3)).plot()
   */
  async result<T extends Run | Minimum = Run | Minimum>(row: number): Promise<T> {
    if (!Number.isInteger(row) || !this.#filled[row])
      throw new HolonomError(`This table has rows 0 to ${this.rows.length - 1}, not ${show(row)}.`);
    if (!this.#folder)
      throw new HolonomError("This sweep kept only its table. To keep runs and minima, give it { folder: 'name' }.");
    const { key, failure = 'Its file is gone, or holds only numbers.' } = this.#filled[row];
    const result = key === undefined ? undefined : (await this.#folder.find(key))?.result;
    if (!result || 'entries' in result) throw new HolonomError(`Row ${row} has no run or minimum. ${failure}`);
    return ('run' in result ? result.run : result) as T;
  }

  /**
   * A panel for each name, by default all, against one axis. Each combination of the other axes is a line.
   * @example table.plot('pressure', 'density', { x: 'strain', where: { lattice: 'fcc' } })
   */
  plot(...given: (string | Omit<SweepPlotOptions<A>, 'y'>)[]): Figure {
    const options = typeof given.at(-1) === 'object' && !Array.isArray(given.at(-1)) ? given.pop() : undefined;
    const all = this.columns.filter((name) => name !== 'converged');
    const columns = (given.length > 0 ? given : all.length > 0 ? all : [undefined]).map((name) => this.#find(name));
    return this.#offer(linesOf(this.#axes, this.#filled, columns, options));
  }

  /**
   * One measured value, by default the first, over two axes.
   * @example table.heatMap('energy', { x: 'phi', y: 'psi' })
   */
  heatMap(name?: string | SweepPlotOptions<A>, options?: SweepPlotOptions<A>): Figure {
    if (typeof name === 'object') return this.heatMap(undefined, name);
    return this.#offer(heatMapOf(this.#axes, this.#filled, this.#find(name), options));
  }

  /**
   * The table as CSV, with every digit, a column for each error, and one for failures if there are any.
   * @example console.log(table.toCsv())
   */
  toCsv(): string {
    return [...this.#csvLines()].join('');
  }

  /**
   * Writes the table as `.csv`.
   * @example await table.save('study.csv')
   */
  async save(path: string | URL): Promise<void> {
    if (extname(String(path)).toLowerCase() === '.csv') return replaceFile(path, this.toCsv());
    throw new HolonomError(
      `A sweep cannot be saved as '${path}'. End the name with .csv, or save a picture with table.plot().save().`,
    );
  }

  override toString(): string {
    return [textTable(this.#caption(), this.#cells()), ...this.#complaints()].join('\n');
  }

  protected pictures(): Bundle {
    const complaints = this.#complaints().map((text) => [text]);
    return {
      'text/html':
        htmlTable(this.#caption(), this.#cells()) + (complaints.length > 0 ? htmlTable('Failures', complaints) : ''),
    };
  }

  #offer(chart: Chart): Figure {
    const figure = new Figure(chart);
    currentHost().offer(figure);
    return figure;
  }

  #find(name: unknown = this.columns[0]): Measured {
    const found = this.#measured.find((column) => column.name === name || column.title === name);
    if (found) return found;
    const hint = this.#axes.some((axis) => axis.name === name)
      ? " That is an axis, and is in each row's point."
      : suggestion(String(name), this.columns);
    throw new HolonomError(
      `This sweep did not measure ${show(name)}.${hint} It has ${this.columns.join(', ') || 'nothing'}.`,
    );
  }

  *#csvLines(): Generator<string> {
    const line = (cells: readonly unknown[], failure: string): string =>
      `${[...cells, ...(this.failures.length > 0 ? [csvText(failure)] : [])].join(',')}\r\n`;
    const headers = this.#measured.flatMap(({ title, unit, hasErrors }) =>
      [title, ...(hasErrors ? [`${title} error`] : [])].map((name) => withUnit(name, unit)),
    );
    yield line([...this.#axes.map(({ name }) => name), ...headers].map(csvText), 'failure');
    for (const { place, entries = {}, failure = '' } of this.#filled) {
      const point = this.#axes.map(({ values, labels }, k) =>
        typeof values[place[k]] === 'number' ? values[place[k]] : csvText(labels[place[k]]),
      );
      const numbers = this.#measured.flatMap(({ name, hasErrors }) => [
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
    return [`Sweep of ${counted(this.rows.length, 'point')}`, ...notes].filter(Boolean).join(', ');
  }

  #cells(): string[][] {
    const header = [
      ...this.#axes.map(({ name }) => name),
      ...this.#measured.map(({ title, unit }) => withUnit(title, unit)),
    ];
    const cellsOf = ({ place, entries }: Filled): string[] => [
      ...this.#axes.map(({ labels, values }, k) =>
        typeof values[place[k]] === 'number' ? labels[place[k]].replace(/^-/, '−') : labels[place[k]],
      ),
      ...this.#measured.map(({ name }) => {
        if (!entries) return 'failed';
        if (!entries[name]) return '';
        const { value, error } = entries[name];
        if (name === 'converged') return value ? 'yes' : 'no';
        return error === undefined ? formatNumber(value, 7) : formatEstimate({ value, error });
      }),
    ];
    const filled = this.#filled;
    if (filled.length <= MOST_SHOWN) return [header, ...filled.map(cellsOf)];
    const [head, tail] = [filled.slice(0, MOST_SHOWN / 4), filled.slice(-MOST_SHOWN / 4)];
    return [header, ...head.map(cellsOf), header.map(() => '…'), ...tail.map(cellsOf)];
  }

  #complaints(): string[] {
    const failed = this.#filled.filter(({ failure }) => failure !== undefined);
    const first = failed.slice(0, 3).map(({ place, failure }) => `At (${nameAt(this.#axes, place)}): ${failure}`);
    return failed.length > 3 ? [...first, `${failed.length - 3} more are in the table's failures.`] : first;
  }
}
