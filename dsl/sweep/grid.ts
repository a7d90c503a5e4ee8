/** Every combination of some values, made one at a time. */
import { createHash } from 'node:crypto';
import { HolonomError } from '../../engine/errors.js';
import type { Bundle } from '../core/host.js';
import { counted, show } from '../core/messages.js';
import { type Field, integer, isRecord, readOptions, withDefault } from '../core/options.js';
import { Printable } from '../core/printable.js';
import { fingerprint } from '../core/storage/store.js';

/**
 * A list of values for each name. They may be anything: numbers, strings, systems, coordinates.
 * @example const axes: Axes = { temperature: [40, 60], lattice: ['fcc', 'hcp'] };
 */
export type Axes = Readonly<Record<string, ArrayLike<unknown>>>;

/**
 * One value from each axis.
 * @example const point: Point<{ temperature: number[] }> = { temperature: 40 };
 */
export type Point<A extends Axes> = { readonly [K in keyof A]: A[K][number] };

/** Where a point lies along each axis. */
export type Place = readonly number[];

export interface GridAxis {
  readonly name: string;
  readonly values: readonly unknown[];
  /** What tables and plots call each value. */
  readonly labels: readonly string[];
  /** What tells each value from any other, in any process. */
  readonly keys: readonly string[];
}

/** A table or a sample of more points than this would take gigabytes. */
export const MOST_POINTS = 1e6;
export const SAMPLE: Field<number> = integer('how many points to draw', { min: 1, max: MOST_POINTS });
export const SEED: Field<number> = withDefault(integer('the seed of the random numbers', { min: 0 }), 0);

export function digest(...parts: unknown[]): Buffer {
  return createHash('sha256').update(JSON.stringify(parts)).digest();
}

/** 0.1 + 0.2 is the 0.3 that was meant. */
const tidy = (value: number): number => Number(value.toPrecision(14));

function labelOf(value: unknown, name: string, index: number): string {
  if (typeof value === 'number') return String(tidy(value));
  if (Object(value) !== value) return String(value);
  const { label, name: own } = value as Record<string, unknown>;
  const given = [label, own].find((text) => typeof text === 'string' && text !== '');
  const simple = Object.values(value as object).every((member) => Object(member) !== member);
  const plain = Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype;
  return (given as string) ?? (plain && simple ? show(value) : `${name}[${index}]`);
}

/** Starts the key of a function, or of anything else whose contents cannot be seen. */
const OPAQUE = 'opaque';

/** An axis on which one value cannot be told from another that a later call has in its place. */
export function opaqueAxis(axes: readonly GridAxis[]): GridAxis | undefined {
  return axes.find(({ keys }) => keys.some((key) => key.startsWith(OPAQUE)));
}

function keyOf(value: unknown, index: number): string {
  if (Object(value) !== value) return `${typeof value} ${String(typeof value === 'number' ? tidy(value) : value)}`;
  try {
    return fingerprint(value);
  } catch {
    return `${OPAQUE} ${index}`;
  }
}

function axisOf(name: string, given: unknown): GridAxis {
  const values = Array.isArray(given) || ArrayBuffer.isView(given) ? Array.from(given as unknown[]) : [];
  if (values.length === 0)
    throw new HolonomError(`The axis ${show(name)} must be a list of one or more values, not ${show(given)}.`);
  const seen = new Set<string>();
  const keys = values.map((value, k) => {
    if (value === undefined || Number.isNaN(value) || value instanceof Promise) {
      const what = value instanceof Promise ? 'a promise. Is an `await` missing?' : `${value}. Give it a value.`;
      throw new HolonomError(`Entry ${k} of the axis ${show(name)} is ${what}`);
    }
    const key = keyOf(value, k);
    if (seen.size < seen.add(key).size) return key;
    throw new HolonomError(
      `The axis ${show(name)} has ${labelOf(value, name, k)} twice, and both would give the same numbers. For repeats, add an axis such as replica: [0, 1, 2].`,
    );
  });
  const labels = values.map((value, k) => labelOf(value, name, k));
  const distinct = new Set(labels).size === labels.length;
  return { name, values, keys, labels: distinct ? labels : labels.map((label, k) => `${label} [${k}]`) };
}

export function readAxes(axes: unknown): GridAxis[] {
  if (axes instanceof Grid) return axesOf(axes);
  if (!isRecord(axes) || Object.keys(axes).length === 0)
    throw new HolonomError(`The axes must be lists by name, such as { temperature: [40, 60] }, not ${show(axes)}.`);
  return Object.entries(axes).map(([name, values]) => axisOf(name, values));
}

export function sizeOf(axes: readonly GridAxis[]): number {
  return axes.reduce((size, { values }) => size * values.length, 1);
}

/** In order, with the last axis changing fastest. */
export function* everyPlace(axes: readonly GridAxis[]): Generator<Place> {
  const place = axes.map(() => 0);
  for (let k = 0; k >= 0; ) {
    yield [...place];
    for (k = axes.length - 1; k >= 0 && ++place[k] === axes[k].values.length; k--) place[k] = 0;
  }
}

/** Distinct places, in order. Each axis is drawn by itself, so the size of the grid does not matter. */
export function randomPlaces(axes: readonly GridAxis[], count: number, seed: number): Place[] {
  if (count >= sizeOf(axes)) return [...everyPlace(axes)];
  const drawn = new Map<string, Place>();
  for (let draw = 0; drawn.size < count; draw++) {
    const place = axes.map(({ name, values }) => digest('sample', seed, draw, name).readUIntLE(0, 6) % values.length);
    drawn.set(place.join(), place);
  }
  return [...drawn.values()].sort((a, b) => a.map((index, k) => index - b[k]).find(Boolean) ?? 0);
}

export function pointAt<A extends Axes>(axes: readonly GridAxis[], place: Place): Point<A> {
  return Object.freeze(Object.fromEntries(axes.map(({ name, values }, k) => [name, values[place[k]]]))) as Point<A>;
}

/** Such as `temperature = 40, strain = 0.01`. */
export function nameAt(axes: readonly GridAxis[], place: Place): string {
  return axes.map(({ name, labels }, k) => `${name} = ${labels[place[k]]}`).join(', ');
}

/** It depends on the point's values alone, and not on the rest of the grid or the order of the axes. */
export function identityAt(axes: readonly GridAxis[], place: Place): string[] {
  return axes.map(({ name, keys }, k) => JSON.stringify([name, keys[place[k]]])).sort();
}

let axesOf: (grid: Grid<Axes>) => GridAxis[];

/**
 * The points of a sweep. None exists until it is asked for.
 * @example for (const { a, b } of grid({ a: [1, 2], b: [3, 4] })) console.log(a * b);
 */
export class Grid<A extends Axes> extends Printable {
  readonly #axes: GridAxis[];
  /** The number of points. Beyond 2⁵³ it is rounded. */
  readonly size: number;

  static {
    axesOf = (grid) => grid.#axes;
  }

  constructor(axes: A) {
    super();
    this.#axes = readAxes(axes);
    this.size = sizeOf(this.#axes);
  }

  *[Symbol.iterator](): Generator<Point<A>> {
    for (const place of everyPlace(this.#axes)) yield pointAt(this.#axes, place);
  }

  /**
   * The points that a sweep with this `sample` and `seed` takes. A larger sample includes a smaller one.
   * @example grid(axes).sample(100, { seed: 1 })
   */
  sample(count: number, options?: { readonly seed?: number }): Point<A>[] {
    const { seed } = readOptions('grid.sample', { seed: SEED }, options);
    const places = randomPlaces(this.#axes, SAMPLE.read(count, 'grid.sample: the count'), seed);
    return places.map((place) => pointAt(this.#axes, place));
  }

  override toString(): string {
    const shape = this.#axes.map(({ name, values }) => `${values.length} of ${name}`).join(' × ');
    return `Grid of ${counted(this.size, 'point')}: ${shape}`;
  }

  protected pictures(): Bundle {
    return {};
  }
}

/**
 * Every combination of the axes' values, to count, loop over, sample or sweep.
 * @example grid({ temperature: [40, 60, 80], strain: [0, 0.01] }).size // 6
 */
export function grid<A extends Axes>(axes: A): Grid<A> {
  return new Grid(axes);
}
