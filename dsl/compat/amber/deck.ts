/** An Amber input file, with the files that it names. */
import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { type Namelist, readNamelists } from '../../../engine/io/common/namelist.js';
import { faultIn, quote, readText, type TextFile } from '../../../engine/io/common/text.js';
import { suggestion } from '../../core/messages.js';
import { CNTRL, type Control, EWALD, type Restraint, RST, SHAPE, type Weight, WT } from './groups.js';
import { type Read, readGroup } from './keyword.js';

export interface Deck {
  readonly control: Read<Control>;
  readonly dispersionCorrection: boolean;
  readonly weights: readonly Read<Weight>[];
  readonly restraints: readonly Read<Restraint>[];
  readonly notes: readonly string[];
}

const GROUPS = ['cntrl', 'ewald', 'wt', 'rst'];

/** A restraint takes the numbers of its shape from the one before, where it leaves them out. */
function readRestraints(file: TextFile, groups: readonly Namelist[]): Read<Restraint>[] {
  const inherited = [...SHAPE, ...SHAPE.map((name) => `${name}a` as const)];
  const restraints: Read<Restraint>[] = [];
  for (const group of groups.filter(({ name }) => name === 'rst')) {
    const own = readGroup(file, group, RST);
    if (!own.values.iat[0]) break;
    const earlier = restraints.at(-1)?.values ?? own.values;
    const kept = Object.fromEntries(inherited.filter((name) => !own.has(name)).map((name) => [name, earlier[name]]));
    restraints.push({ ...own, values: { ...own.values, ...kept } });
  }
  return restraints;
}

const REDIRECTIONS = 'DISANG LISTIN LISTOUT DUMPAVE NOESY SHIFTS PCSHIFT DIPOLE CSA'.split(' ');

const withoutComment = (file: TextFile, line: number): string => file.lines[line].replace(/(^|\s)[!#].*/, '');

/** The namelists of a file, and the lines such as `DISANG=name`. Anything else that looks like a setting is an error. */
function readParts(file: TextFile, known: readonly string[]): { groups: Namelist[]; redirections: number[] } {
  const { groups, others } = readNamelists(file);
  const stranger = groups.find(({ name }) => !known.includes(name));
  if (stranger)
    throw faultIn(
      file,
      stranger.line,
      `${quote(`&${stranger.name}`)} is not supported.${suggestion(stranger.name, known)} holonom reads &${known.join(', &')} here.`,
    );
  const redirections: number[] = [];
  for (const line of others.filter((each) => each > (groups[0]?.line ?? Infinity))) {
    const text = withoutComment(file, line);
    const [, word, rest] = /^\s*([a-z]\w*)\s*(.*)/i.exec(text) ?? [];
    if (known.includes('cntrl') && REDIRECTIONS.includes(word?.toUpperCase())) {
      if (!/^=\s*[^\s=]+\s*$/.test(rest))
        throw faultIn(file, line, `${quote(text)} cannot be read. Write ${word}=name on a line of its own.`);
      redirections.push(line);
    } else if (/^\s*(RES|ATOM|FIND)\b/.test(text)) {
      throw faultIn(file, line, 'group input is not read. Name the atoms with a mask.');
    } else if (/^[\s,]*[a-z]\w*\s*(\(.*\)\s*)?=/i.test(text)) {
      const hint = suggestion(word ?? '', REDIRECTIONS) || ' Is there a / too early?';
      throw faultIn(file, line, `${quote(text)} is outside any namelist.${hint}`);
    }
  }
  return { groups, redirections };
}

async function readRedirections(file: TextFile, lines: readonly number[], notes: string[]): Promise<Read<Restraint>[]> {
  const restraints: Read<Restraint>[] = [];
  for (const line of lines) {
    const [keyword, path] = withoutComment(file, line)
      .split('=')
      .map((part) => part.trim());
    if (/^(LIST|DUMP)/i.test(keyword))
      notes.push(`${keyword} has no effect: the restrained coordinates are in the series.`);
    else if (!/^DISANG$/i.test(keyword)) throw faultIn(file, line, `${keyword} restraints are not supported.`);
    else {
      const named = await readText(existsSync(path) ? path : resolve(dirname(file.name), path));
      const found = readRestraints(named, readParts(named, ['rst']).groups);
      if (found.length === 0) throw faultIn(named, undefined, 'it has no &rst with atoms.');
      restraints.push(...found);
    }
  }
  return restraints;
}

export async function readDeck(path: string): Promise<Deck> {
  const file = await readText(path);
  const { groups, redirections } = readParts(file, GROUPS);
  const named = (name: string): Namelist[] => groups.filter((group) => group.name === name);
  const twice = named('cntrl')[1] ?? named('ewald')[1];
  if (twice) throw faultIn(file, twice.line, `&${twice.name} is given twice.`);
  if (named('cntrl').length === 0)
    throw faultIn(
      file,
      undefined,
      'it is not a script (.ts, .mts, .js, .mjs), a notebook (.ipynb) or an Amber input with &cntrl.',
    );

  const control = readGroup(file, named('cntrl')[0], CNTRL);
  const ewald = named('ewald').map((group) => readGroup(file, group, EWALD));
  const deck = { control, dispersionCorrection: ewald[0]?.values.vdwmeth !== 0 };
  const notes = [control, ...ewald].flatMap((read) => read.notes);
  if (control.values.nmropt === 0) {
    const hasUnused = groups.length > 1 + ewald.length || redirections.length > 0;
    return {
      ...deck,
      weights: [],
      restraints: [],
      notes: [...notes, ...(hasUnused ? ['&wt, &rst and DISANG have no effect without nmropt = 1.'] : [])],
    };
  }
  const cards = named('wt').map((group) => readGroup(file, group, WT));
  const end = cards.findIndex(({ values }) => values.type?.trim().toUpperCase() === 'END');
  if (end >= 0 && end < cards.length - 1) notes.push("The &wt after type = 'END' have no effect.");
  const restraints = [...readRestraints(file, groups), ...(await readRedirections(file, redirections, notes))];
  return {
    ...deck,
    weights: end < 0 ? cards : cards.slice(0, end),
    restraints,
    notes: [...new Set([...notes, ...restraints.flatMap((read) => read.notes)])],
  };
}
