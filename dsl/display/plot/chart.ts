/** What a figure shows. All its strings are plain text. */
export type Chart = LineChart | HeatMap;

/** Panels stacked over one x axis. */
export interface LineChart {
  readonly xTitle: string;
  /** For a categorical axis: the labels at x = 0, 1, 2, … */
  readonly xLabels?: readonly string[];
  readonly panels: readonly Panel[];
}

/** A grid of cells of one size, coloured by value. The first row is at the bottom. */
export interface HeatMap extends Caption {
  readonly x: Categories;
  readonly y: Categories;
  /** By row, then column. A cell that is not finite stays blank. */
  readonly values: readonly ArrayLike<number>[];
  /** Written in the cells where there is room, and otherwise drawn as a second map. */
  readonly errors?: readonly ArrayLike<number>[];
  /** The values at the two ends of the colour scale; by default the least and the greatest. */
  readonly range?: readonly [low: number, high: number];
}

export interface Categories {
  readonly title: string;
  readonly labels: readonly string[];
}

export interface Caption {
  readonly title: string;
  readonly unit: string;
  /** Follows the title, such as `mean 40.1 ± 0.3 K`. */
  readonly note: string;
  /** Follows the note, in red. */
  readonly warning?: string;
}

export interface Panel extends Caption {
  readonly lines: readonly ChartLine[];
  /** Where the lines should stay. A panel that has a band is a thin strip, whose axis is counted from `centre`. */
  readonly band?: ToleranceBand;
}

export interface ToleranceBand {
  readonly centre: number;
  readonly halfWidth: number;
}

/** A line is broken wherever `y` is not finite. */
export interface ChartLine {
  readonly role: LineRole;
  /** Lines of one name have one colour and one entry in the legend, whatever their panels and roles. */
  readonly name?: string;
  readonly x: ArrayLike<number>;
  readonly y: ArrayLike<number>;
  /** Half the length of each point's error bar. */
  readonly error?: ArrayLike<number>;
}

export type LineRole = 'samples' | 'running mean' | 'target' | 'expected';
