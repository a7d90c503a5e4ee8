/** The output files of `holonom mdwc`. */

import { appendFile, mkdir, readFile, stat, truncate } from 'node:fs/promises';
import { HolonomError } from '../../../engine/errors.js';
import { writeXyz } from '../../../engine/io/structures/xyz.js';
import { platform } from '../../../engine/platform/index.js';
import { replaceFile } from '../../core/files.js';
import type { Run } from '../../results/run.js';
import { structureOf } from '../../structure/contents.js';
import type { System } from '../../system/system.js';
import type { MdwcJob } from './job.js';
import { columnsOf, figureOf, rowOf, type SeriesColumn, type SeriesRow } from './series.js';

const decimal = (x: number): string => x.toFixed(6);
/** As C's %E writes it. */
const scientific = (x: number): string =>
  x.toExponential(6).replace(/e(.)(\d+)/, (_, sign, power) => `E${sign}${power.padStart(2, '0')}`);

/** One line of a table: words padded to columns of these widths. */
const aligned = (widths: readonly number[], ...words: (string | number)[]): string =>
  `${words
    .map((word, k) => `${word} `.padEnd(widths[k] ?? 0))
    .join('')
    .trimEnd()}\n`;

const COLUMN_WIDTHS = [12, 16, 14, 13, 29];

/** The text of NAME<n>.mdout, whose steps count from 0 as mdwc's do. */
function evaluationReport(columns: readonly SeriesColumn[], rows: readonly SeriesRow[]): string {
  const ofKind = (kind: string, ...header: string[]): string[] => [
    `\n${kind} constraints\n`,
    ...rows.flatMap((row, step) => [
      `md_step   ${step}\n`,
      `${header.join('     ')}\n`,
      ...columns.flatMap(({ constraint }, k) =>
        constraint?.kind === kind
          ? aligned([header[0].length + 5], constraint.members.join('  '), decimal(row[k]))
          : [],
      ),
    ]),
  ];
  return [
    aligned(COLUMN_WIDTHS, 'md_step', 'volume(Bohr^3)'),
    ...rows.map(([, , volume], step) => aligned(COLUMN_WIDTHS, step, decimal(volume))),
    '\n',
    aligned(COLUMN_WIDTHS, 'md_step', 'pressure(hartree/Bohr^3)'),
    ...rows.map(([, pressure], step) => aligned(COLUMN_WIDTHS, step, scientific(pressure))),
    ...ofKind('bond', 'atoms in bond', 'bond value'),
    ...ofKind('angle', 'atoms in angle constraint', 'cos of angle value'),
  ].join('');
}

export class OutputFiles {
  /** The paths of the table, the trajectory and the series, to which each step appends. */
  readonly appendedFiles: readonly string[];
  /** The path of the plots. */
  readonly page: string;
  /** The length in bytes of each appended file, after the last step that was written completely. */
  lengths: readonly number[] = [];
  private readonly columns: readonly SeriesColumn[];
  private rows: SeriesRow[] = [];

  constructor(private readonly job: MdwcJob) {
    const { name } = job;
    this.appendedFiles = [
      platform.paths.join(platform.paths.dirname(name), 'pressure_volume.mdout'),
      `${name}_trajectory.extxyz`,
      `${name}_series.csv`,
    ];
    this.page = `${name}_plots.html`;
    this.columns = columnsOf(job);
  }

  get count(): number {
    return this.rows.length;
  }

  /** Replaces the files of any earlier run. */
  async begin(): Promise<void> {
    const headers = [
      aligned(
        COLUMN_WIDTHS,
        'md_step',
        'abinit_step',
        'total_step',
        'time(fs)',
        'pressure(hartree/Bohr^3)',
        'volume(Bohr^3)',
      ),
      '',
      `${this.columns.map(({ label, unit }) => (unit ? `${label} (${unit})` : label))}\n`,
    ];
    for (const [k, path] of this.appendedFiles.entries()) await replaceFile(path, headers[k]);
    this.lengths = headers.map((header) => Buffer.byteLength(header));
  }

  /** Reopens the files of a run that stopped, and truncates them to its saved state. */
  async resume(lengths: readonly number[], count: number): Promise<void> {
    const changed = (path: string): HolonomError =>
      new HolonomError(
        `Cannot continue: ${path} is missing, or is not as the run left it. Put it back, or start again without --continue.`,
      );
    for (const [k, path] of this.appendedFiles.entries()) {
      if (!((await stat(path).catch(() => ({ size: -1 }))).size >= lengths[k])) throw changed(path);
    }
    const series = this.appendedFiles[2];
    const lines = (await readFile(series)).toString('utf8', 0, lengths[2]).split('\n').slice(1, -1);
    this.rows = lines.map((line) => line.split(',').map(Number));
    if (
      this.count !== count ||
      !this.rows.every((row) => row.length === this.columns.length && row.every(Number.isFinite))
    )
      throw changed(series);
    for (const [k, path] of this.appendedFiles.entries()) await truncate(path, lengths[k]);
    this.lengths = lengths;
  }

  /** Adds the last sample of a run, and the system at that time. */
  async add(run: Run, system: System): Promise<void> {
    const steps = this.job.input.stepsPerEvaluation;
    const step = this.count;
    const row = rowOf(run, this.columns);
    const [time, pressure, volume] = row;
    const texts = [
      aligned(
        COLUMN_WIDTHS,
        (step % steps) + 1,
        Math.floor(step / steps) + 1,
        step + 1,
        decimal(time),
        scientific(pressure),
        decimal(volume),
      ),
      writeXyz({ ...structureOf(system), frozen: undefined }, time),
      `${row}\n`,
    ];
    await Promise.all(this.appendedFiles.map((path, k) => appendFile(path, texts[k])));
    this.lengths = this.lengths.map((length, k) => length + Buffer.byteLength(texts[k]));
    this.rows.push(row);
    if (this.count % steps === 0) await this.writeReport();
  }

  /** Writes the steps of the latest evaluation into its folder. */
  private async writeReport(): Promise<void> {
    const steps = this.job.input.stepsPerEvaluation;
    const evaluation = Math.floor((this.count - 1) / steps);
    const folder = `${this.job.name}${evaluation}`;
    await mkdir(folder, { recursive: true });
    await replaceFile(
      platform.paths.join(folder, `${platform.paths.basename(folder)}.mdout`),
      evaluationReport(this.columns, this.rows.slice(evaluation * steps)),
    );
  }

  /** Rewrites the files that are not appended to: the latest evaluation's report, and the plots. */
  async refresh(): Promise<void> {
    await this.writeReport();
    await figureOf(this.job, this.columns, this.rows).save(this.page);
  }
}
