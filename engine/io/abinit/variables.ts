/** The free format of ABINIT's input (docs.abinit.org/guide/abinit): names, each followed by its values. */

import type { HolonomError } from '../../errors.js';
import { BOHR } from '../../math/constants.js';
import { parseNumber } from '../common/numbers.js';
import { fileError, quote, type TextFile } from '../common/text.js';

interface AbinitToken {
  readonly text: string;
  /** The index of its line. */
  readonly line: number;
}

interface AbinitVariable {
  /** In lower case. */
  readonly name: string;
  readonly line: number;
  /** As they were typed, with the unit. */
  readonly words: AbinitToken[];
}

/** A comment, a string (which may span lines), a lone quotation mark, a line end, or a word. `=` counts as a blank. */
const TOKEN = /[#!].*|"[^"]*"|"|\n|[^\s=#!"]+/g;
const ANGSTROM = /^(ang|angs|angstr\w*|å)$/i;
const UNIT = /^(au|bohrs?|nm|ha|hartrees?|ry|rydbergs?|m?ev|k|kelvin|t|tesla|s|sec|second|f)$/i;
const isUnit = ({ text }: AbinitToken): boolean => ANGSTROM.test(text) || UNIT.test(text);

function tokenize(file: TextFile): AbinitToken[] {
  const words: AbinitToken[] = [];
  let line = 0;
  for (const [token] of file.lines.join('\n').matchAll(TOKEN)) {
    if (token === '"') throw fileError(file, line, 'a quotation mark is not closed.');
    const text = token.replace(/,$/, '');
    if (/^[^#!\n]/.test(text)) words.push({ text, line });
    if (token[0] === '"' || token === '\n') line += token.split('\n').length - 1;
  }
  return words;
}

/** A number, a fraction, or plus or minus the square root of either. NaN for anything else. */
function evaluate(text: string): number {
  const root = /^([-+]?)sqrt\((.*)\)$/i.exec(text);
  const parts = (root?.[2] ?? text).split('/').map((part) => parseNumber(part.replace(/d/i, 'e')));
  const value = parts.length > 2 ? Number.NaN : parts[0] / (parts[1] ?? 1);
  return root ? (root[1] === '-' ? -1 : 1) * Math.sqrt(value) : value;
}

/** A parsed input. Values are converted when they are read, since only then is their number known. */
export class AbinitInput {
  private readonly byName = new Map<string, AbinitVariable>();
  /** The variables that were read, and had values left over. */
  readonly withSurplus: Set<string> = new Set();

  constructor(readonly file: TextFile) {
    let current: AbinitVariable | undefined;
    for (const word of tokenize(file)) {
      const { text, line } = word;
      if (!/^[a-z]/i.test(text) || /^sqrt\(/i.test(text) || isUnit(word)) {
        if (!current) throw fileError(file, line, `${quote(text)} comes before the name of any variable.`);
        current.words.push(word);
        continue;
      }
      const name = text.toLowerCase();
      if (name === 'end') continue;
      if (name === 'include') throw fileError(file, line, 'include is not supported. Paste that file in.');
      const earlier = this.byName.get(name);
      if (earlier) throw fileError(file, line, `${quote(name)} was already given on line ${earlier.line + 1}.`);
      current = { name, line, words: [] };
      this.byName.set(name, current);
    }
    const empty = this.all.find(({ words }) => words.length === 0);
    if (empty)
      throw fileError(file, empty.line, `${quote(empty.name)} is neither a number, a unit, nor a name with a value.`);
  }

  get all(): AbinitVariable[] {
    return [...this.byName.values()];
  }

  has(name: string): boolean {
    return this.byName.has(name);
  }

  /** An error at a variable's line. */
  errorAt(name: string, cause: string): HolonomError {
    return fileError(this.file, this.byName.get(name)?.line, cause);
  }

  /** The first `count` values, and the unit after them. As in ABINIT, `*x` fills the list, and a surplus is ignored. */
  private read(name: string, count: number): { values: number[]; unit?: AbinitToken } {
    const words = this.byName.get(name)?.words;
    if (!words) throw this.errorAt(name, `${name} is missing.`);
    const values: number[] = [];
    let used = 0;
    for (; used < words.length && values.length < count && !isUnit(words[used]); used++) {
      const { text, line } = words[used];
      const [, times = '1', item] = /^(?:(\d*)\*)?(.*)$/s.exec(text) as string[];
      const value = evaluate(item);
      if (!Number.isFinite(value))
        throw fileError(this.file, line, `${quote(text)} in ${name} is not a finite number.`);
      const end = times === '' ? count : Math.min(count, values.length + Number(times));
      while (values.length < end) values.push(value);
    }
    if (values.length < count) throw this.errorAt(name, `${name} needs ${count} values, but has ${values.length}.`);
    const unit = words.find(isUnit);
    if (unit && unit !== words[used]) {
      throw this.errorAt(
        name,
        `${name} has more than its ${count} values, so ABINIT would not see ${quote(unit.text)}.`,
      );
    }
    if (words.length > used + (unit ? 1 : 0)) this.withSurplus.add(name);
    return { values, unit };
  }

  numbers(name: string, count: number): number[] {
    const { values, unit } = this.read(name, count);
    if (unit) throw fileError(this.file, unit.line, `${name} takes no unit, but is followed by ${quote(unit.text)}.`);
    return values;
  }

  /** In Å. */
  lengths(name: string, count: number): number[] {
    const { values, unit } = this.read(name, count);
    const text = unit?.text.toLowerCase() ?? 'bohr';
    const size = ANGSTROM.test(text) ? 1 : text === 'nm' ? 10 : /^(au|bohrs?)$/.test(text) ? BOHR : undefined;
    if (!size) throw this.errorAt(name, `${name} is a length, in Bohr, Angstrom or nm, not in ${quote(text)}.`);
    return values.map((value) => value * size);
  }

  integers(name: string, count: number, min: number, max: number): number[] {
    const values = this.numbers(name, count);
    const bad = values.find((value) => !Number.isInteger(value) || value < min || value > max);
    if (bad === undefined) return values;
    throw this.errorAt(name, `${name} has ${bad}, but takes whole numbers from ${min} to ${max}.`);
  }

  /** A variable's first value, in whatever unit it has. */
  first(name: string): number | undefined {
    return this.has(name) ? this.read(name, 1).values[0] : undefined;
  }

  /** A string, with the pieces of `"a" // "b"` joined. */
  text(name: string): string | undefined {
    const pieces = this.byName.get(name)?.words.filter(({ text }) => text !== '//');
    if (pieces?.some(({ text }) => text[0] !== '"')) throw this.errorAt(name, `${name} must be in double quotes.`);
    return pieces?.map(({ text }) => text.slice(1, -1)).join('');
  }
}

/** A variable as text. ABINIT limits the length of a line. */
export function printVariable(name: string, values: ArrayLike<number | string>, perLine = 3): string {
  const all = Array.from(values);
  if (all.length <= perLine) return `${name} ${all.join(' ')}\n`;
  let text = `${name}\n`;
  for (let n = 0; n < all.length; n += perLine) text += `  ${all.slice(n, n + perLine).join(' ')}\n`;
  return text;
}
