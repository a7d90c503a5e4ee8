/** The layout of a heat map, which the interactive and the static picture share. */

import { formatEstimate, formatFixed, formatNumber } from '../../core/numbers.js';
import { type AxisRange, categoryAxis, extent, labelWidth, linearAxis, type PlotAxis } from './axis.js';
import type { Caption, HeatMap } from './chart.js';
import { type FigureLayout, headingOf, type PlacedCaption, WIDTH } from './layout.js';

export interface HeatMapLayout extends FigureLayout {
  readonly yTitle: string;
  readonly yAxis: PlotAxis;
  readonly xLabels: readonly string[];
  readonly yLabels: readonly string[];
  /** The values, and below them the errors if the cells have no room for those. */
  readonly maps: readonly PlacedMap[];
}

export interface PlacedMap extends PlacedCaption {
  readonly values: readonly (readonly number[])[];
  /** The lines of text of each cell. */
  readonly texts: readonly (readonly (readonly string[])[])[];
  /** Whether the texts fit into their cells, and are drawn. */
  readonly labelled: boolean;
  readonly colourAxis: PlotAxis;
}

const MARGIN = { top: 48, bottom: 48 };
const GAP = 31;
const TEXT_LINE = 13;

export function layOutHeatMap({ x, y, values, errors, range, ...caption }: HeatMap): HeatMapLayout {
  const height = Math.max(120, Math.min(420, 60 * y.labels.length));
  const yAxis = categoryAxis(y.labels, height, true);
  const left = 36 + labelWidth(yAxis.ticks.map(({ label }) => label));
  const scaleOf = (ends: AxisRange): PlotAxis => linearAxis(ends, height > 200 ? 8 : 4, 0);
  const [colours, errorColours] = [scaleOf(range ?? extent(values)), scaleOf([0, extent(errors ?? [])[1]])];
  const right = 62 + labelWidth([...colours.ticks, ...(errors ? errorColours.ticks : [])].map(({ label }) => label));
  const plotWidth = WIDTH - left - right;

  const placeMap = (
    mapCaption: Caption,
    cells: HeatMap['values'],
    colourAxis: PlotAxis,
    top: number,
    cellErrors?: HeatMap['errors'],
  ): PlacedMap => {
    // Without an error, a cell has enough digits to resolve a hundredth of the scale.
    const decimals = 2 - Math.floor(Math.log10(colourAxis.range[1] - colourAxis.range[0]));
    const textOf = (value: number, error = 0): string[] => {
      if (!Number.isFinite(value)) return [];
      if (error > 0) return formatEstimate({ value, error }).split(/ (?=±)/);
      return [decimals > 6 || decimals < -4 ? formatNumber(value, 4) : formatFixed(value, decimals)];
    };
    const texts = cells.map((row, j) => Array.from(row, (value, i) => textOf(value, cellErrors?.[j][i])));
    const labelled =
      labelWidth(texts.flat(2)) + 2 <= plotWidth / x.labels.length &&
      (cellErrors ? 2 : 1) * TEXT_LINE + 2 <= height / y.labels.length;
    return {
      ...mapCaption,
      heading: headingOf(mapCaption),
      top,
      height,
      values: cells.map((row) => Array.from(row)),
      texts,
      labelled,
      colourAxis,
    };
  };
  const maps = [placeMap(caption, values, colours, MARGIN.top, errors)];
  if (errors && !maps[0].labelled) {
    const errorCaption = { title: `error of ${caption.title}`, unit: caption.unit, note: '' };
    maps.push(placeMap(errorCaption, errors, errorColours, MARGIN.top + height + GAP));
  }
  return {
    width: WIDTH,
    height: maps[maps.length - 1].top + height + MARGIN.bottom,
    margin: { ...MARGIN, left, right },
    xTitle: x.title,
    yTitle: y.title,
    xAxis: categoryAxis(x.labels, plotWidth),
    yAxis,
    xLabels: x.labels,
    yLabels: y.labels,
    maps,
  };
}
