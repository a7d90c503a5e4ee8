/** How a namelist's keywords are declared, read and listed. */
import type { HolonomError } from '../../../engine/errors.js';
import type { Namelist, NamelistItem } from '../../../engine/io/common/namelist.js';
import { parseNumber } from '../../../engine/io/common/numbers.js';
import { fileError, quote, type TextFile } from '../../../engine/io/common/text.js';
import { suggestion } from '../../core/messages.js';

export interface Keyword<T> {
  readonly type: 'integer' | 'real' | 'string' | 'integers' | 'any';
  readonly fallback: T;
  readonly help: string;
  /** The only values that holonom supports. */
  readonly allowed?: readonly T[];
  readonly least?: number;
  /**
   * An `ignored` keyword tunes a method that holonom does not use, and is accepted with a note. A `refused` one is
   * accepted only at its default.
   */
  readonly status?: 'ignored' | 'refused';
}

type Limits<T> = Pick<Keyword<T>, 'allowed' | 'least'>;

export const integer = <T extends number | undefined>(
  fallback: T,
  help: string,
  limits: Limits<number> = { least: 0 },
): Keyword<number | T> => ({ type: 'integer', fallback, help, ...limits });
export const oneOf = <T extends number | undefined>(
  allowed: readonly number[],
  fallback: T,
  help: string,
): Keyword<number | T> => integer(fallback, help, { allowed });
export const real = <T extends number | undefined>(fallback: T, help: string, least = 0): Keyword<number | T> => ({
  type: 'real',
  fallback,
  help,
  least,
});
export const text = (help: string): Keyword<string | undefined> => ({ type: 'string', fallback: undefined, help });
export const integers = (help: string): Keyword<readonly number[]> => ({ type: 'integers', fallback: [], help });

/**
 * Declares keywords of one status. Each key of `entries` lists, separated by blanks, the keywords that share a line of
 * help.
 */
function keywordsWithStatus(
  status: Keyword<unknown>['status'],
  entries: Readonly<Record<string, string>>,
): Record<string, Keyword<unknown>> {
  return Object.fromEntries(
    Object.entries(entries).flatMap(([names, help]) =>
      names.split(' ').map((word): [string, Keyword<unknown>] => {
        const [name, fallback = 0] = word.split('=');
        return status === 'ignored'
          ? [name, { type: 'any', fallback: undefined, help, status }]
          : [name, { type: 'real', fallback: Number(fallback), help, status }];
      }),
    ),
  );
}

export const ignored = (entries: Readonly<Record<string, string>>): Record<string, Keyword<unknown>> =>
  keywordsWithStatus('ignored', entries);
/** Keywords that are refused unless they have their default, which is 0 or follows the name as in `dielc=1`. */
export const refused = (entries: Readonly<Record<string, string>>): Record<string, Keyword<unknown>> =>
  keywordsWithStatus('refused', entries);

type Keywords<V> = { readonly [K in keyof V]: Keyword<V[K]> };

export interface NamelistSchema<V> {
  readonly keywords: Keywords<V>;
  /** The keywords that are known, but ignored or refused. */
  readonly others: Readonly<Record<string, Keyword<unknown>>>;
}

/** A namelist that has been read and checked. */
export interface ParsedNamelist<V> {
  readonly values: V;
  readonly notes: string[];
  /** Whether the file gives a value for this keyword. */
  has(name: keyof V & string): boolean;
  /** An error that points at the keyword's line, or at the group's if the keyword is absent. */
  fault(name: keyof V & string, cause: string): HolonomError;
}

function convert({ type }: Keyword<unknown>, items: readonly (NamelistItem | undefined)[]): unknown {
  const numbers = Array.from(items, (item) =>
    !item ? 0 : item.quoted ? Number.NaN : parseNumber(item.text.replace(/^([-+]?\d+)d/i, '$1.d')),
  );
  if (type === 'integers') return numbers.every(Number.isSafeInteger) ? numbers : undefined;
  if (items.length !== 1) return undefined;
  if (type === 'string') return items[0]?.text;
  return (type === 'integer' ? Number.isSafeInteger : Number.isFinite)(numbers[0]) ? numbers[0] : undefined;
}

const NOUNS = {
  integer: 'one whole number',
  real: 'one number',
  string: 'one quoted text',
  integers: 'whole numbers',
  any: 'anything',
};

export function readGroup<V>(
  file: TextFile,
  { name: group, line: first, assignments }: Namelist,
  { keywords, others }: NamelistSchema<V>,
): ParsedNamelist<V> {
  const all: Record<string, Keyword<unknown>> = { ...others, ...keywords };
  const values = Object.fromEntries(Object.entries(all).map(([name, { fallback }]) => [name, fallback]));
  const fault = (name: string, cause: string): HolonomError =>
    fileError(file, assignments.get(name)?.line ?? first, cause);
  const ignoredByHelp = new Map<string, string[]>();
  for (const [name, { items }] of assignments) {
    if (!Object.hasOwn(all, name))
      throw fault(
        name,
        `&${group} has no keyword '${name}' that holonom knows.${suggestion(name, Object.keys(all))} holonom help ${group} lists them.`,
      );
    const keyword = all[name];
    const { allowed, least = -Infinity, status, help, fallback } = keyword;
    if (status === 'ignored') ignoredByHelp.set(help, [...(ignoredByHelp.get(help) ?? []), name]);
    if (status === 'ignored' || items.length === 0) continue;
    const [value, given] = [convert(keyword, items), quote(items.map((item) => item?.text).join(' '))];
    if (status === 'refused' && value !== fallback)
      throw fault(name, `${name} asks for ${help}, which holonom does not support. Leave it out.`);
    if (value === undefined) throw fault(name, `${name} must be ${NOUNS[keyword.type]}, not ${given}.`);
    if (allowed && !allowed.includes(value)) throw fault(name, `${name} = ${value} is not supported. It is ${help}.`);
    if ((value as number) < least) throw fault(name, `${name} must be at least ${least}, not ${value}.`);
    values[name] = value;
  }
  const notes = Array.from(
    ignoredByHelp,
    ([help, names]) => `${names.join(', ')} ${names.length > 1 ? 'have' : 'has'} no effect: ${help}.`,
  );
  return { values: values as V, notes, fault, has: (name) => Boolean(assignments.get(name)?.items.length) };
}

/** The table of a namelist's keywords, for `holonom help`. */
export function describeNamelist<V>({ keywords, others }: NamelistSchema<V>): string {
  const rows = Object.entries<Keyword<unknown>>(keywords).map(
    ([name, { type, fallback, help }]) =>
      `  ${name.padEnd(15)}${type.padEnd(10)}${String(fallback ?? '').padEnd(8)}${help}`,
  );
  const section = (status: string, heading: string): string[] => {
    const entries = Object.entries(others).filter(([, keyword]) => keyword.status === status);
    const lines = [...new Set(entries.map(([, { help }]) => help))].map(
      (help) => `  ${entries.flatMap(([name, keyword]) => (keyword.help === help ? [name] : [])).join(', ')}: ${help}`,
    );
    return lines.length > 0 ? ['', heading, ...lines] : [];
  };
  return [
    `  ${'keyword'.padEnd(15)}${'type'.padEnd(10)}${'default'.padEnd(8)}meaning`,
    ...rows,
    ...section('ignored', 'Accepted with a note, and without effect:'),
    ...section('refused', 'Refused unless they are switched off:'),
  ].join('\n');
}
