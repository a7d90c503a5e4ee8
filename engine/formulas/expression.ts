/**
 * Symbolic arithmetic: these functions build an expression graph, and fold constants. A collective variable or an
 * energy is written once with them; formula.ts then differentiates it, and each back end prints it in its own language.
 */

export const OPERATIONS = {
  inputs: ['point', 'cell', 'parameter', 'time'],
  unary: ['neg', 'sqrt', 'sin', 'cos', 'exp', 'log', 'round', 'positive', 'lookup'],
  binary: ['add', 'sub', 'mul', 'div', 'atan2', 'max'],
} as const;
export type InputKind = (typeof OPERATIONS.inputs)[number];
export type UnaryOperation = (typeof OPERATIONS.unary)[number];
export type BinaryOperation = (typeof OPERATIONS.binary)[number];

export type ExpressionNode =
  | { readonly operation: InputKind; readonly index: number }
  | { readonly operation: UnaryOperation; readonly operands: readonly [Expression] }
  | { readonly operation: BinaryOperation; readonly operands: readonly [Expression, Expression] };
export type Expression = number | ExpressionNode;
export type Vector = readonly [Expression, Expression, Expression];

const unary =
  (operation: UnaryOperation, fold: (x: number) => number) =>
  (x: Expression): Expression =>
    typeof x === 'number' ? fold(x) : { operation, operands: [x] };

const binary = (
  operation: BinaryOperation,
  a: Expression,
  b: Expression,
  fold: (a: number, b: number) => number,
): Expression => (typeof a === 'number' && typeof b === 'number' ? fold(a, b) : { operation, operands: [a, b] });

type UnaryFunction = (x: Expression) => Expression;
export const neg: UnaryFunction = unary('neg', (x) => -x);
export const sqrt: UnaryFunction = unary('sqrt', Math.sqrt);
export const sin: UnaryFunction = unary('sin', Math.sin);
export const cos: UnaryFunction = unary('cos', Math.cos);
export const exp: UnaryFunction = unary('exp', Math.exp);
export const log: UnaryFunction = unary('log', Math.log);
export const round: UnaryFunction = unary('round', Math.round);
/** 1 where x > 0, else 0. */
export const positive: UnaryFunction = unary('positive', (x) => (x > 0 ? 1 : 0));

/** The entry of `Terms.table` at an integer index. */
export const lookup: UnaryFunction = (index) => ({ operation: 'lookup', operands: [index] });

export const floor: UnaryFunction = (x) => round(sub(x, 0.5));

export function add(...terms: Expression[]): Expression {
  return terms.reduce((a, b) => (a === 0 ? b : b === 0 ? a : binary('add', a, b, (x, y) => x + y)), 0);
}

export function mul(...factors: Expression[]): Expression {
  if (factors.includes(0)) return 0;
  return factors.reduce((a, b) => (a === 1 ? b : b === 1 ? a : binary('mul', a, b, (x, y) => x * y)), 1);
}

export function sub(a: Expression, b: Expression): Expression {
  return b === 0 ? a : a === 0 ? neg(b) : binary('sub', a, b, (x, y) => x - y);
}

export function div(a: Expression, b: Expression): Expression {
  return a === 0 || b === 1 ? a : binary('div', a, b, (x, y) => x / y);
}

export function atan2(y: Expression, x: Expression): Expression {
  return binary('atan2', y, x, Math.atan2);
}

export function max(a: Expression, b: Expression): Expression {
  return binary('max', a, b, Math.max);
}

export function min(a: Expression, b: Expression): Expression {
  return neg(max(neg(a), neg(b)));
}

export function square(x: Expression): Expression {
  return mul(x, x);
}

export function abs(x: Expression): Expression {
  return max(x, neg(x));
}

export function clamp(x: Expression, low: Expression, high: Expression): Expression {
  return min(max(x, low), high);
}

/** The x − n·period that is nearest to zero. */
export function wrapPeriodic(x: Expression, period: Expression): Expression {
  return sub(x, mul(period, round(div(x, period))));
}

/** Σ factor·vector. */
export function combination(...terms: [factor: Expression, vector: Vector][]): Vector {
  const along = (k: number): Expression => add(...terms.map(([factor, vector]) => mul(factor, vector[k])));
  return [along(0), along(1), along(2)];
}

export function minus(u: Vector, v: Vector): Vector {
  return [sub(u[0], v[0]), sub(u[1], v[1]), sub(u[2], v[2])];
}

export function dot(u: Vector, v: Vector): Expression {
  return add(mul(u[0], v[0]), mul(u[1], v[1]), mul(u[2], v[2]));
}

export function cross(u: Vector, v: Vector): Vector {
  const minor = (i: number, j: number): Expression => sub(mul(u[i], v[j]), mul(u[j], v[i]));
  return [minor(1, 2), minor(2, 0), minor(0, 1)];
}

export function norm(v: Vector): Expression {
  return sqrt(dot(v, v));
}

export function unit(v: Vector): Vector {
  return combination([div(1, norm(v)), v]);
}
