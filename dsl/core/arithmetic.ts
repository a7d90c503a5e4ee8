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

/** Part of a formula: its value, given those of the variables in it, and its power of length where that is known. */
export interface Term {
  readonly value: (variables: x.Expression[]) => x.Expression;
  readonly power?: number;
  /** Set for a plain number, which takes the unit of whatever it is added to. */
  readonly constant?: number;
}

function raised(base: x.Expression, exponent: x.Expression): x.Expression {
  if (typeof exponent !== 'number' || !Number.isInteger(exponent) || Math.abs(exponent) > 64) {
    return x.exp(x.mul(exponent, x.log(base)));
  }
  const product = x.mul(...Array.from({ length: Math.abs(exponent) }, () => base));
  return exponent < 0 ? x.div(1, product) : product;
}

const complement = (a: x.Expression): x.Expression => x.sqrt(x.sub(1, x.square(a)));
const likeEither = (a: Term, b: Term): number | undefined =>
  a.constant !== undefined ? b.power : b.constant !== undefined || a.power === b.power ? a.power : undefined;
const pure = (): number => 0;
const [same, unknown] = [(a: Term): number | undefined => a.power, Number.NaN];

/** Each operation's expression and its power of length, under mathjs's name for it. */
const OPERATIONS = new Map<
  string,
  [count: number, (...operands: x.Expression[]) => x.Expression, (...terms: Term[]) => number | undefined]
>([
  ['add', [2, x.add, likeEither]],
  ['subtract', [2, x.sub, likeEither]],
  ['multiply', [2, x.mul, (a, b) => (a.power ?? unknown) + (b.power ?? unknown)]],
  ['divide', [2, x.div, (a, b) => (a.power ?? unknown) - (b.power ?? unknown)]],
  ['pow', [2, raised, (a, b) => (a.power ?? unknown) * (b.constant ?? unknown)]],
  ['unaryMinus', [1, x.neg, same]],
  ['unaryPlus', [1, (a) => a, same]],
  ['abs', [1, x.abs, same]],
  ['max', [2, x.max, likeEither]],
  ['min', [2, x.min, likeEither]],
  ['sqrt', [1, x.sqrt, (a) => (a.power ?? unknown) / 2]],
  ['cbrt', [1, (a) => raised(a, 1 / 3), (a) => (a.power ?? unknown) / 3]],
  ['exp', [1, x.exp, pure]],
  ['log', [1, x.log, pure]],
  ['sin', [1, x.sin, pure]],
  ['cos', [1, x.cos, pure]],
  ['tan', [1, (a) => x.div(x.sin(a), x.cos(a)), pure]],
  ['tanh', [1, (a) => x.sub(1, x.div(2, x.add(1, x.exp(x.mul(2, a))))), pure]],
  ['asin', [1, (a) => x.atan2(a, complement(a)), pure]],
  ['acos', [1, (a) => x.atan2(complement(a), a), pure]],
  ['atan', [1, (a) => x.atan2(a, 1), pure]],
  ['atan2', [2, x.atan2, pure]],
]);

const CONSTANTS = new Map([
  ['pi', Math.PI],
  ['e', Math.E],
  ['deg', Math.PI / 180],
]);

/** The names that a formula may use besides arithmetic. They come before the constants. */
export interface Vocabulary {
  readonly symbols: ReadonlyMap<string, () => Term>;
  readonly calls?: ReadonlyMap<string, (args: MathNode[]) => Term>;
}

export function constantTerm(constant: number): Term {
  return { value: () => constant, power: 0, constant };
}

/** Formulas are parsed and differentiated by recursion. Each term of a sum counts as a level. */
const MOST_DEPTH = 250;
const TOO_DEEP = `the formula is nested more than ${MOST_DEPTH} deep. Group the terms of a long sum in brackets.`;
const MOST_CHARACTERS = 20_000;

/** `label` names the formula in errors. */
export function parseArithmetic(text: string, label: string, { symbols, calls = new Map() }: Vocabulary): Term {
  const refuse = (problem: string): never => {
    throw new HolonomError(`${label.length > 200 ? `${label.slice(0, 200)}…` : label}: ${problem}`);
  };
  const suggest = (name: string, known: string[]): never =>
    refuse(`'${name}' is not known.${suggestion(name, known)} Here a formula may use ${known.join(', ')}.`);

  let depth = 0;
  const operate = (name: string, operands: MathNode[], spelt = name): Term => {
    const functions = [...OPERATIONS.keys()].slice(7);
    const [count, apply, powerOf] = OPERATIONS.get(name) ?? suggest(spelt, [...calls.keys(), ...functions, ...'+-*/^']);
    if (operands.length !== count)
      refuse(`${spelt} takes ${count} argument${count > 1 ? 's' : ''}, but got ${operands.length}.`);
    if (++depth > MOST_DEPTH) refuse(TOO_DEEP);
    const terms = operands.map(termOf);
    depth--;
    const value = (variables: x.Expression[]): x.Expression => apply(...terms.map((term) => term.value(variables)));
    return terms.every(({ constant }) => constant !== undefined)
      ? constantTerm(value([]) as number)
      : { value, power: powerOf(...terms) };
  };
  const termOf = (node: MathNode): Term => {
    if (node.type === 'ParenthesisNode') return termOf((node as ParenthesisNode).content);
    if (node.type === 'FunctionNode') {
      const { fn, args } = node as FunctionNode<SymbolNode | AccessorNode>;
      return calls.get(String(fn))?.(args) ?? operate(String(fn), args);
    }
    if (node.type === 'OperatorNode')
      return operate((node as OperatorNode).fn, (node as OperatorNode).args, (node as OperatorNode).op);
    if (node.type === 'ConstantNode' && Number.isFinite((node as ConstantNode).value))
      return constantTerm((node as ConstantNode).value);
    if (node.type !== 'SymbolNode') return refuse(`'${node}' is not arithmetic.`);
    const { name } = node as SymbolNode;
    return (
      symbols.get(name)?.() ??
      constantTerm(CONSTANTS.get(name) ?? suggest(name, [...symbols.keys(), ...CONSTANTS.keys()]))
    );
  };

  if (text.length > MOST_CHARACTERS)
    refuse(`the formula has ${text.length} characters, and the limit is ${MOST_CHARACTERS}.`);
  let tree: MathNode;
  try {
    tree = mathjs().parse(text);
  } catch (error) {
    return refuse(error instanceof RangeError ? TOO_DEEP : `the formula cannot be read. ${(error as Error).message}.`);
  }
  return termOf(tree);
}
