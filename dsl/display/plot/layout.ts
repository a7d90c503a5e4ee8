/**
 * The layout of a line chart: every position, range and colour, chosen once so that the interactive and the static
 * picture agree.
 */
import {
  bandAxis,
  CHARACTER_WIDTH,
  categoryAxis,
  extent,
  labelWidth,
  linearAxis,
  type PlotAxis,
  shorten,
} from './axis.js';
import type { Caption, ChartLine, LineChart, LineRole, Panel } from './chart.js';
import { distinctColours, paler } from './colours.js';
import { decimate } from './decimate.js';

/**
 * What line charts and heat maps share: the size, the margins and the x axis. Lengths are in pixels, from the top left.
 */
export interface FigureLayout {
  readonly width: number;
  readonly height: number;
  readonly margin: { readonly left: number; readonly right: number; readonly top: number; readonly bottom: number };
  readonly xTitle: string;
  readonly xAxis: PlotAxis;
}

export interface LineChartLayout extends FigureLayout {
  /** Whether the ticks of the x axis are names. */
  readonly xNamed: boolean;
  readonly panels: readonly PlacedPanel[];
  readonly legend: readonly LegendEntry[];
  /** Roles alone make a row above the panels. With names the legend is a column to their right. */
  readonly legendAside: boolean;
}

export interface LegendEntry {
  /** The `group` of its lines, or `tolerance` for the bands. */
  readonly group: string;
  readonly label: string;
  readonly stroke?: Stroke;
}

/** The caption of a panel or a map, and the vertical extent of what it heads. */
export interface PlacedCaption extends Caption {
  /** The title, cut short if it would push the note out of the picture. */
  readonly heading: string;
  readonly top: number;
  readonly height: number;
}

export interface PlacedPanel extends Panel, PlacedCaption {
  readonly yAxis: PlotAxis;
  readonly lines: readonly StyledLine[];
}

export interface StyledLine extends ChartLine, Stroke {
  readonly group: string;
  /** The indices of points that have an error bar, or no finite neighbour, which a line alone would not show. */
  readonly dots: ReadonlySet<number>;
}

export interface Stroke {
  readonly colour: string;
  readonly width: number;
  readonly dash?: string;
}

export const FONT = 'Helvetica, Arial, sans-serif';

/** A figure has a background of its own, so it reads the same on a dark page. */
export const COLOURS = {
  paper: '#ffffff',
  text: '#1f2933',
  muted: '#59636e',
  frame: '#b8c0c9',
  grid: '#eceff2',
  tolerance: '#e1f1e7',
  warning: '#c0262d',
} as const;

const STROKES: Readonly<Record<LineRole, Stroke>> = {
  samples: { colour: '#2f74b5', width: 1.5 },
  'running mean': { colour: '#123c66', width: 2 },
  target: { colour: '#e06c00', width: 1.5, dash: '6,5' },
  expected: { colour: '#e06c00', width: 2, dash: '6,5' },
};

/** The stroke of samples that have a running mean drawn over them. */
const FAINT: Stroke = { colour: '#86b3dc', width: 1 };

export const WIDTH = 800;
const MARGIN = { right: 22, top: 48, bottom: 48 };
/** A point costs up to about 55 bytes in the two pictures together, which keeps an output under 1 MB. */
const POINTS_PER_FIGURE = 14000;
/** Decimation keeps two points of every three that it is allowed: a low and a high for each column of pixels. */
const POINTS_PER_LINE = 2100;
/** A strip is mostly a flat line, and needs only this fraction of a full panel's points. */
const STRIP_WEIGHT = 0.25;
/** More strips than this are drawn thinner. */
const MAX_TALL_STRIPS = 10;
const HEADING_CHARACTERS = 118;
const NAME_CHARACTERS = 32;
export const LEGEND_ROW_HEIGHT = 19;

export function layOutLineChart({ xTitle, xLabels, panels }: LineChart): LineChartLayout {
  const lines = panels.flatMap((panel) => panel.lines);
  const names = [...new Set(lines.flatMap((line) => line.name ?? []))];
  const colours = new Map(distinctColours(names.length).map((colour, k) => [names[k], colour]));
  const legend = legendOf(panels, colours);
  const legendWidth = names.length > 0 ? 44 + labelWidth(legend.map(({ label }) => label)) : 0;
  const roomForBars = lines.some((line) => line.error) ? 0.02 : 0;
  const limit = pointsPerLine(panels);
  const strips = panels.filter((panel) => panel.band).length;
  const hasTallStrips = strips <= MAX_TALL_STRIPS;
  const fullHeight = [0, 260, 160][panels.length - strips] || 120;
  const stripHeight = panels.length === 1 ? 120 : hasTallStrips ? 40 : 14;

  let bottom = 0;
  const placed = panels.map((panel): PlacedPanel => {
    const height = panel.band ? stripHeight : fullHeight;
    const top = bottom === 0 ? MARGIN.top : bottom + (panel.band && !hasTallStrips ? 23 : 31);
    bottom = top + height;
    const smoothed = panel.lines.some((line) => line.role === 'running mean');
    const styled = panel.lines.map((line) =>
      styleLine(decimate(line, Math.max(20, limit * weight(panel))), smoothed, colours),
    );
    const range = extent(
      styled.flatMap((line) => (line.error ? [line.y, barEnds(line, -1), barEnds(line, 1)] : [line.y])),
    );
    const yAxis = panel.band
      ? bandAxis(range, panel.band, hasTallStrips)
      : linearAxis(range, height > 200 ? 8 : 6, 0.06);
    return { ...panel, heading: headingOf(panel, legendWidth), top, height, yAxis, lines: styled };
  });

  const left = 36 + labelWidth(placed.flatMap(({ yAxis }) => yAxis.ticks.map((tick) => tick.label)));
  const margin = { ...MARGIN, left, right: MARGIN.right + legendWidth };
  return {
    width: WIDTH,
    height: bottom + MARGIN.bottom,
    margin,
    xTitle,
    xNamed: xLabels !== undefined,
    xAxis: xLabels
      ? categoryAxis(xLabels, WIDTH - left - margin.right)
      : linearAxis(extent(placed.flatMap((panel) => panel.lines.map((line) => line.x))), 10, roomForBars),
    panels: placed,
    legend,
    legendAside: legendWidth > 0,
  };
}

/** The title, cut short if it would push the note into the last `taken` pixels or out of the picture. */
export function headingOf({ title, note, warning = '' }: Caption, taken = 0): string {
  return shorten(
    title,
    Math.max(24, HEADING_CHARACTERS - Math.ceil(taken / CHARACTER_WIDTH) - note.length - warning.length),
  );
}

/** A line's legend group. The prefix keeps a name from being mistaken for a role. */
function groupOf({ name, role }: Pick<ChartLine, 'name' | 'role'>): string {
  return name === undefined ? role : `name ${name}`;
}

function legendOf(panels: readonly Panel[], colours: ReadonlyMap<string, string>): LegendEntry[] {
  const lines = panels.flatMap((panel) => panel.lines);
  const used = new Set(lines.map(groupOf));
  return [
    ...Array.from(colours, ([name, colour]) => ({
      group: groupOf({ name, role: 'samples' }),
      label: shorten(name, NAME_CHARACTERS),
      stroke: { ...STROKES[lines.find((line) => line.name === name)?.role ?? 'samples'], colour },
    })),
    ...(['running mean', 'target', 'expected'] as const)
      .filter((role) => used.has(role))
      .map((role) => ({ group: role, label: role, stroke: STROKES[role] })),
    ...(panels.some((panel) => panel.band) ? [{ group: 'tolerance', label: 'tolerance' }] : []),
  ];
}

/** The most points that a line of a full panel may have, if the whole figure is to keep within its own limit. */
function pointsPerLine(panels: readonly Panel[]): number {
  const total = (limit: number): number =>
    panels
      .flatMap((panel) => panel.lines.map((line) => Math.min(line.y.length, limit * weight(panel))))
      .reduce((sum, points) => sum + points, 0);
  let limit = POINTS_PER_LINE;
  while (total(limit) > POINTS_PER_FIGURE) limit *= 0.9;
  return limit;
}

function weight(panel: Panel): number {
  return panel.band ? STRIP_WEIGHT : 1;
}

function styleLine(line: ChartLine, smoothed: boolean, colours: ReadonlyMap<string, string>): StyledLine {
  const drawn = (i: number): boolean => Number.isFinite(line.y[i]);
  const dots = new Set(
    Array.from(line.y, (_, i) => i).filter((i) => drawn(i) && (line.error || !(drawn(i - 1) || drawn(i + 1)))),
  );
  const faint = smoothed && line.role === 'samples';
  const namedColour = line.name === undefined ? undefined : colours.get(line.name);
  const stroke = {
    ...(faint ? FAINT : STROKES[line.role]),
    ...(namedColour && { colour: faint ? paler(namedColour) : namedColour }),
  };
  return { ...line, ...stroke, group: groupOf(line), dots };
}

/** The lower or upper ends of a line's error bars. */
export function barEnds({ y, error }: ChartLine, side: -1 | 1): number[] {
  return Array.from(error ?? [], (halfLength, i) => y[i] + side * halfLength);
}
