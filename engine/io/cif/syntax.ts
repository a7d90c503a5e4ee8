/** The syntax of CIF 1.1 (Hall, Allen and Brown 1991, Acta Cryst. A47, 655): blocks of tags, each with a list of values. */
import { faultIn, quote, type TextFile } from '../common/text.js';

export interface Value {
  readonly text: string;
  readonly line: number;
  /** Unquoted, so that it may be a tag, a keyword, or ? or . for no value. */
  readonly bare: boolean;
}

/** Tags are in lower case, with the full stop of the newer dictionaries as an underscore. */
export type Block = Map<string, Value[]>;

/** A quotation ends only at a quote mark that a blank follows. */
const TOKEN = /#.*|'(.*?)'(?=\s|$)|"(.*?)"(?=\s|$)|\S+/g;

function tokensOf(file: TextFile): Value[] {
  const { lines } = file;
  const tokens: Value[] = [];
  for (let line = 0; line < lines.length; line++) {
    let rest = lines[line];
    if (rest.startsWith(';')) {
      const first = line;
      do line++;
      while (line < lines.length && !lines[line].startsWith(';'));
      if (line === lines.length) throw faultIn(file, first, 'the text that this semicolon starts never ends.');
      tokens.push({ text: lines.slice(first, line).join('\n').slice(1).trim(), line: first, bare: false });
      rest = lines[line].slice(1);
    }
    for (const [word, single, double] of rest.matchAll(TOKEN)) {
      const quoted = single ?? double;
      if (quoted === undefined && /^['"]/.test(word)) throw faultIn(file, line, `the quotation ${word} never ends.`);
      if (word[0] !== '#') tokens.push({ text: quoted ?? word, line, bare: quoted === undefined });
    }
  }
  return tokens;
}

const is = (token: Value | undefined, pattern: RegExp): boolean => token?.bare === true && pattern.test(token.text);
const isValue = (token: Value | undefined): boolean =>
  token !== undefined && !is(token, /^(_|data_|save_|loop_$|global_$)/i);

export function readBlocks(file: TextFile): Block[] {
  const tokens = tokensOf(file);
  const blocks: Block[] = [new Map()];
  const define = ({ text, line }: Value, values: Value[]): void => {
    const [block, tag] = [blocks[blocks.length - 1], text.toLowerCase().replace('.', '_')];
    if (block.has(tag) && /^_(cell|atom_site)_/.test(tag)) throw faultIn(file, line, `${quote(text)} is given twice.`);
    block.set(tag, values);
  };
  for (let at = 0; at < tokens.length; ) {
    const token = tokens[at++];
    if (is(token, /^(data_|global_$)/i)) blocks.push(new Map());
    else if (is(token, /^_/)) define(token, isValue(tokens[at]) ? [tokens[at++]] : []);
    else if (is(token, /^loop_$/i)) {
      const [tags, values]: Value[][] = [[], []];
      while (is(tokens[at], /^_/)) tags.push(tokens[at++]);
      while (isValue(tokens[at])) values.push(tokens[at++]);
      if (values.length % tags.length !== 0)
        throw faultIn(
          file,
          token.line,
          `this loop has ${values.length} values, which do not fill ${tags.length} columns.`,
        );
      for (const [column, tag] of tags.entries())
        define(
          tag,
          Array.from({ length: values.length / tags.length }, (_, row) => values[row * tags.length + column]),
        );
    } else throw faultIn(file, token.line, `${quote(token.text)} follows no tag. A value with blanks needs quotes.`);
  }
  return blocks;
}
