/**
 * The static picture as SVG, for viewers that run no scripts. It has no ids and no style sheet, so many can share a
 * page.
 */
import type { AxisRange, PlotAxis } from './axis.js';
import { shade } from './colours.js';
import type { HeatMapLayout, PlacedMap } from './heat-map.js';
import { escapeHtml } from './html.js';
import {
  barEnds,
  COLOURS,
  type FigureLayout,
  FONT,
  LEGEND_ROW_HEIGHT,
  type LegendEntry,
  type LineChartLayout,
  type PlacedCaption,
  type PlacedPanel,
  type Stroke,
  type StyledLine,
} from './layout.js';

/** From data to pixels. */
type PixelScale = (value: number) => number;

export function lineChartSvg(layout: LineChartLayout): string {
  const { width, margin, xAxis, panels } = layout;
  const x = scale(xAxis.range, margin.left, width - margin.right);
  const title = `${panels.map((panel) => panel.title).join(', ')} against ${layout.xTitle}`;
  return svgDocument(layout, title, [...legend(layout), ...panels.flatMap((panel) => drawPanel(panel, layout, x))]);
}

function drawPanel(panel: PlacedPanel, { width, margin, xAxis }: LineChartLayout, x: PixelScale): string[] {
  const { top, height, yAxis, band } = panel;
  const { left } = margin;
  const plotWidth = width - margin.right - left;
  const y = scale(yAxis.range, top + height, top);
  const parts: string[] = [];
  if (band) {
    const [upper, lower] = [y(band.centre + band.halfWidth), y(band.centre - band.halfWidth)];
    parts.push(
      `<rect x="${left}" y="${upper}" width="${plotWidth}" height="${round(lower - upper)}" fill="${COLOURS.tolerance}"/>`,
    );
  } else {
    const grid = [
      ...xAxis.ticks.map((tick) => `M${x(tick.value)} ${top}v${height}`),
      ...yAxis.ticks.map((tick) => `M${left} ${y(tick.value)}h${plotWidth}`),
    ];
    parts.push(`<path d="${grid.join('')}" stroke="${COLOURS.grid}"/>`);
  }
  return [
    ...parts,
    frame(left, top, plotWidth, height),
    ...panel.lines.flatMap((line) => drawLine(line, x, y)),
    ...yLabels(yAxis, y, left),
    verticalTitle(band ? '' : panel.unit, 20, top + height / 2),
    heading(panel, left),
  ];
}

function drawLine(line: StyledLine, x: PixelScale, y: PixelScale): string[] {
  let path = '';
  for (let i = 0; i < line.y.length; i++) {
    if (!Number.isFinite(line.y[i])) continue;
    path += `${Number.isFinite(line.y[i - 1]) ? 'L' : 'M'}${x(line.x[i])} ${y(line.y[i])}`;
  }
  const highs = barEnds(line, 1);
  const bars = barEnds(line, -1).map((low, i) =>
    Number.isFinite(low) ? `M${x(line.x[i])} ${y(low)}V${y(highs[i])}` : '',
  );
  return [
    ...(line.error ? [`<path class="error bars" d="${bars.join('')}" ${stroke(line)}/>`] : []),
    `<path class="${line.role}" d="${path}" ${stroke(line)}/>`,
    ...[...line.dots].map((i) => `<circle cx="${x(line.x[i])}" cy="${y(line.y[i])}" r="2.5" fill="${line.colour}"/>`),
  ];
}

function legend({ width, height, margin, legend: entries, legendAside }: LineChartLayout): string[] {
  const draw = ({ label, stroke: style }: LegendEntry, left: number, middle: number): string => {
    const swatch = style
      ? `<path d="M${left} ${middle}h28" ${stroke(style)}/>`
      : `<rect x="${left}" y="${middle - 5}" width="28" height="10" fill="${COLOURS.tolerance}"/>`;
    return `${swatch}<text x="${left + 33}" y="${middle + 4}">${escapeText(label)}</text>`;
  };
  if (legendAside) {
    // Where not all fit, the colours run in order, and an even choice of them serves as a scale.
    const rows = Math.min(entries.length, Math.floor((height - margin.top) / LEGEND_ROW_HEIGHT));
    return Array.from({ length: rows }, (_, row) => {
      const entry = entries[Math.round((row * (entries.length - 1)) / Math.max(1, rows - 1))];
      return draw(entry, width - margin.right + 14, margin.top + 8 + LEGEND_ROW_HEIGHT * row);
    });
  }
  let next = margin.left;
  return entries.map((entry) => {
    const left = next;
    next += 48 + 6 * entry.label.length;
    return draw(entry, left, 16);
  });
}

export function heatMapSvg({ width, height, margin, maps, xTitle, yTitle, xAxis, yAxis }: HeatMapLayout): string {
  const [left, right] = [margin.left, width - margin.right];
  const x = scale(xAxis.range, left, right);
  const drawMap = (map: PlacedMap): string[] => {
    const { top, colourAxis } = map;
    const bottom = top + map.height;
    const [y, level] = [yAxis, colourAxis].map(({ range }) => scale(range, bottom, top));
    // One path for each shade keeps a large map small.
    const paths = new Map<string, string>();
    const labels: string[] = [];
    for (const [j, row] of map.values.entries()) {
      for (const [i, value] of row.entries()) {
        if (!Number.isFinite(value)) continue;
        const fraction = (value - colourAxis.range[0]) / (colourAxis.range[1] - colourAxis.range[0]);
        const colour = shade(Math.round(fraction * SHADES) / SHADES);
        paths.set(
          colour,
          `${paths.get(colour) ?? ''}M${x(i - 0.5)} ${y(j - 0.5)}H${x(i + 0.5)}V${y(j + 0.5)}H${x(i - 0.5)}z`,
        );
        if (!map.labelled) continue;
        const textColour = fraction > 0.55 ? COLOURS.paper : COLOURS.text;
        const lines = map.texts[j][i];
        for (const [k, line] of lines.entries())
          labels.push(
            `<text x="${x(i)}" y="${round(y(j) + 10 + 13 * k - 6.5 * lines.length)}" text-anchor="middle" fill="${textColour}">${line}</text>`,
          );
      }
    }
    const step = map.height / SHADES;
    const bar = Array.from(
      { length: SHADES },
      (_, k) =>
        `<rect x="${right + 14}" y="${round(bottom - (k + 1) * step)}" width="14" height="${round(step + 0.1)}" fill="${shade((k + 0.5) / SHADES)}"/>`,
    );
    return [
      '<g shape-rendering="crispEdges">',
      ...Array.from(paths, ([colour, path]) => `<path class="cells" d="${path}" fill="${colour}"/>`),
      ...bar,
      '</g>',
      ...labels,
      ...colourAxis.ticks.map(
        (tick) => `<text x="${right + 33}" y="${round(level(tick.value) + 4)}">${tick.label}</text>`,
      ),
      verticalTitle(map.unit, width - 12, top + map.height / 2),
      frame(left, top, right - left, map.height),
      ...yLabels(yAxis, y, left),
      verticalTitle(yTitle, 20, top + map.height / 2),
      heading(map, left),
    ];
  };
  const title = `${maps[0].title} against ${xTitle} and ${yTitle}`;
  return svgDocument({ width, height, margin, xTitle, xAxis }, title, maps.flatMap(drawMap));
}

const SHADES = 64;

/** The SVG element: the background, the given parts, and the x axis along the bottom. */
function svgDocument(
  { width, height, margin, xTitle, xAxis }: FigureLayout,
  title: string,
  parts: readonly string[],
): string {
  const x = scale(xAxis.range, margin.left, width - margin.right);
  const base = height - margin.bottom;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img" font-family="${FONT}" font-size="11" fill="${COLOURS.muted}">`,
    `<title>${escapeText(title)}</title>`,
    `<rect width="${width}" height="${height}" rx="4" fill="${COLOURS.paper}"/>`,
    ...parts,
    ...xAxis.ticks.map(
      (tick) => `<text x="${x(tick.value)}" y="${base + 16}" text-anchor="middle">${escapeText(tick.label)}</text>`,
    ),
    `<text x="${(margin.left + width - margin.right) / 2}" y="${base + 36}" text-anchor="middle" font-size="12" fill="${COLOURS.text}">${escapeText(xTitle)}</text>`,
    '</svg>',
  ].join('\n');
}

function frame(left: number, top: number, width: number, height: number): string {
  return `<rect x="${left}" y="${top}" width="${width}" height="${height}" fill="none" stroke="${COLOURS.frame}"/>`;
}

function yLabels({ ticks }: PlotAxis, y: PixelScale, left: number): string[] {
  return ticks.map(
    (tick) =>
      `<text x="${left - 6}" y="${round(y(tick.value) + 4)}" text-anchor="end">${escapeText(tick.label)}</text>`,
  );
}

function verticalTitle(title: string, x: number, y: number): string {
  return `<text transform="translate(${x} ${y}) rotate(-90)" text-anchor="middle" font-size="12" fill="${COLOURS.text}">${escapeText(title)}</text>`;
}

function heading({ heading: title, note, warning, top }: PlacedCaption, left: number): string {
  const red = warning ? `<tspan dx="10" fill="${COLOURS.warning}">${escapeText(warning)}</tspan>` : '';
  return `<text x="${left}" y="${top - 6}" font-size="12"><tspan font-weight="bold" fill="${COLOURS.text}">${escapeText(title)}</tspan><tspan dx="10">${escapeText(note)}</tspan>${red}</text>`;
}

function stroke({ colour, width, dash }: Stroke): string {
  return `fill="none" stroke="${colour}" stroke-width="${width}" stroke-linejoin="round"${dash ? ` stroke-dasharray="${dash}"` : ''}`;
}

function scale([low, high]: AxisRange, from: number, to: number): PixelScale {
  return (value) => round(from + ((value - low) / (high - low)) * (to - from));
}

function round(pixels: number): number {
  return Math.round(10 * pixels) / 10;
}

/** XML cannot hold control characters, lone surrogates or non-characters, even as entities. */
function escapeText(content: string): string {
  return escapeHtml(content.replace(/[\p{Cc}\p{Cs}\p{NChar}]/gu, ' '));
}
