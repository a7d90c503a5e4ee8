/** Helpers that write source code, for the scripts that other programs' input is translated to. */
import { platform } from '../../../engine/platform/index.js';

/** A text as a string literal. */
export const literal = (text: string): string =>
  platform.values
    .inspect(text, { maxStringLength: Infinity, breakLength: Infinity })
    .replace(/[\u2028\u2029]/g, (mark) => `\\u${mark.charCodeAt(0).toString(16)}`);

/** A number as code, rounded to 14 digits to drop floating-point noise. */
export const numeral = (value: number): string => String(Number(value.toPrecision(14)));

/** An object literal on one line, without the entries that are undefined or false. */
export function objectOf(entries: Readonly<Record<string, string | number | false | undefined>>): string {
  const given = Object.entries(entries).filter(([, code]) => code !== undefined && code !== false);
  return `{ ${given.map(([name, code]) => `${name}: ${code}`).join(', ')} }`;
}
