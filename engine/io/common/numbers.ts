/** Numbers as Fortran and C write them. */
import { fileError, quote, type TextFile } from './text.js';

const PLAIN = /^ *[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;
/** 1.5D+03, and 1.5-100, where a three-digit exponent has pushed out its letter. */
const FORTRAN = /^ *([-+]?(?:\d+\.\d*|\.\d+|\d+(?=d)))(?:d([-+]?\d+)|([-+]\d{3}))$/i;

/** NaN for anything but a finite decimal number. */
export function parseNumber(text: string): number {
  let number = Number.NaN;
  if (PLAIN.test(text)) number = Number(text);
  else if (FORTRAN.test(text)) number = Number(text.replace(FORTRAN, '$1e$2$3'));
  return Number.isFinite(number) ? number : Number.NaN;
}

/** Parses a number, or throws an error that names its line. */
export function numberAt(file: TextFile, line: number, text: string): number {
  const number = parseNumber(text);
  if (!Number.isNaN(number)) return number;
  const cause = text.includes('***') ? 'stands for a number too large for its field' : 'is not a finite number';
  throw fileError(file, line, `${quote(text)} ${cause}.`);
}

export function wordsOf(line: string): string[] {
  return line.match(/\S+/g) ?? [];
}

/** Most fields of a topology are whole numbers, and reading those in place saves making a string of each. */
function parseField(text: string, start: number, end: number): number {
  let at = start;
  while (at < end - 1 && text[at] === ' ') at++;
  let number = 0;
  for (; at < end; at++) {
    const digit = text.charCodeAt(at) - 48;
    if (digit < 0 || digit > 9 || number > 1e14) return parseNumber(text.slice(start, end));
    number = 10 * number + digit;
  }
  return number;
}

/**
 * Appends a line's numbers to `out`. They fill fields of the given width, in which they may touch; a line that someone
 * has typed or reformatted is split at its blanks instead.
 */
export function readFields(file: TextFile, line: number, width: number, out: number[]): void {
  const text = file.lines[line];
  const start = out.length;
  let at = 0;
  for (; at + width <= text.length; at += width) {
    const number = parseField(text, at, at + width);
    if (Number.isNaN(number)) break;
    out.push(number);
  }
  if (at === text.length) return;
  if (file.endsAbruptly && line === file.lines.length - 1 && at + width > text.length && (at > 0 || text[0] === ' ')) {
    throw fileError(file, line, 'the file ends in the middle of a number. It was cut short.');
  }
  out.length = start;
  for (const word of wordsOf(text)) out.push(numberAt(file, line, word));
}
