/**
 * Selections, parsed by recursive descent straight into a test on atoms:
 *
 *     either    = both { 'or' both }
 *     both      = single { 'and' single }
 *     single    = 'not' single | '(' either ')' | flag | condition
 *     condition = property ( '=~' value | comparison value | { value [ 'to' value ] } )
 *               | value comparison property [ comparison value ]
 */

import type { Structure } from '../../../engine/core/structure.js';
import { HolonomError } from '../../../engine/errors.js';
import { parseNumber } from '../../../engine/io/common/numbers.js';
import { show, suggestion } from '../../core/messages.js';
import { KEYWORDS, type Keyword, type Value } from './keywords.js';

type Test = (atom: number) => boolean;

interface Token {
  /** As typed, with any quotes. It is empty at the end of the selection. */
  readonly text: string;
  readonly at: number;
}

interface Property {
  readonly word: string;
  readonly type: Keyword['type'];
  readonly of: (atom: number) => Value;
}

/** A quote inside a word is part of it, as in O5'. */
const TOKEN = /"[^"]*"|'[^']*'|=~|[<>=!]=|&&|\|\||[^\s()<>=!&|,"'][^\s()<>=!&|,"]*|\S/g;
const SYNONYMS = new Map(
  Object.entries({ '&&': 'and', '||': 'or', '!': 'not', lt: '<', le: '<=', gt: '>', ge: '>=', eq: '==', ne: '!=' }),
);
const COMPARISONS = new Map<string, (a: Value, b: Value) => boolean>([
  ['<', (a, b) => a < b],
  ['<=', (a, b) => a <= b],
  ['>', (a, b) => a > b],
  ['>=', (a, b) => a >= b],
  ['==', (a, b) => a === b],
  ['!=', (a, b) => a !== b],
]);
const MAX_DEPTH = 200;

const meaningOf = ({ text }: Token): string => SYNONYMS.get(text) ?? text;

function isValue(token: Token): boolean {
  const word = meaningOf(token);
  return /^(["'].+|[^()<>=!&|,"'].*)$/s.test(word) && !/^(and|or|not|to)$/.test(word) && !KEYWORDS.has(word);
}

class Parser {
  private readonly tokens: Token[];
  private next = 0;

  constructor(
    private readonly source: string,
    private readonly structure: Structure,
  ) {
    this.tokens = Array.from(source.matchAll(TOKEN), (match) => ({ text: match[0], at: match.index }));
    this.tokens.push({ text: '', at: source.length });
  }

  parse(): Test {
    const test = this.either(0);
    if (this.peek().text !== '') throw this.expected("'and' or 'or'");
    return test;
  }

  private either(depth: number): Test {
    const tests = [this.both(depth)];
    while (this.accept('or')) tests.push(this.both(depth));
    return tests.length === 1 ? tests[0] : (atom) => tests.some((test) => test(atom));
  }

  private both(depth: number): Test {
    const tests = [this.single(depth)];
    while (this.accept('and')) tests.push(this.single(depth));
    return tests.length === 1 ? tests[0] : (atom) => tests.every((test) => test(atom));
  }

  private single(depth: number): Test {
    if (depth > MAX_DEPTH) throw this.fault(this.peek(), `It is nested more than ${MAX_DEPTH} deep.`);
    if (this.accept('not')) {
      const test = this.single(depth + 1);
      return (atom) => !test(atom);
    }
    if (this.accept('(')) {
      const test = this.either(depth + 1);
      if (!this.accept(')')) throw this.expected("')'");
      return test;
    }
    if (isValue(this.peek()) && this.comparisonAt(1) && KEYWORDS.has(this.peek(2).text)) return this.valueFirst();
    const property = this.property();
    if (property.type === 'flag') return property.of as Test;
    if (this.accept('=~')) return this.pattern(property);
    return this.comparisonAt(0) ? this.comparison(property) : this.list(property);
  }

  /** 5 < mass, or 5 < mass < 20. */
  private valueFirst(): Test {
    const token = this.take();
    const compare = this.comparator();
    const property = this.property();
    const value = this.valueOf(token, property);
    const rest = this.comparisonAt(0) ? this.comparison(property) : undefined;
    return (atom) => compare(value, property.of(atom)) && (rest?.(atom) ?? true);
  }

  private comparison(property: Property): Test {
    const compare = this.comparator();
    const value = this.value(property);
    return (atom) => compare(property.of(atom), value);
  }

  private list(property: Property): Test {
    const values = new Set<Value>();
    const ranges: Value[][] = [];
    do {
      const value = this.value(property);
      if (this.accept('to')) ranges.push([value, this.value(property)]);
      else values.add(value);
    } while (isValue(this.peek()));
    return (atom) => {
      const value = property.of(atom);
      return values.has(value) || ranges.some(([from, to]) => from <= value && value <= to);
    };
  }

  /** As in MDTraj, a pattern must match from the first letter, but need not reach the last. */
  private pattern(property: Property): Test {
    const token = this.peek();
    const source = String(this.value({ ...property, type: 'text' }));
    try {
      const pattern = new RegExp(source);
      return (atom) => String(property.of(atom)).search(pattern) === 0;
    } catch {
      throw this.fault(token, `${token.text} is not a regular expression.`);
    }
  }

  private property(): Property {
    const token = this.peek();
    const word = token.text;
    const keyword = KEYWORDS.get(word);
    if (!keyword) {
      if (!isValue(token)) throw this.expected('a word such as name, index or protein');
      const hint = suggestion(word, [...KEYWORDS.keys(), 'not']);
      const usage = " Selections look like 'name CA', 'element O', 'index 0 to 9' or 'resname ALA and backbone'.";
      throw this.fault(token, `${show(word)} is not a selection word.${hint || usage}`);
    }
    const of = keyword.bind(this.structure);
    if (!of)
      throw this.fault(token, `'${word}' needs a topology, and this system has none. Use index, element or mass.`);
    this.take();
    return { word, type: keyword.type, of };
  }

  private value(property: Property): Value {
    if (!isValue(this.peek())) throw this.expected(`a value for ${property.word}`);
    return this.valueOf(this.take(), property);
  }

  private valueOf(token: Token, { word, type }: Property): Value {
    const text = /^["']/.test(token.text) ? token.text.slice(1, -1) : token.text;
    if (type === 'text') return text;
    if (type === 'flag') throw this.fault(token, `${word} cannot be compared with a value.`);
    const number = parseNumber(text);
    if (!Number.isNaN(number)) return number;
    const hint = /^\d+[-:]\d+$/.test(text) ? ` Write a range as ${text.replace(/[-:]/, ' to ')}.` : '';
    throw this.fault(token, `${word} takes numbers, not ${show(text)}.${hint}`);
  }

  private comparisonAt(ahead: number): boolean {
    return COMPARISONS.has(meaningOf(this.peek(ahead)));
  }

  private comparator(): (a: Value, b: Value) => boolean {
    return COMPARISONS.get(meaningOf(this.take())) as (a: Value, b: Value) => boolean;
  }

  private peek(ahead = 0): Token {
    return this.tokens[Math.min(this.next + ahead, this.tokens.length - 1)];
  }

  private take(): Token {
    return this.tokens[this.next++];
  }

  private accept(word: string): boolean {
    const found = meaningOf(this.peek()) === word;
    if (found) this.next++;
    return found;
  }

  private expected(what: string): HolonomError {
    const token = this.peek();
    return this.fault(token, `Expected ${what}, but ${token.text ? `found ${show(token.text)}` : 'it ends'}.`);
  }

  private fault({ text, at }: Token, cause: string): HolonomError {
    const start = Math.max(0, at - 60);
    const line = this.source.slice(start, at + 60).replace(/\s/g, ' ');
    const marker = ' '.repeat(at - start) + '^'.repeat(Math.min(60, text.length || 1));
    return new HolonomError(`Cannot read this selection. ${cause}\n  ${line}\n  ${marker}`);
  }
}

/** The indices of the atoms that match, in order. */
export function select(structure: Structure, selection: string): number[] {
  if (typeof selection !== 'string') {
    throw new HolonomError(`select takes a string, such as 'name CA', not ${show(selection)}.`);
  }
  const test = new Parser(selection, structure).parse();
  const indices: number[] = [];
  for (let atom = 0; atom < structure.elements.length; atom++) if (test(atom)) indices.push(atom);
  return indices;
}
