/** Pieces of the scripts that stand for other programs' input. */
import { inspect } from 'node:util';

/** A user's text as a string in code. */
export const literal = (text: string): string =>
  inspect(text, { maxStringLength: null, breakLength: Infinity }).replace(
    /[\u2028\u2029]/g,
    (mark) => `\\u${mark.charCodeAt(0).toString(16)}`,
  );

/** Without the noise of arithmetic. */
export const numeral = (value: number): string => String(Number(value.toPrecision(14)));

/** An object on one line, without its undefined entries. */
export function objectOf(entries: Readonly<Record<string, string | number | false | undefined>>): string {
  const given = Object.entries(entries).filter(([, code]) => code !== undefined && code !== false);
  return `{ ${given.map(([name, code]) => `${name}: ${code}`).join(', ')} }`;
}
