/** LAMMPS's Stillinger–Weber and Tersoff files: entries of three elements and some numbers, over one line or several. */
import { numberAt, parseNumber, wordsOf } from '../common/numbers.js';
import { fileError, quote, type TextFile } from '../common/text.js';
import { energyUnitOf } from './units.js';

export type BondOrderForm = 'stillingerWeber' | 'tersoff';

/** The numbers of an entry by name, in kcal/mol and Å. */
export type TripletParameters = Readonly<Record<string, number>>;
/** The key is three elements separated by blanks, with the central one first. */
export type TripletTable = Readonly<Record<string, TripletParameters>>;

/** Of each form's columns, `energies` are converted to kcal/mol, and only those in `signed` may be negative. */
const FORMS: Record<BondOrderForm, { title: string; columns: string[]; energies: string[]; signed: string[] }> = {
  stillingerWeber: {
    title: 'Stillinger–Weber',
    columns: 'epsilon sigma a lambda gamma costheta0 A B p q tol'.split(' '),
    energies: ['epsilon'],
    signed: ['costheta0'],
  },
  tersoff: {
    title: 'Tersoff',
    columns: 'm gamma lambda3 c d costheta0 n beta lambda2 B R D lambda1 A'.split(' '),
    energies: ['A', 'B'],
    signed: ['lambda3', 'costheta0'],
  },
};

/** An entry's first line, and its words with their lines. */
interface EntryWords {
  readonly line: number;
  readonly words: [line: number, text: string][];
}

const isName = (word: string): boolean => /^[A-Za-z]/.test(word) && !/^(nan|inf)/i.test(word);

/** An entry starts at each name that follows a number. */
function entriesIn({ lines }: TextFile): EntryWords[] {
  const entries: EntryWords[] = [];
  let afterName = false;
  for (const [line, text] of lines.entries()) {
    for (const word of wordsOf(text.replace(/#.*/, ''))) {
      if (entries.length === 0 || (isName(word) && !afterName)) entries.push({ line, words: [] });
      entries[entries.length - 1].words.push([line, word]);
      afterName = isName(word);
    }
  }
  return entries;
}

/** The form whose number of columns the first entry has. */
export function detectBondOrderForm(file: TextFile): BondOrderForm | undefined {
  // These have as many columns as Tersoff's, and only their names or comments tell them apart.
  const other =
    /\.(gw|vashishta)(\.gz)?$/i.exec(file.name) ??
    /#.*?\b(Gao.Weber|Vashishta (?=potential))/i.exec(file.lines.slice(0, 20).join('\n'));
  if (other) throw fileError(file, undefined, `it is a ${other[1].trim()} potential, which holonom does not have.`);
  const [{ words } = { words: [] }] = entriesIn(file);
  const numbers = words.slice(3).filter(([, word]) => !Number.isNaN(parseNumber(word)));
  return (Object.keys(FORMS) as BondOrderForm[]).find((form) => FORMS[form].columns.length === numbers.length);
}

export function readTripletTable(file: TextFile, form: BondOrderForm): TripletTable {
  const { title, columns, energies, signed } = FORMS[form];
  const unit = energyUnitOf(file);
  const entries = new Map<string, TripletParameters>();
  for (const { line, words } of entriesIn(file)) {
    const names = words.map(([, word]) => word).filter(isName);
    const key = names.join(' ');
    if (names.length !== 3 || words.length !== 3 + columns.length) {
      throw fileError(
        file,
        line,
        `an entry of a ${title} file has 3 elements and ${columns.length} numbers (${columns.join(', ')}), but this has ${quote(key)} and ${words.length - names.length}.`,
      );
    }
    if (entries.has(key)) throw fileError(file, line, `there is a second entry for ${key}.`);
    const entry = Object.fromEntries(
      columns.map((name, k) => {
        const value = numberAt(file, ...words[3 + k]);
        if (value < 0 && !signed.includes(name))
          throw fileError(file, words[3 + k][0], `${name} of ${key} is ${value}, but cannot be negative.`);
        return [name, energies.includes(name) ? unit * value : value];
      }),
    );
    if (form === 'tersoff' && entry.m !== 1 && entry.m !== 3)
      throw fileError(file, line, `m of ${key} is ${entry.m}, but must be 1 or 3.`);
    entries.set(key, entry);
  }
  if (entries.size === 0) throw fileError(file, undefined, `it has only comments, and no ${title} entry.`);
  return Object.fromEntries(entries);
}
