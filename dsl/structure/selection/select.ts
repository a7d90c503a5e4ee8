/**
 * The selection language, parsed by recursive descent straight into a predicate on atoms:
 *
 *     orExpression  = andExpression { 'or' andExpression }
 *     andExpression = primary { 'and' primary }
 *     primary       = 'not' primary | '(' orExpression ')' | flag | condition
 *     condition     = property ( '=~' value | comparison value | { value [ 'to' value ] } )
 *                   | value comparison property [ comparison value ]
 */

import type { Structure } from '../../../engine/core/structure.js';
import { HolonomError } from '../../../engine/errors.js';
import { parseNumber } from '../../../engine/io/common/numbers.js';
import { formatValue, suggestion } from '../../core/messages.js';
import { KEYWORDS, type PropertyValue, type SelectionKeyword } from './keywords.js';

type AtomPredicate = (atom: number) => boolean;

interface Token {
  /** As typed, with any quotes. It is empty at the end of the selection. */
  readonly text: string;
  /** The index of its first character. */
  readonly at: number;
}

interface AtomProperty {
  readonly word: string;
  readonly type: SelectionKeyword['type'];
  readonly read: (atom: number) => PropertyValue;
}

/** A quote inside a word is part of it, as in O5'. */
const TOKEN = /"[^"]*"|'[^']*'|=~|[<>=!]=|&&|\|\||[^\s()<>=!&|,"'][^\s()<>=!&|,"]*|\S/g;
const SYNONYMS = new Map(
  Object.entries({ '&&': 'and', '||': 'or', '!': 'not', lt: '<', le: '<=', gt: '>', ge: '>=', eq: '==', ne: '!=' }),
);
const COMPARISONS = new Map<string, (a: PropertyValue, b: PropertyValue) => boolean>([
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

  parse(): AtomPredicate {
    const test = this.orExpression(0);
    if (this.peek().text !== '') throw this.expected("'and' or 'or'");
    return test;
  }

  private orExpression(depth: number): AtomPredicate {
    const tests = [this.andExpression(depth)];
    while (this.accept('or')) tests.push(this.andExpression(depth));
    return tests.length === 1 ? tests[0] : (atom) => tests.some((test) => test(atom));
  }

  private andExpression(depth: number): AtomPredicate {
    const tests = [this.primary(depth)];
    while (this.accept('and')) tests.push(this.primary(depth));
    return tests.length === 1 ? tests[0] : (atom) => tests.every((test) => test(atom));
  }

  private primary(depth: number): AtomPredicate {
    if (depth > MAX_DEPTH) throw this.syntaxError(this.peek(), `It is nested more than ${MAX_DEPTH} deep.`);
    if (this.accept('not')) {
      const test = this.primary(depth + 1);
      return (atom) => !test(atom);
    }
    if (this.accept('(')) {
      const test = this.orExpression(depth + 1);
      if (!this.accept(')')) throw this.expected("')'");
      return test;
    }
    if (isValue(this.peek()) && this.comparisonAt(1) && KEYWORDS.has(this.peek(2).text)) return this.valueFirst();
    const property = this.property();
    if (property.type === 'flag') return property.read as AtomPredicate;
    if (this.accept('=~')) return this.pattern(property);
    return this.comparisonAt(0) ? this.comparison(property) : this.list(property);
  }

  /** A comparison that starts with its value: `5 < mass`, or `5 < mass < 20`. */
  private valueFirst(): AtomPredicate {
    const token = this.take();
    const compare = this.comparator();
    const property = this.property();
    const value = this.valueOf(token, property);
    const rest = this.comparisonAt(0) ? this.comparison(property) : undefined;
    return (atom) => compare(value, property.read(atom)) && (rest?.(atom) ?? true);
  }

  private comparison(property: AtomProperty): AtomPredicate {
    const compare = this.comparator();
    const value = this.value(property);
    return (atom) => compare(property.read(atom), value);
  }

  /** A list of values and inclusive ranges, as in `index 1 to 3 7`. */
  private list(property: AtomProperty): AtomPredicate {
    const values = new Set<PropertyValue>();
    const ranges: PropertyValue[][] = [];
    do {
      const value = this.value(property);
      if (this.accept('to')) ranges.push([value, this.value(property)]);
      else values.add(value);
    } while (isValue(this.peek()));
    return (atom) => {
      const value = property.read(atom);
      return values.has(value) || ranges.some(([from, to]) => from <= value && value <= to);
    };
  }

  /** As in MDTraj, a pattern must match from the first letter, but need not reach the last. */
  private pattern(property: AtomProperty): AtomPredicate {
    const token = this.peek();
    const source = String(this.value({ ...property, type: 'text' }));
    try {
      const pattern = new RegExp(source);
      return (atom) => String(property.read(atom)).search(pattern) === 0;
    } catch {
      throw this.syntaxError(token, `${token.text} is not a regular expression.`);
    }
  }

  private property(): AtomProperty {
    const token = this.peek();
    const word = token.text;
    const keyword = KEYWORDS.get(word);
    if (!keyword) {
      if (!isValue(token)) throw this.expected('a word such as name, index or protein');
      const hint = suggestion(word, [...KEYWORDS.keys(), 'not']);
      const usage = " Selections look like 'name CA', 'element O', 'index 0 to 9' or 'resname ALA and backbone'.";
      throw this.syntaxError(token, `${formatValue(word)} is not a selection word.${hint || usage}`);
    }
    const read = keyword.bind(this.structure);
    if (!read)
      throw this.syntaxError(
        token,
        `'${word}' needs a topology, and this system has none. Use index, element or mass.`,
      );
    this.take();
    return { word, type: keyword.type, read };
  }

  private value(property: AtomProperty): PropertyValue {
    if (!isValue(this.peek())) throw this.expected(`a value for ${property.word}`);
    return this.valueOf(this.take(), property);
  }

  private valueOf(token: Token, { word, type }: AtomProperty): PropertyValue {
    const text = /^["']/.test(token.text) ? token.text.slice(1, -1) : token.text;
    if (type === 'text') return text;
    if (type === 'flag') throw this.syntaxError(token, `${word} cannot be compared with a value.`);
    const number = parseNumber(text);
    if (!Number.isNaN(number)) return number;
    const hint = /^\d+[-:]\d+$/.test(text) ? ` Write a range as ${text.replace(/[-:]/, ' to ')}.` : '';
    throw this.syntaxError(token, `${word} takes numbers, not ${formatValue(text)}.${hint}`);
  }

  private comparisonAt(ahead: number): boolean {
    return COMPARISONS.has(meaningOf(this.peek(ahead)));
  }

  private comparator(): (a: PropertyValue, b: PropertyValue) => boolean {
    return COMPARISONS.get(meaningOf(this.take())) as (a: PropertyValue, b: PropertyValue) => boolean;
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
    return this.syntaxError(
      token,
      `Expected ${what}, but ${token.text ? `found ${formatValue(token.text)}` : 'it ends'}.`,
    );
  }

  private syntaxError({ text, at }: Token, cause: string): HolonomError {
    const start = Math.max(0, at - 60);
    const line = this.source.slice(start, at + 60).replace(/\s/g, ' ');
    const marker = ' '.repeat(at - start) + '^'.repeat(Math.min(60, text.length || 1));
    return new HolonomError(`Cannot read this selection. ${cause}\n  ${line}\n  ${marker}`);
  }
}

/** The indices of the atoms that match, in order. */
export function select(structure: Structure, selection: string): number[] {
  if (typeof selection !== 'string') {
    throw new HolonomError(`select takes a string, such as 'name CA', not ${formatValue(selection)}.`);
  }
  const test = new Parser(selection, structure).parse();
  const indices: number[] = [];
  for (let atom = 0; atom < structure.elements.length; atom++) if (test(atom)) indices.push(atom);
  return indices;
}
