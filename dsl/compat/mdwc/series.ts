/** The time series that `holonom mdwc` keeps, in mdwc's units, and their plots. */

import type { MdwcConstraint } from '../../../engine/io/mdwc/constraints.js';
import { BOHR, DEGREE, HARTREE } from '../../../engine/math/constants.js';
import { CELL_ANGLE_NAMES, CELL_LENGTH_NAMES } from '../../coordinates/coordinate.js';
import { ANGLE, LENGTH, VOLUME } from '../../coordinates/scale.js';
import { readTimeline, timelineOf } from '../../core/schedule.js';
import type { Figure } from '../../display/plot/figure.js';
import { Run } from '../../results/run.js';
import type { CoordinateSeries } from '../../results/series/recording.js';
import type { SeriesName } from '../../results/series/series.js';
import { declarationOf } from './constraints.js';
import { type MdwcJob, PRESSURE_UNIT, temperatureOf } from './job.js';

export interface SeriesColumn {
  readonly label: string;
  readonly unit: string;
  /** The series of a run that it comes from. */
  readonly source: SeriesName;
  /** Converts from the unit of `source` to `unit`. */
  readonly convert: (value: number) => number;
  readonly constraint?: MdwcConstraint;
  /** For a constraint: its target and tolerance, and whether the values are deviations from the target. */
  readonly constrained?: { readonly target: number; readonly tolerance: number; readonly deviation?: boolean };
}

/** One step: a number for each column. */
export type SeriesRow = readonly number[];

const per = (unit: number) => (value: number) => value / unit;

function quantity(label: string, unit: string, size = 1): SeriesColumn {
  return { label, unit, source: label, convert: per(size) };
}

function columnOf(constraint: MdwcConstraint): SeriesColumn {
  const { kind, target: targets, flags } = constraint;
  const source = declarationOf(constraint);
  const common = { label: source.label, source, constraint };
  const [target] = targets;
  if (kind === 'angle' || kind === 'cellAngle') {
    const constrained = { target, tolerance: ANGLE.tolerance.cpu * DEGREE };
    return {
      ...common,
      label: `cosine of ${source.label}`,
      unit: '',
      convert: (x) => Math.cos(x * DEGREE),
      constrained,
    };
  }
  if (kind === 'volume')
    return {
      ...common,
      unit: 'bohr³',
      convert: per(BOHR ** 3),
      constrained: { target, tolerance: VOLUME.tolerance.cpu * target },
    };
  // A run records the value of one fixed component, and the largest deviation of several.
  const deviation = flags.filter(Boolean).length > 1;
  const constrained = {
    target: deviation ? 0 : targets[Math.max(0, flags.indexOf(1))],
    tolerance: LENGTH.tolerance.cpu / BOHR,
    deviation,
  };
  return { ...common, unit: 'bohr', convert: per(BOHR), constrained };
}

/** The columns of the series. The first three are always the time, the pressure and the volume. */
export function columnsOf({ input }: MdwcJob): SeriesColumn[] {
  return [
    quantity('time', 'fs'),
    quantity('pressure', 'hartree/bohr³', PRESSURE_UNIT),
    quantity('volume', 'bohr³', BOHR ** 3),
    quantity('temperature', 'K'),
    quantity('potential', 'hartree', HARTREE),
    quantity('conserved', 'hartree', HARTREE),
    ...CELL_LENGTH_NAMES.map((name) => quantity(name, 'bohr', BOHR)),
    ...CELL_ANGLE_NAMES.map((name) => quantity(name, '°')),
    ...input.constraints.map(columnOf),
  ];
}

/** The row for the last sample of a run. */
export function rowOf(run: Run, columns: readonly SeriesColumn[]): SeriesRow {
  return columns.map(({ source, convert }) => convert(run.series(source).at(-1) as number));
}

export function figureOf(job: MdwcJob, columns: readonly SeriesColumn[], rows: readonly SeriesRow[]): Figure {
  const { barostat, timestep } = job.input;
  const perStep = (read: (row: SeriesRow, step: number) => number): Float64Array => Float64Array.from(rows, read);
  const temperature = timelineOf(temperatureOf(job.input).setting, Number, 0, timestep);
  const targets: Record<string, Float64Array | undefined> = {
    temperature: perStep((_, step) => readTimeline(temperature, step, timestep).value),
    pressure: barostat && perStep(() => barostat.pressure),
  };
  const [time, ...series] = columns.map(
    ({ label, unit, constrained }, k): CoordinateSeries => ({
      ...constrained,
      key: label,
      label,
      unit,
      values: perStep((row) => row[k]),
      target: constrained ? perStep(() => constrained.target) : targets[label],
    }),
  );
  const coordinates = series.filter(({ tolerance }) => tolerance);
  const quantities = new Map(series.flatMap((each) => (each.tolerance ? [] : [[each.label, each] as const])));
  const run = new Run({ time: time.values, quantities, coordinates, absent: new Map() });
  const ofCell = barostat ? ['volume', ...CELL_LENGTH_NAMES, ...CELL_ANGLE_NAMES] : [];
  // A constrained quantity is plotted with the constraints, and would show only rounding in a panel of its own.
  const constrainedKeys = job.input.constraints.map((constraint) => declarationOf(constraint).key);
  const free = ofCell.filter(
    (name) => !constrainedKeys.some((key) => key.startsWith('cell.') && key.match(`'${name}'|\\.${name}\\(`)),
  );
  return run.plot('temperature', 'pressure', 'potential', 'conserved', ...free, 'constraints');
}
