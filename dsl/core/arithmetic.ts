/** Turns a user's formula into the engine's expressions. mathjs only parses it: nothing in the text is ever run. */
import type {
  AccessorNode,
  ConstantNode,
  FunctionNode,
  MathNode,
  OperatorNode,
  ParenthesisNode,
  SymbolNode,
} from 'mathjs';
import { HolonomError } from '../../engine/errors.js';
import * as x from '../../engine/formulas/expression.js';
import { suggestion } from './messages.js';
import { mathjs } from './units.js';

/** A parsed subexpression of a formula. */
export interface Subexpression {
  /** Builds its expression from those of the formula's variables. */
  readonly value: (variables: x.Expression[]) => x.Expression;
  /** Its dimension as a power of length, where that is known. */
  readonly power?: number;
  /** Set for a plain number, which takes the unit of whatever it is added to. */
  readonly constant?: number;
}

/** A small integer power is a product, which also works for a negative base. */
function raiseToPower(base: x.Expression, exponent: x.Expression): x.Expression {
  if (typeof exponent !== 'number' || !Number.isInteger(exponent) || Math.abs(exponent) > 64) {
    return x.exp(x.mul(exponent, x.log(base)));
  }
  const product = x.mul(...Array.from({ length: Math.abs(exponent) }, () => base));
  return exponent < 0 ? x.div(1, product) : product;
}

/** √(1 − a²): the cosine of an angle whose sine is a. */
const complement = (a: x.Expression): x.Expression => x.sqrt(x.sub(1, x.square(a)));

// The rules for an operation's power of length.
const commonPower = (a: Subexpression, b: Subexpression): number | undefined =>
  a.constant !== undefined ? b.power : b.constant !== undefined || a.power === b.power ? a.power : undefined;
const dimensionless = (): number => 0;
const [samePower, unknown] = [(a: Subexpression): number | undefined => a.power, Number.NaN];

/** By mathjs's name for each operation: its number of operands, its expression, and its power of length. */
const OPERATIONS = new Map<
  string,
  [count: number, (...operands: x.Expression[]) => x.Expression, (...terms: Subexpression[]) => number | undefined]
>([
  ['add', [2, x.add, commonPower]],
  ['subtract', [2, x.sub, commonPower]],
  ['multiply', [2, x.mul, (a, b) => (a.power ?? unknown) + (b.power ?? unknown)]],
  ['divide', [2, x.div, (a, b) => (a.power ?? unknown) - (b.power ?? unknown)]],
  ['pow', [2, raiseToPower, (a, b) => (a.power ?? unknown) * (b.constant ?? unknown)]],
  ['unaryMinus', [1, x.neg, samePower]],
  ['unaryPlus', [1, (a) => a, samePower]],
  ['abs', [1, x.abs, samePower]],
  ['max', [2, x.max, commonPower]],
  ['min', [2, x.min, commonPower]],
  ['sqrt', [1, x.sqrt, (a) => (a.power ?? unknown) / 2]],
  ['cbrt', [1, (a) => raiseToPower(a, 1 / 3), (a) => (a.power ?? unknown) / 3]],
  ['exp', [1, x.exp, dimensionless]],
  ['log', [1, x.log, dimensionless]],
  ['sin', [1, x.sin, dimensionless]],
  ['cos', [1, x.cos, dimensionless]],
  ['tan', [1, (a) => x.div(x.sin(a), x.cos(a)), dimensionless]],
  ['tanh', [1, (a) => x.sub(1, x.div(2, x.add(1, x.exp(x.mul(2, a))))), dimensionless]],
  ['asin', [1, (a) => x.atan2(a, complement(a)), dimensionless]],
  ['acos', [1, (a) => x.atan2(complement(a), a), dimensionless]],
  ['atan', [1, (a) => x.atan2(a, 1), dimensionless]],
  ['atan2', [2, x.atan2, dimensionless]],
]);

const CONSTANTS = new Map([
  ['pi', Math.PI],
  ['e', Math.E],
  ['deg', Math.PI / 180],
]);

/** The names that a formula may use besides arithmetic. They take precedence over pi, e and deg. */
interface FormulaScope {
  readonly symbols: ReadonlyMap<string, () => Subexpression>;
  readonly calls?: ReadonlyMap<string, (args: MathNode[]) => Subexpression>;
}

export function constantSubexpression(constant: number): Subexpression {
  return { value: () => constant, power: 0, constant };
}

/** Formulas are parsed and differentiated by recursion. Each term of a sum counts as a level. */
const MAX_DEPTH = 250;
const TOO_DEEP = `the formula is nested more than ${MAX_DEPTH} deep. Group the terms of a long sum in brackets.`;
const MAX_CHARACTERS = 20_000;

/** `label` names the formula in errors. */
export function parseArithmetic(
  text: string,
  label: string,
  { symbols, calls = new Map() }: FormulaScope,
): Subexpression {
  const refuse = (problem: string): never => {
    throw new HolonomError(`${label.length > 200 ? `${label.slice(0, 200)}…` : label}: ${problem}`);
  };
  const suggest = (name: string, known: string[]): never =>
    refuse(`'${name}' is not known.${suggestion(name, known)} Here a formula may use ${known.join(', ')}.`);

  let depth = 0;
  const operate = (name: string, operands: MathNode[], spelling = name): Subexpression => {
    const functions = [...OPERATIONS.keys()].slice(7);
    const [count, apply, powerOf] =
      OPERATIONS.get(name) ?? suggest(spelling, [...calls.keys(), ...functions, ...'+-*/^']);
    if (operands.length !== count)
      refuse(`${spelling} takes ${count} argument${count > 1 ? 's' : ''}, but got ${operands.length}.`);
    if (++depth > MAX_DEPTH) refuse(TOO_DEEP);
    const terms = operands.map(translate);
    depth--;
    const value = (variables: x.Expression[]): x.Expression => apply(...terms.map((term) => term.value(variables)));
    return terms.every(({ constant }) => constant !== undefined)
      ? constantSubexpression(value([]) as number)
      : { value, power: powerOf(...terms) };
  };
  const translate = (node: MathNode): Subexpression => {
    if (node.type === 'ParenthesisNode') return translate((node as ParenthesisNode).content);
    if (node.type === 'FunctionNode') {
      const { fn, args } = node as FunctionNode<SymbolNode | AccessorNode>;
      return calls.get(String(fn))?.(args) ?? operate(String(fn), args);
    }
    if (node.type === 'OperatorNode')
      return operate((node as OperatorNode).fn, (node as OperatorNode).args, (node as OperatorNode).op);
    if (node.type === 'ConstantNode' && Number.isFinite((node as ConstantNode).value))
      return constantSubexpression((node as ConstantNode).value);
    if (node.type !== 'SymbolNode') return refuse(`'${node}' is not arithmetic.`);
    const { name } = node as SymbolNode;
    return (
      symbols.get(name)?.() ??
      constantSubexpression(CONSTANTS.get(name) ?? suggest(name, [...symbols.keys(), ...CONSTANTS.keys()]))
    );
  };

  if (text.length > MAX_CHARACTERS)
    refuse(`the formula has ${text.length} characters, and the limit is ${MAX_CHARACTERS}.`);
  let tree: MathNode;
  try {
    tree = mathjs().parse(text);
  } catch (error) {
    return refuse(error instanceof RangeError ? TOO_DEEP : `the formula cannot be read. ${(error as Error).message}.`);
  }
  return translate(tree);
}
