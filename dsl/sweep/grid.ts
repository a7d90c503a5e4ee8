/** The grid of a sweep: the Cartesian product of its axes, enumerated lazily. */

import { formatCount } from '../../engine/core/format.js';
import { HolonomError } from '../../engine/errors.js';
import { platform } from '../../engine/platform/index.js';
import type { MimeBundle } from '../core/host.js';
import { formatValue } from '../core/messages.js';
import { integer, isRecord, type OptionField, readOptions, withDefault } from '../core/options.js';
import { Printable } from '../core/printable.js';
import { fingerprint } from '../core/storage/store.js';

/**
 * The axes of a grid: a list of values for each name. The values may be anything: numbers, strings, systems,
 * coordinates.
 * @example const axes: Axes = { temperature: [40, 60], lattice: ['fcc', 'hcp'] };
 */
export type Axes = Readonly<Record<string, ArrayLike<unknown>>>;

/**
 * A point of a grid: one value from each axis, by name.
 * @example const point: Point<{ temperature: number[] }> = { temperature: 40 };
 */
export type Point<A extends Axes> = { readonly [K in keyof A]: A[K][number] };

/** The index of a point's value along each axis. */
export type GridIndices = readonly number[];

export interface GridAxis {
  readonly name: string;
  readonly values: readonly unknown[];
  /** The label of each value in tables and plots. */
  readonly labels: readonly string[];
  /** A key that identifies each value, and is the same in every process. */
  readonly keys: readonly string[];
}

/** A table or a sample of more points than this would take gigabytes. */
export const MAX_POINTS = 1e6;
export const SAMPLE: OptionField<number> = integer('how many points to draw', { min: 1, max: MAX_POINTS });
export const SEED: OptionField<number> = withDefault(integer('the seed of the random numbers', { min: 0 }), 0);

/** The SHA-256 of some values, as JSON. */
export function digest(...parts: unknown[]): Uint8Array {
  return platform.codecs.sha256(JSON.stringify(parts));
}

/** A reproducible pseudo-random integer: the first `bytes` bytes, at most 6, of a digest, read as little-endian. */
export function digestInteger(bytes: number, ...parts: unknown[]): number {
  return digest(...parts)
    .subarray(0, bytes)
    .reduceRight((value, byte) => 256 * value + byte, 0);
}

/** Rounds away floating-point noise, so that 0.1 + 0.2 is the 0.3 that was meant. */
const withoutNoise = (value: number): number => Number(value.toPrecision(14));

function labelOf(value: unknown, name: string, index: number): string {
  if (typeof value === 'number') return String(withoutNoise(value));
  if (Object(value) !== value) return String(value);
  const { label, name: own } = value as Record<string, unknown>;
  const given = [label, own].find((text) => typeof text === 'string' && text !== '');
  const simple = Object.values(value as object).every((member) => Object(member) !== member);
  const plain = Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype;
  return (given as string) ?? (plain && simple ? formatValue(value) : `${name}[${index}]`);
}

/** The prefix of the key of a value that cannot be fingerprinted, such as a function. */
const OPAQUE = 'opaque';

/** The first axis with a value that cannot be fingerprinted, and so cannot be recognised by a later sweep. */
export function opaqueAxis(axes: readonly GridAxis[]): GridAxis | undefined {
  return axes.find(({ keys }) => keys.some((key) => key.startsWith(OPAQUE)));
}

function keyOf(value: unknown, index: number): string {
  if (Object(value) !== value)
    return `${typeof value} ${String(typeof value === 'number' ? withoutNoise(value) : value)}`;
  try {
    return fingerprint(value);
  } catch {
    return `${OPAQUE} ${index}`;
  }
}

function axisOf(name: string, given: unknown): GridAxis {
  const values = Array.isArray(given) || ArrayBuffer.isView(given) ? Array.from(given as unknown[]) : [];
  if (values.length === 0)
    throw new HolonomError(
      `The axis ${formatValue(name)} must be a list of one or more values, not ${formatValue(given)}.`,
    );
  const seen = new Set<string>();
  const keys = values.map((value, k) => {
    if (value === undefined || Number.isNaN(value) || value instanceof Promise) {
      const what = value instanceof Promise ? 'a promise. Is an `await` missing?' : `${value}. Give it a value.`;
      throw new HolonomError(`Entry ${k} of the axis ${formatValue(name)} is ${what}`);
    }
    const key = keyOf(value, k);
    if (seen.size < seen.add(key).size) return key;
    throw new HolonomError(
      `The axis ${formatValue(name)} has ${labelOf(value, name, k)} twice, and both would give the same numbers. For repeats, add an axis such as replica: [0, 1, 2].`,
    );
  });
  const labels = values.map((value, k) => labelOf(value, name, k));
  const distinct = new Set(labels).size === labels.length;
  return { name, values, keys, labels: distinct ? labels : labels.map((label, k) => `${label} [${k}]`) };
}

export function readAxes(axes: unknown): GridAxis[] {
  if (axes instanceof Grid) return axesOf(axes);
  if (!isRecord(axes) || Object.keys(axes).length === 0)
    throw new HolonomError(
      `The axes must be lists by name, such as { temperature: [40, 60] }, not ${formatValue(axes)}.`,
    );
  return Object.entries(axes).map(([name, values]) => axisOf(name, values));
}

export function sizeOf(axes: readonly GridAxis[]): number {
  return axes.reduce((size, { values }) => size * values.length, 1);
}

/** All points of the grid, with the last axis changing fastest. */
export function* allIndices(axes: readonly GridAxis[]): Generator<GridIndices> {
  const indices = axes.map(() => 0);
  for (let k = 0; k >= 0; ) {
    yield [...indices];
    for (k = axes.length - 1; k >= 0 && ++indices[k] === axes[k].values.length; k--) indices[k] = 0;
  }
}

/** A sample of distinct points, in grid order. Each axis is drawn independently, so the grid may be of any size. */
export function sampleIndices(axes: readonly GridAxis[], count: number, seed: number): GridIndices[] {
  if (count >= sizeOf(axes)) return [...allIndices(axes)];
  const drawn = new Map<string, GridIndices>();
  for (let draw = 0; drawn.size < count; draw++) {
    const indices = axes.map(({ name, values }) => digestInteger(6, 'sample', seed, draw, name) % values.length);
    drawn.set(indices.join(), indices);
  }
  return [...drawn.values()].sort((a, b) => a.map((index, k) => index - b[k]).find(Boolean) ?? 0);
}

export function pointAt<A extends Axes>(axes: readonly GridAxis[], indices: GridIndices): Point<A> {
  return Object.freeze(Object.fromEntries(axes.map(({ name, values }, k) => [name, values[indices[k]]]))) as Point<A>;
}

/** The name of a point in messages, such as `temperature = 40, strain = 0.01`. */
export function nameAt(axes: readonly GridAxis[], indices: GridIndices): string {
  return axes.map(({ name, labels }, k) => `${name} = ${labels[indices[k]]}`).join(', ');
}

/** Identifies a point by its values alone, whatever the rest of the grid and the order of the axes. */
export function identityAt(axes: readonly GridAxis[], indices: GridIndices): string[] {
  return axes.map(({ name, keys }, k) => JSON.stringify([name, keys[indices[k]]])).sort();
}

let axesOf: (grid: Grid<Axes>) => GridAxis[];

/**
 * The Cartesian product of some axes. Its points are generated on demand. Make one with `grid(…)`.
 * @example for (const { a, b } of grid({ a: [1, 2], b: [3, 4] })) console.log(a * b);
 */
export class Grid<A extends Axes> extends Printable {
  readonly #axes: GridAxis[];
  /** The number of points. Beyond 2⁵³ it is rounded. */
  readonly size: number;

  static {
    axesOf = (grid) => grid.#axes;
  }

  /** @internal */
  constructor(axes: A) {
    super();
    this.#axes = readAxes(axes);
    this.size = sizeOf(this.#axes);
  }

  /** Iterates over the points, with the last axis changing fastest. */
  *[Symbol.iterator](): Generator<Point<A>> {
    for (const indices of allIndices(this.#axes)) yield pointAt(this.#axes, indices);
  }

  /**
   * The `count` random points that a sweep with this `sample` and `seed` computes. The seed is 0 by default. A larger
   * sample includes a smaller one.
   * @example grid(axes).sample(100, { seed: 1 })
   */
  sample(count: number, options?: { readonly seed?: number }): Point<A>[] {
    const { seed } = readOptions('grid.sample', { seed: SEED }, options);
    const indexList = sampleIndices(this.#axes, SAMPLE.read(count, 'grid.sample: the count'), seed);
    return indexList.map((indices) => pointAt(this.#axes, indices));
  }

  override toString(): string {
    const shape = this.#axes.map(({ name, values }) => `${values.length} of ${name}`).join(' × ');
    return `Grid of ${formatCount(this.size, 'point')}: ${shape}`;
  }

  protected pictures(): MimeBundle {
    return {};
  }
}

/**
 * The grid of every combination of the axes' values, to count, loop over, sample or sweep.
 * @example grid({ temperature: [40, 60, 80], strain: [0, 0.01] }).size // 6
 */
export function grid<A extends Axes>(axes: A): Grid<A> {
  return new Grid(axes);
}
