/** The interactive picture, as the JSON that plotly.js takes. */
import type { PlotAxis } from './axis.js';
import { COLOUR_SCALE } from './colours.js';
import type { HeatMapLayout } from './heat-map.js';
import {
  COLOURS,
  type FigureLayout,
  FONT,
  type LineChartLayout,
  type PlacedCaption,
  type PlacedPanel,
  type StyledLine,
} from './layout.js';

export const PLOTLY_TYPE = 'application/vnd.plotly.v1+json';

type PlotlyAttributes = Record<string, unknown>;

export interface PlotlyFigure {
  data: PlotlyAttributes[];
  layout: PlotlyAttributes;
  config: PlotlyAttributes;
}

const TITLE_FONT = { size: 12, color: COLOURS.text };
const AXIS = {
  type: 'linear',
  zeroline: false,
  showline: true,
  mirror: true,
  linecolor: COLOURS.frame,
  gridcolor: COLOURS.grid,
  ticklabelstandoff: 4,
  exponentformat: 'e',
  minexponent: 6,
};

export function lineChartPlotly(layout: LineChartLayout): PlotlyFigure {
  const { panels } = layout;
  const paperY = paperYOf(layout);
  const unlisted = new Set(layout.legend.map(({ group }) => group));
  const data: PlotlyAttributes[] = [];
  const axes: PlotlyAttributes = {};
  const annotations: PlotlyAttributes[] = [];
  const shapes: PlotlyAttributes[] = [];

  for (const [i, panel] of panels.entries()) {
    const id = i === 0 ? '' : String(i + 1);
    axes[`xaxis${id}`] = {
      ...AXIS,
      ...sharedX(layout, i, panels.length),
      showgrid: !panel.band,
      ...(layout.xNamed ? namedTicks(layout.xAxis) : { nticks: 11 }),
    };
    axes[`yaxis${id}`] = {
      ...yAxis(panel),
      anchor: `x${id}`,
      domain: [paperY(panel.top + panel.height), paperY(panel.top)],
    };
    for (const line of panel.lines) {
      data.push({ ...trace(line, panel), xaxis: `x${id}`, yaxis: `y${id}`, showlegend: unlisted.delete(line.group) });
    }
    annotations.push({ ...heading(panel), y: paperY(panel.top) });
    if (panel.band) {
      const { centre, halfWidth } = panel.band;
      shapes.push({
        type: 'rect',
        name: 'tolerance',
        legendgroup: 'tolerance',
        showlegend: unlisted.delete('tolerance'),
        layer: 'below',
        xref: `x${id} domain`,
        x0: 0,
        x1: 1,
        yref: `y${id}`,
        y0: centre - halfWidth,
        y1: centre + halfWidth,
        fillcolor: COLOURS.tolerance,
        line: { width: 0 },
      });
    }
  }

  return figure(layout, data, {
    hovermode: 'x',
    legend: {
      yanchor: 'top',
      xanchor: 'left',
      bgcolor: 'rgba(0,0,0,0)',
      // A row starts on the left, because Plotly's tool bar comes up on the right.
      ...(layout.legendAside ? { x: 1.01, y: 1, tracegroupgap: 0 } : { orientation: 'h', x: 0, y: paperY(2) }),
    },
    showlegend: layout.legend.length > 0,
    ...axes,
    annotations,
    shapes,
  });
}

export function heatMapPlotly(layout: HeatMapLayout): PlotlyFigure {
  const { maps, xAxis, yAxis: rowAxis, xLabels, yLabels } = layout;
  const paperY = paperYOf(layout);
  const axes: PlotlyAttributes = {};
  const data = maps.map((map, k): PlotlyAttributes => {
    const id = k === 0 ? '' : String(k + 1);
    const [top, bottom] = [paperY(map.top), paperY(map.top + map.height)];
    const plain = { ...AXIS, showgrid: false, ticks: '' };
    axes[`xaxis${id}`] = { ...plain, ...namedTicks(xAxis), ...sharedX(layout, k, maps.length) };
    axes[`yaxis${id}`] = {
      ...plain,
      ...namedTicks(rowAxis),
      range: rowAxis.range,
      anchor: `x${id}`,
      domain: [bottom, top],
      title: { text: escapeText(layout.yTitle), font: TITLE_FONT },
    };
    const { range, ticks } = map.colourAxis;
    return {
      type: 'heatmap',
      xaxis: `x${id}`,
      yaxis: `y${id}`,
      z: map.values.map((row) => row.map((value) => (Number.isFinite(value) ? value : null))),
      zmin: range[0],
      zmax: range[1],
      colorscale: COLOUR_SCALE.map((colour, n) => [n / (COLOUR_SCALE.length - 1), colour]),
      colorbar: {
        ...namedTicks({ ticks }),
        title: { text: escapeText(map.unit), side: 'right', font: TITLE_FONT },
        y: bottom,
        yanchor: 'bottom',
        len: top - bottom,
        ypad: 0,
        x: 1,
        xpad: 14,
        thickness: 14,
        outlinewidth: 0,
      },
      ...(map.labelled && {
        text: map.texts.map((row) => row.map((lines) => lines.join('<br>'))),
        texttemplate: '%{text}',
        textfont: { size: 11 },
      }),
      hovertext: map.texts.map((row, j) =>
        row.map((lines, i) => `${escapeText(`${xLabels[i]}, ${yLabels[j]}`)}: ${lines.join(' ')}`),
      ),
      hoverinfo: 'text',
      hoverongaps: false,
    };
  });
  return figure(layout, data, { ...axes, annotations: maps.map((map) => ({ ...heading(map), y: paperY(map.top) })) });
}

/**
 * Converts pixels from the top of the figure to Plotly's paper coordinate: 0 at the bottom of the plot area, 1 at its
 * top.
 */
function paperYOf({ height, margin }: FigureLayout): (pixels: number) => number {
  return (pixels) => 1 - (pixels - margin.top) / (height - margin.top - margin.bottom);
}

function figure({ height, margin }: FigureLayout, data: PlotlyAttributes[], layout: PlotlyAttributes): PlotlyFigure {
  return {
    data,
    layout: {
      height,
      margin: { l: margin.left, r: margin.right, t: margin.top, b: margin.bottom, autoexpand: false },
      font: { family: FONT, size: 11, color: COLOURS.muted },
      paper_bgcolor: COLOURS.paper,
      plot_bgcolor: COLOURS.paper,
      ...layout,
    },
    // By default the tool bar has a button that uploads the data.
    config: { responsive: true, displaylogo: false, showSendToCloud: false },
  };
}

/** The x axis of panel `i` of `count`. They zoom together, and only the last is labelled. */
function sharedX({ xAxis, xTitle }: FigureLayout, i: number, count: number): PlotlyAttributes {
  const last = i === count - 1;
  return {
    anchor: i === 0 ? 'y' : `y${i + 1}`,
    range: xAxis.range,
    showticklabels: last,
    ...(i > 0 && { matches: 'x' }),
    ...(last && { title: { text: escapeText(xTitle), font: TITLE_FONT, standoff: 8 } }),
  };
}

function namedTicks({ ticks }: Pick<PlotAxis, 'ticks'>): PlotlyAttributes {
  return { tickvals: ticks.map((tick) => tick.value), ticktext: ticks.map((tick) => escapeText(tick.label)) };
}

function yAxis({ yAxis: { range, ticks, relative }, band, unit }: PlacedPanel): PlotlyAttributes {
  return {
    ...AXIS,
    range,
    showgrid: !band,
    hoverformat: relative ? '.14~g' : '.7~g',
    ...(!band && { title: { text: escapeText(unit), font: TITLE_FONT } }),
    // Plotly's own ticks follow a zoom, but would spell out 3.6000005.
    ...(relative ? { ...namedTicks({ ticks }), fixedrange: true } : { nticks: ticks.length + 2 }),
  };
}

function trace(
  { role, name, group, x, y, error, colour, width, dash, dots }: StyledLine,
  panel: PlacedPanel,
): PlotlyAttributes {
  return {
    type: 'scatter',
    name: escapeText(name ?? (role === 'samples' ? panel.title : role)),
    legendgroup: group && escapeText(group),
    x: Array.from(x, (value) => Number(value.toPrecision(12))),
    y: Array.from(y, (value) => (Number.isFinite(value) ? value : null)),
    mode: dots.size > 0 ? 'lines+markers' : 'lines',
    line: { color: colour, width, ...(dash && { dash: dash.replace(/\d+/g, '$&px') }) },
    ...(dots.size > 0 && {
      marker: { size: Array.from(y, (_, i) => (dots.has(i) ? 5 : 0)), opacity: 1, line: { width: 0 } },
    }),
    ...(error && { error_y: { type: 'data', array: Array.from(error), color: colour, thickness: width, width: 0 } }),
    hoverlabel: { namelength: -1 },
  };
}

function heading({ heading: title, note, warning }: PlacedCaption): PlotlyAttributes {
  const parts = [`<span style="color:${COLOURS.text}"><b>${escapeText(title)}</b></span>`, escapeText(note)];
  if (warning) parts.push(`<span style="color:${COLOURS.warning}">${escapeText(warning)}</span>`);
  return {
    text: parts.join('   '),
    font: { size: 12 },
    showarrow: false,
    xref: 'paper',
    x: 0,
    xanchor: 'left',
    xshift: -2,
    yref: 'paper',
    yanchor: 'bottom',
  };
}

/** Plotly reads tags, `%{…}` templates and `$…$` mathematics in any string, and decodes entities only after that. */
function escapeText(content: string): string {
  return content.replace(/[&<>$%]/g, (character) => `&#${character.charCodeAt(0)};`);
}
