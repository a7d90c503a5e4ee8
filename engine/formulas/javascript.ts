/** Compiles formulas to JavaScript functions, in double precision. */

import type { Tuples } from '../core/tuples.js';
import { atan2 } from '../math/atan2.js';
import type { Matrix3 } from '../math/matrix3.js';
import type { Formula } from './formula.js';
import { type Dialect, printFormula, variableName } from './print.js';

/** A formula applied to many tuples of atoms, each with parameters of its own. */
export interface Terms extends Tuples {
  readonly formula: Formula;
  /** `formula.parameters` numbers for each tuple. */
  readonly parameters: Float64Array;
  /** What the formula's `lookup` reads. */
  readonly table?: Float64Array;
}

/** The largest size of a table. Single precision represents every index up to here exactly. */
export const MAX_TABLE_SIZE: number = 2 ** 24;

/** What a loop does with each tuple's result, as JavaScript. It may name `t`, the tuple, and `atoms`. */
interface LoopBody {
  /** The names of the arrays that the loop takes after `first, last, positions, cell`. */
  readonly outputs: readonly string[];
  readonly before?: string;
  readonly each: string;
  readonly after?: string;
  /** The name of an output array from which the first point is read, in place of `positions`. */
  readonly firstPoint?: string;
  /** The array `clock`, whose first entry is the time. */
  readonly clock?: Float64Array;
}

/** Runs over tuples `first` to `last` (exclusive) and allocates nothing. Open systems pass any matrix as the cell. */
export type Loop = (
  first: number,
  last: number,
  positions: Float64Array,
  cell: Matrix3,
  ...outputs: Float64Array[]
) => void;

const repeat = (count: number, print: (k: number) => string, separator = '\n'): string =>
  Array.from({ length: count }, (_, k) => print(k)).join(separator);

/** Points are in variables p0, p1, …, and the parameters start at index `offset`. */
const javascript = (offset: string): Dialect => ({
  declare: 'const',
  constant: String,
  input: (kind, k) =>
    ({ point: `p${k}`, cell: `cell[${k}]`, parameter: `parameters[${offset} + ${k}]`, time: 'clock[0]' })[kind],
  call: (name, operands) => {
    const [a, b] = operands;
    if (name === 'positive') return `${a} > 0 ? 1 : 0`;
    if (name === 'atan2') return `atan2(${operands})`;
    if (name === 'lookup') return `table[${a} | 0]`;
    return name === 'max' ? `${a} < ${b} ? ${b} : ${a}` : `Math.${name}(${operands})`;
  },
});

/** JavaScript for the derivative of a formula under the strain r → r·(1 + ε) of points and cell: entry `k` of nine. */
export function strainDerivative({ points, gradient, cellGradient }: Formula, k: number): string {
  const [i, j] = [Math.floor(k / 3), k % 3];
  const ofPoints = repeat(points, (p) => ` + p${3 * p + i} * ${variableName(gradient[3 * p + j])}`, '');
  const ofCell =
    cellGradient && repeat(3, (v) => ` + cell[${3 * v + i}] * ${variableName(cellGradient[3 * v + j])}`, '');
  return `0${ofPoints}${ofCell ?? ''}`;
}

const functions = new Map<string, unknown>();
const CACHED_FUNCTIONS = 1024;

/**
 * Compiles source code, with a cache, so that the members of a batch share one function and its optimised machine code.
 */
function compileFunction<F>(parameters: string, body: string): F {
  const source = `return function formula(${parameters}) {\n${body}\n};`;
  if (functions.size >= CACHED_FUNCTIONS) functions.clear();
  if (!functions.has(source)) functions.set(source, new Function('atan2', source)(atan2));
  return functions.get(source) as F;
}

/** Compiles a separate loop for each kind of term, so that the JavaScript engine can optimise it as a whole. */
export function compileLoop({ formula, size, atoms, images, parameters, table }: Terms, body: LoopBody): Loop {
  const loadPoint = (k: number): string => {
    const [entry, axis] = [`${Number(size)} * t + ${Math.floor(k / 3)}`, k % 3];
    if (k < 3 && body.firstPoint) return `const p${k} = ${body.firstPoint}[3 * atoms[${entry}] + ${axis}];`;
    const shift = images && repeat(3, (v) => ` + images[3 * (${entry}) + ${v}] * cell[${3 * v + axis}]`, '');
    return `const p${k} = positions[3 * atoms[${entry}] + ${axis}]${shift ?? ''};`;
  };
  const source = `return function terms(${['first, last, positions, cell', ...body.outputs]}) {
    ${body.before ?? ''}
    for (let t = first; t < last; t++) {
      ${repeat(3 * size, loadPoint)}
      ${printFormula(formula, javascript(`${formula.parameters} * t`))}
      ${body.each}
    }
    ${body.after ?? ''}
  };`;
  return compileFunction<(...arrays: unknown[]) => Loop>('atoms, images, parameters, table, clock', source)(
    atoms,
    images,
    parameters,
    table,
    body.clock,
  );
}

/**
 * Evaluates a formula at the points from `points[offset]` on, into `values[index]`. If it was compiled with
 * derivatives, it also writes the gradient from `gradients[offset]` on and the strain derivative from `strain[9 *
 * index]` on.
 */
export type PointFunction = (
  index: number,
  offset: number,
  points: Float64Array,
  parameters: Float64Array,
  cell: Matrix3,
  values: Float64Array,
  gradients: Float64Array,
  strain: Float64Array,
) => void;

const compiled = [new WeakMap<Formula, PointFunction>(), new WeakMap<Formula, PointFunction>()];

export function compilePointFunction(formula: Formula, derivatives: boolean): PointFunction {
  const cache = compiled[Number(derivatives)];
  const known = cache.get(formula);
  if (known) return known;
  // The value is recorded first, so the lines after it serve only the derivatives.
  const lines = derivatives ? formula.lines : formula.lines.slice(0, formula.value + 1);
  const source = [
    repeat(3 * formula.points, (k) => `const p${k} = points[offset + ${k}];`),
    printFormula({ ...formula, lines }, javascript('0')),
    `values[index] = ${variableName(formula.value)};`,
  ];
  if (derivatives) {
    source.push(...formula.gradient.map((line, k) => `gradients[offset + ${k}] = ${variableName(line)};`));
    source.push(repeat(9, (k) => `strain[9 * index + ${k}] = ${strainDerivative(formula, k)};`));
  }
  const pointFunction = compileFunction<PointFunction>(
    'index, offset, points, parameters, cell, values, gradients, strain',
    source.join('\n'),
  );
  cache.set(formula, pointFunction);
  return pointFunction;
}

/** Reads up to three numbers from `io[0]` on. Writes the value to `io[3]`, and its derivatives from `io[4]` on. */
export type ScalarFunction = (io: Float64Array, parameters: Float64Array) => void;

/**
 * Compiles a formula of one point, whose x, y and z stand for any three numbers. Passing an array avoids boxing them.
 */
export function compileScalarFunction(formula: Formula): ScalarFunction {
  const source = [
    repeat(3, (k) => `const p${k} = io[${k}];`),
    printFormula(formula, javascript('0')),
    ...[formula.value, ...formula.gradient].map((line, k) => `io[${3 + k}] = ${variableName(line)};`),
  ];
  return compileFunction('io, parameters', source.join('\n'));
}
