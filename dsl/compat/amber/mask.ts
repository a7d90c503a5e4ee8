/** Translates Amber's masks, such as `:1-20@CA,C,N & !@H=`, to holonom's selection language. */
import { HolonomError } from '../../../engine/errors.js';

const TOKEN = /\s*(?:([&|!()])|(\*)|((?::[^:@&|!()<>]+)?(?:@[^:@&|!()<>]+)?))/y;
const OPERATORS: Readonly<Record<string, string>> = { '&': 'and', '|': 'or', '!': 'not', '(': '(', ')': ')' };

/** Numbers count from 1. In a name, * and = stand for any letters, and ? for one. */
function listOf(list: string, numbered: string, named: string): string {
  const items = list.split(',').map((item) => item.trim());
  if (items.some((item) => !/^[^\s"]+$/.test(item)))
    throw new HolonomError(`'${list}' must be numbers, ranges or names, with commas between.`);
  const isRange = (item: string): boolean => /^\d+(-\d+)?$/.test(item);
  const ranges = items.filter(isRange).map((range) =>
    range
      .split('-')
      .map((end) => Number(end) - 1)
      .join(' to '),
  );
  const patterns = items
    .filter((item) => !isRange(item))
    .map((item) =>
      item
        .replace(/[^\w*=?]/g, '\\$&')
        .replace(/[*=]/g, '.*')
        .replaceAll('?', '.'),
    );
  const parts = [
    ...(ranges.length > 0 ? [`${numbered} ${ranges.join(' ')}`] : []),
    ...(patterns.length > 0 ? [`${named} =~ "(${patterns.join('|')})$"`] : []),
  ];
  return parts.length > 1 ? `(${parts.join(' or ')})` : parts[0];
}

function selectorOf(selector: string): string {
  const [, residues, atoms] = /^(?::([^@]+))?(?:@(.+))?$/.exec(selector) ?? [];
  if (atoms?.startsWith('%')) throw new HolonomError('atom types (@%) are not supported. Use names or numbers.');
  const parts = [
    ...(residues ? [listOf(residues, 'resid', 'resname')] : []),
    ...(atoms ? [listOf(atoms.replace(/^\//, ''), 'index', atoms.startsWith('/') ? 'element' : 'name')] : []),
  ];
  return parts.length > 1 ? `(${parts.join(' and ')})` : parts[0];
}

export function selectionOf(mask: string): string {
  const words: string[] = [];
  for (TOKEN.lastIndex = 0; TOKEN.lastIndex < mask.trimEnd().length; ) {
    const rest = mask.slice(TOKEN.lastIndex).trim();
    const [, operator, all, selector] = TOKEN.exec(mask) ?? [];
    if (!(operator || all || selector))
      throw new HolonomError(
        /^[<>]/.test(rest)
          ? 'distances (< and >) are not supported. Use names or numbers.'
          : `'${rest}' must start with : or @.`,
      );
    if (selector && words.length > 0 && !['and', 'or', 'not', '('].includes(words[words.length - 1]))
      throw new HolonomError(`put & or | before '${selector}'.`);
    words.push(operator ? OPERATORS[operator] : all ? 'all' : selectorOf(selector));
  }
  return words.join(' ');
}
