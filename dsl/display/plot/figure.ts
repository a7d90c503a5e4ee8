import { HolonomError } from '../../../engine/errors.js';
import { platform } from '../../../engine/platform/index.js';
import { replaceFile } from '../../core/files.js';
import { currentHost, type MimeBundle } from '../../core/host.js';
import { refuseExtra } from '../../core/options.js';
import { Printable } from '../../core/printable.js';
import type { Caption, Chart } from './chart.js';
import { layOutHeatMap } from './heat-map.js';
import { htmlPage, plotlyElement, plotlyScript } from './html.js';
import { layOutLineChart } from './layout.js';
import { heatMapPlotly, lineChartPlotly, PLOTLY_TYPE, type PlotlyFigure } from './plotly.js';
import { toPng } from './png.js';
import { heatMapSvg, lineChartSvg } from './svg.js';

/** A chart that has been laid out, and can be rendered in either form. */
interface Drawing {
  readonly captions: readonly Caption[];
  /** The titles of the independent axes. */
  readonly against: string;
  svg(): string;
  plotly(): PlotlyFigure;
}

function drawingOf(chart: Chart): Drawing {
  if ('panels' in chart) {
    const layout = layOutLineChart(chart);
    return {
      captions: layout.panels,
      against: layout.xTitle,
      svg: () => lineChartSvg(layout),
      plotly: () => lineChartPlotly(layout),
    };
  }
  const layout = layOutHeatMap(chart);
  const against = `${layout.xTitle} and ${layout.yTitle}`;
  return { captions: layout.maps, against, svg: () => heatMapSvg(layout), plotly: () => heatMapPlotly(layout) };
}

/**
 * A plot, as made by `run.plot`, `plot`, `overlay` and the like. A notebook shows it, and a script can save it.
 * @example
 * await run.plot('pressure', 'constraints').save('run.html');
 */
export class Figure extends Printable {
  readonly #drawing: Drawing;

  /** @internal */
  constructor(chart: Chart) {
    super();
    this.#drawing = drawingOf(chart);
  }

  /**
   * Writes `.html` (interactive, and needs no network), `.svg`, `.png`, or `.json` (Plotly's figure format).
   *
   * @example
   * await run.plot('temperature').save('temperature.svg');
   */
  async save(path: string | URL, ...extra: []): Promise<void> {
    refuseExtra(extra, 'figure.save');
    switch (platform.paths.extname(String(path)).toLowerCase()) {
      case '.html':
        return replaceFile(path, this.#page());
      case '.svg':
        return replaceFile(path, `${this.#drawing.svg()}\n`);
      case '.png':
        return replaceFile(path, await toPng(this.#drawing.svg()));
      case '.json':
        return replaceFile(path, `${JSON.stringify(this.#drawing.plotly())}\n`);
      default:
        throw new HolonomError(`A figure cannot be saved as '${path}'. End the name with .html, .svg, .png or .json.`);
    }
  }

  /** The headings of the panels as text, for where no picture can be shown. */
  override toString(): string {
    const { captions, against } = this.#drawing;
    const rows = captions.map(
      ({ title, note, warning }) =>
        `  ${[title, [note, warning].filter(Boolean).join('; ')].filter(Boolean).join(': ')}`,
    );
    return [`Figure against ${against}`, ...rows].join('\n');
  }

  protected pictures(): MimeBundle {
    return {
      [PLOTLY_TYPE]: this.#drawing.plotly(),
      'image/svg+xml': this.#drawing.svg(),
    };
  }

  #page(): string {
    const { captions, plotly, svg } = this.#drawing;
    return htmlPage(captions.map(({ title }) => title).join(', '), [plotlyScript(), plotlyElement(plotly(), svg())]);
  }
}

/** Tells the host of a new figure, so that a notebook shows it even where it is not a cell's last value. */
export function offerFigure(figure: Figure): Figure {
  currentHost().offer(figure);
  return figure;
}
