/** The syntax of CIF 1.1 (Hall, Allen and Brown 1991, Acta Cryst. A47, 655): blocks of tags, each with a list of values. */
import { fileError, quote, type TextFile } from '../common/text.js';

export interface CifValue {
  readonly text: string;
  readonly line: number;
  /** Only then can it be a tag, a keyword, or the ? or . that stands for no value. */
  readonly unquoted: boolean;
}

/** Tags are in lower case, with the full stop of the newer dictionaries as an underscore. */
export type CifBlock = Map<string, CifValue[]>;

/** A quotation ends only at a quote mark that a blank follows. */
const TOKEN = /#.*|'(.*?)'(?=\s|$)|"(.*?)"(?=\s|$)|\S+/g;

function tokensOf(file: TextFile): CifValue[] {
  const { lines } = file;
  const tokens: CifValue[] = [];
  for (let line = 0; line < lines.length; line++) {
    let rest = lines[line];
    if (rest.startsWith(';')) {
      const first = line;
      do line++;
      while (line < lines.length && !lines[line].startsWith(';'));
      if (line === lines.length) throw fileError(file, first, 'the text that this semicolon starts never ends.');
      tokens.push({ text: lines.slice(first, line).join('\n').slice(1).trim(), line: first, unquoted: false });
      rest = lines[line].slice(1);
    }
    for (const [word, single, double] of rest.matchAll(TOKEN)) {
      const quoted = single ?? double;
      if (quoted === undefined && /^['"]/.test(word)) throw fileError(file, line, `the quotation ${word} never ends.`);
      if (word[0] !== '#') tokens.push({ text: quoted ?? word, line, unquoted: quoted === undefined });
    }
  }
  return tokens;
}

const is = (token: CifValue | undefined, pattern: RegExp): boolean =>
  token?.unquoted === true && pattern.test(token.text);
const isValue = (token: CifValue | undefined): boolean =>
  token !== undefined && !is(token, /^(_|data_|save_|loop_$|global_$)/i);

export function readBlocks(file: TextFile): CifBlock[] {
  const tokens = tokensOf(file);
  const blocks: CifBlock[] = [new Map()];
  const define = ({ text, line }: CifValue, values: CifValue[]): void => {
    const [block, tag] = [blocks[blocks.length - 1], text.toLowerCase().replace('.', '_')];
    if (block.has(tag) && /^_(cell|atom_site)_/.test(tag))
      throw fileError(file, line, `${quote(text)} is given twice.`);
    block.set(tag, values);
  };
  for (let at = 0; at < tokens.length; ) {
    const token = tokens[at++];
    if (is(token, /^(data_|global_$)/i)) blocks.push(new Map());
    else if (is(token, /^_/)) define(token, isValue(tokens[at]) ? [tokens[at++]] : []);
    else if (is(token, /^loop_$/i)) {
      const [tags, values]: CifValue[][] = [[], []];
      while (is(tokens[at], /^_/)) tags.push(tokens[at++]);
      while (isValue(tokens[at])) values.push(tokens[at++]);
      if (values.length % tags.length !== 0)
        throw fileError(
          file,
          token.line,
          `this loop has ${values.length} values, which do not fill ${tags.length} columns.`,
        );
      for (const [column, tag] of tags.entries())
        define(
          tag,
          Array.from({ length: values.length / tags.length }, (_, row) => values[row * tags.length + column]),
        );
    } else throw fileError(file, token.line, `${quote(token.text)} follows no tag. A value with blanks needs quotes.`);
  }
  return blocks;
}
