/** Formulas: expressions with their gradients by automatic differentiation, recorded as straight-line programs. */

import type { BinaryOperation, Expression, ExpressionNode, InputKind, UnaryOperation, Vector } from './expression.js';
import { add, cos, div, max, mul, neg, positive, sin, square, sub } from './expression.js';

/** One line of a straight-line program. `a` and `b` are the numbers of earlier lines. */
export type Instruction =
  | { readonly operation: 'constant'; readonly value: number }
  | { readonly operation: InputKind; readonly index: number }
  | { readonly operation: UnaryOperation; readonly a: number }
  | { readonly operation: BinaryOperation; readonly a: number; readonly b: number };

/** A function of some points, the cell and some parameters, with its gradient. It is plain data, and may be stored. */
export interface Formula extends FormulaSignature {
  readonly lines: readonly Instruction[];
  /** The line that holds the value. */
  readonly value: number;
  /** The lines that hold ∂/∂(point), three for each point. */
  readonly gradient: readonly number[];
  /** The lines that hold ∂/∂(cell) at fixed points. Absent unless the formula reads the cell. */
  readonly cellGradient?: readonly number[];
  /** The line that holds ∂/∂(time). Absent unless the formula reads the time. */
  readonly rate?: number;
}

interface FormulaSignature {
  readonly points: number;
  readonly parameters: number;
  /**
   * Set where it is not translation invariant. Otherwise a back end may move all the points together, for precision.
   */
  readonly absolute?: boolean;
}

type FormulaDefinition = (points: Vector[], parameters: Expression[], cell: Vector[], time: Expression) => Expression;

/** Keeps 0/0 out of a gradient at a cusp, such as that of an angle at 180°. Its square fits in single precision. */
const TINY = 1e-18;

/** The derivative of a node with respect to each of its operands. */
function partials(node: ExpressionNode): Expression[] {
  if (!('operands' in node)) return [];
  const [a, b = 0] = node.operands;
  switch (node.operation) {
    case 'add':
      return [1, 1];
    case 'sub':
      return [1, -1];
    case 'neg':
      return [-1];
    case 'mul':
      return [b, a];
    case 'div':
      return [div(1, b), neg(div(node, b))];
    case 'sqrt':
      return [div(0.5, max(node, TINY))];
    case 'sin':
      return [cos(a)];
    case 'cos':
      return [neg(sin(a))];
    case 'exp':
      return [node];
    case 'log':
      return [div(1, a)];
    case 'atan2': {
      const scale = div(1, max(add(square(a), square(b)), TINY));
      return [mul(b, scale), neg(mul(a, scale))];
    }
    case 'max': {
      const first = positive(sub(a, b));
      return [first, sub(1, first)];
    }
    case 'round':
    case 'positive':
    case 'lookup':
      return [0];
  }
}

/** Reverse-mode differentiation: the chain rule, from the result back to the inputs. */
function derivativesOf(result: Expression): Map<Expression, Expression> {
  const order = new Set<ExpressionNode>();
  const visit = (node: Expression): void => {
    if (typeof node === 'number' || order.has(node)) return;
    if ('operands' in node) node.operands.forEach(visit);
    order.add(node);
  };
  visit(result);
  const derivatives = new Map<Expression, Expression>([[result, 1]]);
  for (const node of [...order].reverse()) {
    if (!('operands' in node)) continue;
    const outer = derivatives.get(node) ?? 0;
    partials(node).forEach((inner, k) => {
      const sum = derivatives.get(node.operands[k]) ?? 0;
      derivatives.set(node.operands[k], inner === -1 ? sub(sum, outer) : add(sum, mul(outer, inner)));
    });
  }
  return derivatives;
}

/** Appends expressions to a program, eliminating common subexpressions. The function returns an expression's line. */
function recorder(lines: Instruction[]): (expression: Expression) => number {
  const seen = new Map<Expression | string, number>();
  const lineFor = (expression: Expression): Instruction => {
    if (typeof expression === 'number') return { operation: 'constant', value: expression };
    if (!('operands' in expression)) return expression;
    const [a, b] = expression.operands.map(record);
    return { operation: expression.operation, a, ...(b === undefined ? {} : { b }) } as Instruction;
  };
  const record = (expression: Expression): number => {
    const known = seen.get(expression);
    if (known !== undefined) return known;
    const line = lineFor(expression);
    const key = JSON.stringify(line);
    const number = seen.get(key) ?? lines.push(line) - 1;
    seen.set(key, number).set(expression, number);
    return number;
  };
  return record;
}

/** Runs a definition on symbolic inputs, and records its value and gradient. */
export function formula(signature: FormulaSignature, define: FormulaDefinition): Formula {
  const inputs = (operation: InputKind, length: number): ExpressionNode[] =>
    Array.from({ length }, (_, index) => ({ operation, index }));
  const vectors = (flat: ExpressionNode[]): Vector[] =>
    Array.from({ length: flat.length / 3 }, (_, k) => [flat[3 * k], flat[3 * k + 1], flat[3 * k + 2]]);
  const points = inputs('point', 3 * signature.points);
  const cell = inputs('cell', 9);
  const [time] = inputs('time', 1);
  const result = define(vectors(points), inputs('parameter', signature.parameters), vectors(cell), time);

  const derivatives = derivativesOf(result);
  const lines: Instruction[] = [];
  const record = recorder(lines);
  const recordDerivative = (input: ExpressionNode): number => record(derivatives.get(input) ?? 0);
  return {
    ...signature,
    lines,
    value: record(result),
    gradient: points.map(recordDerivative),
    ...(cell.some((entry) => derivatives.has(entry)) && { cellGradient: cell.map(recordDerivative) }),
    ...(derivatives.has(time) && { rate: recordDerivative(time) }),
  };
}

/** Inlines a formula: its value as an expression of the given inputs, on which other formulas can be built. */
export function inlineFormula(
  { lines, value }: Formula,
  points: readonly Vector[],
  parameters: readonly Expression[],
  cell: readonly Vector[],
): Expression {
  const inputs = { point: points.flat(), parameter: parameters, cell: cell.flat(), time: [0] };
  const results: Expression[] = [];
  for (const line of lines.slice(0, value + 1)) {
    if ('value' in line) results.push(line.value);
    else if ('index' in line) results.push(inputs[line.operation][line.index]);
    else if ('b' in line) results.push({ operation: line.operation, operands: [results[line.a], results[line.b]] });
    else results.push({ operation: line.operation, operands: [results[line.a]] });
  }
  return results[value];
}

/**
 * The same formula with parameters that are linear in time. It takes each one's value at time 0, followed by its rate.
 */
export function timeDependent(original: Formula): Formula {
  const { points, parameters, absolute } = original;
  return formula({ points, parameters: 2 * parameters, absolute }, (at, pairs, cell, time) => {
    const now = Array.from({ length: parameters }, (_, k) => add(pairs[2 * k], mul(pairs[2 * k + 1], time)));
    return inlineFormula(original, at, now, cell);
  });
}
