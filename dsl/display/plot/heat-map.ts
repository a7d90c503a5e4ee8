// The layout of a heat map, which the interactive and the static picture share.

import { formatEstimate, formatFixed, formatNumber } from '../../core/numbers.js';
import { type Axis, categoryAxis, extent, linearAxis, type Range, widthOf } from './axis.js';
import type { Caption, HeatMap } from './chart.js';
import { headingOf, type Placed, type Sheet, WIDTH } from './layout.js';

export interface HeatLayout extends Sheet {
  readonly yTitle: string;
  readonly yAxis: Axis;
  readonly xLabels: readonly string[];
  readonly yLabels: readonly string[];
  /** The values, and below them the errors if the cells have no room for those. */
  readonly maps: readonly PlacedMap[];
}

export interface PlacedMap extends Placed {
  readonly values: readonly (readonly number[])[];
  /** The lines of text of each cell, and whether they fit into it. */
  readonly texts: readonly (readonly (readonly string[])[])[];
  readonly labelled: boolean;
  readonly colourAxis: Axis;
}

const MARGIN = { top: 48, bottom: 48 };
const GAP = 31;
const TEXT_LINE = 13;

export function layOutHeatMap({ x, y, values, errors, range, ...caption }: HeatMap): HeatLayout {
  const height = Math.max(120, Math.min(420, 60 * y.labels.length));
  const yAxis = categoryAxis(y.labels, height, true);
  const left = 36 + widthOf(yAxis.ticks.map(({ label }) => label));
  const scaleOf = (ends: Range): Axis => linearAxis(ends, height > 200 ? 8 : 4, 0);
  const [colours, errorColours] = [scaleOf(range ?? extent(values)), scaleOf([0, extent(errors ?? [])[1]])];
  const right = 62 + widthOf([...colours.ticks, ...(errors ? errorColours.ticks : [])].map(({ label }) => label));
  const across = WIDTH - left - right;

  const place = (
    of: Caption,
    cells: HeatMap['values'],
    colourAxis: Axis,
    top: number,
    spread?: HeatMap['errors'],
  ): PlacedMap => {
    // Without an error, a cell has the digits that tell a hundredth of the scale.
    const decimals = 2 - Math.floor(Math.log10(colourAxis.range[1] - colourAxis.range[0]));
    const textOf = (value: number, error = 0): string[] => {
      if (!Number.isFinite(value)) return [];
      if (error > 0) return formatEstimate({ value, error }).split(/ (?=±)/);
      return [decimals > 6 || decimals < -4 ? formatNumber(value, 4) : formatFixed(value, decimals)];
    };
    const texts = cells.map((row, j) => Array.from(row, (value, i) => textOf(value, spread?.[j][i])));
    const labelled =
      widthOf(texts.flat(2)) + 2 <= across / x.labels.length &&
      (spread ? 2 : 1) * TEXT_LINE + 2 <= height / y.labels.length;
    return {
      ...of,
      heading: headingOf(of),
      top,
      height,
      values: cells.map((row) => Array.from(row)),
      texts,
      labelled,
      colourAxis,
    };
  };
  const maps = [place(caption, values, colours, MARGIN.top, errors)];
  if (errors && !maps[0].labelled) {
    const of = { title: `error of ${caption.title}`, unit: caption.unit, note: '' };
    maps.push(place(of, errors, errorColours, MARGIN.top + height + GAP));
  }
  return {
    width: WIDTH,
    height: maps[maps.length - 1].top + height + MARGIN.bottom,
    margin: { ...MARGIN, left, right },
    xTitle: x.title,
    yTitle: y.title,
    xAxis: categoryAxis(x.labels, across),
    yAxis,
    xLabels: x.labels,
    yLabels: y.labels,
    maps,
  };
}
