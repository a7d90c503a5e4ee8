/** mdwc's NAME.md and NAME.files. Numbers stay in its units: bohr, hartree, amu, K and fs. */
import type { HolonomError } from '../../errors.js';
import { numberAt, wordsOf } from '../common/numbers.js';
import { fileError, quote, type TextFile } from '../common/text.js';
import {
  ANY,
  CONSTRAINT_GROUPS,
  type ConstraintGroup,
  checkItem,
  constraintsOf,
  isCellConstraint,
  type MdwcConstraint,
  NATURAL,
  type NumberRule,
  POSITIVE,
  SWITCH,
  WHOLE,
} from './constraints.js';

type MdwcTemperature =
  | { readonly kind: 'temp_cons' | 'temp_line'; readonly levels: readonly number[] }
  | { readonly kind: 'temp_plat'; readonly levels: readonly number[]; readonly steps: readonly number[] };

export interface MdwcInput {
  readonly thermostatMass: number;
  /** Absent for a fixed cell. */
  readonly barostat?: { readonly mass: number; readonly pressure: number };
  readonly timestep: number;
  readonly stepsPerEvaluation: number;
  readonly evaluations: number;
  readonly temperature: MdwcTemperature;
  readonly constraints: readonly MdwcConstraint[];
  /** Remarks on what in the file has no effect. */
  readonly notes: readonly string[];
}

interface MdwcContext {
  readonly atomCount: number;
  readonly fixedCell: boolean;
  /** A hint for a word that is not among the known ones. */
  readonly suggest: (word: string, known: readonly string[]) => string;
}

const TEMPERATURES = ['temp_cons', 'temp_line', 'temp_plat'] as const;
const KEYWORDS = [
  ...['Qmass', 'bmass', 'Pressure', 'dt', 'correct_spteps', 'md_steps', 'abinit_steps', 'temp_step'],
  ...TEMPERATURES,
  ...CONSTRAINT_GROUPS.flatMap(({ count, lists }) => [count, ...lists.map(({ keyword }) => keyword)]),
];

/** The lines of NAME.md, by keyword. */
class KeywordLines {
  readonly notes: string[] = [];
  private readonly entries = new Map<string, { line: number; text: string }>();

  constructor(
    readonly file: TextFile,
    readonly context: MdwcContext,
  ) {
    for (const [line, whole] of file.lines.entries()) {
      const [, word, text] = /^\s*(\S*)(.*)/s.exec(whole.split('#')[0]) as string[];
      if (!word) continue;
      const keyword = KEYWORDS.find((known) => known.toLowerCase() === word.toLowerCase());
      if (!keyword) throw fileError(file, line, `${quote(word)} is not a keyword.${context.suggest(word, KEYWORDS)}`);
      const earlier = this.entries.get(keyword);
      if (earlier)
        throw fileError(file, line, `${keyword} is also on line ${earlier.line + 1}. Put # before one of them.`);
      this.entries.set(keyword, { line, text });
    }
  }

  has(keyword: string): boolean {
    return this.entries.has(keyword);
  }

  errorAt(keyword: string, cause: string): HolonomError {
    return fileError(this.file, this.entries.get(keyword)?.line, `${keyword} ${cause}`);
  }

  /** Adds a remark about a keyword to the notes, if the file has that keyword. */
  note(keyword: string, remark: string): void {
    if (this.has(keyword)) this.notes.push(this.errorAt(keyword, remark).message);
  }

  /** The first `count` items, of `size` numbers each. The rest are not even read. Single numbers need no commas. */
  items(keyword: string, size: number, count = Infinity): number[][] {
    const entry = this.entries.get(keyword);
    if (!entry) throw this.errorAt(keyword, 'is missing.');
    const parts = entry.text
      .replace(/[\s,]+$/, '')
      .split(',')
      .map(wordsOf);
    const items = size === 1 ? parts.flatMap((words) => (words.length ? words.map((word) => [word]) : [[]])) : parts;
    if (items.length > count)
      this.note(keyword, `has ${items.length} items, and those after item ${count} are ignored.`);
    return items.slice(0, count).map((words) => {
      if (words.length === 0) throw this.errorAt(keyword, 'lacks a value.');
      return words.map((word) => numberAt(this.file, entry.line, word));
    });
  }

  numbers(keyword: string, rule: NumberRule, length?: number): number[] {
    const numbers = this.items(keyword, 1).flat();
    if (length !== undefined && numbers.length !== length) {
      throw this.errorAt(keyword, `takes ${length} number${length > 1 ? 's' : ''}, but has ${numbers.length}.`);
    }
    for (const value of numbers) {
      const wanted = rule(value, this.context.atomCount);
      if (wanted) throw this.errorAt(keyword, `must be ${wanted}, not ${value}.`);
    }
    return numbers;
  }

  number(keyword: string, rule: NumberRule): number {
    return this.numbers(keyword, rule, 1)[0];
  }
}

function readTemperature(entries: KeywordLines, totalSteps: number): MdwcTemperature {
  const [kind, conflicting] = TEMPERATURES.filter((keyword) => entries.has(keyword));
  if (!kind) throw fileError(entries.file, undefined, 'it needs one of temp_cons, temp_line and temp_plat.');
  if (conflicting) throw entries.errorAt(conflicting, `contradicts ${kind}. Put # before one of them.`);
  if (kind !== 'temp_plat') {
    entries.note('temp_step', 'has no effect without temp_plat.');
    return { kind, levels: entries.numbers(kind, POSITIVE, kind === 'temp_line' ? 2 : 1) };
  }
  const levels = entries.numbers(kind, POSITIVE);
  const steps = entries.numbers('temp_step', NATURAL, levels.length);
  const sum = steps.reduce((a, b) => a + b);
  if (sum !== totalSteps) {
    const outcome = sum < totalSteps ? 'The last temperature stays.' : 'The run ends before the plateaus do.';
    entries.note('temp_step', `adds up to ${sum} steps, but md_steps × abinit_steps is ${totalSteps}. ${outcome}`);
  }
  return { kind, levels, steps };
}

function readGroup(entries: KeywordLines, group: ConstraintGroup): MdwcConstraint[] {
  const { atomCount, fixedCell } = entries.context;
  if (!entries.has(group.count)) {
    const stray = group.lists.find(({ keyword }) => entries.has(keyword));
    if (stray) throw entries.errorAt(stray.keyword, `needs a line ${group.count}, which says how many items count.`);
    return [];
  }
  const count = entries.number(group.count, group.kind === 'volume' ? SWITCH : WHOLE);
  if (count === 0) return [];
  if (fixedCell && isCellConstraint(group)) {
    entries.note(group.count, "has no effect under -NVT: the cell stays as ABINIT's input gives it.");
    return [];
  }
  const lists = group.lists.map((list) => {
    if (!entries.has(list.keyword)) throw entries.errorAt(group.count, `is ${count}, but ${list.keyword} is missing.`);
    const items = entries.items(list.keyword, list.size, count);
    for (const [n, item] of items.entries()) {
      const problem = checkItem(item, list, atomCount);
      if (problem) throw entries.errorAt(list.keyword, `item ${n + 1} ${problem}.`);
    }
    if (items.length < count)
      throw entries.errorAt(list.keyword, `ends after item ${items.length}, but ${group.count} is ${count}.`);
    return items;
  });
  return constraintsOf(group, lists).filter(({ kind, members, flags }) => {
    if (kind !== 'fix' || flags.includes(1)) return true;
    entries.note('atom_fix_coordinate', `is 0 0 0 for atom ${members[0]}, which is therefore free.`);
    return false;
  });
}

export function readMdwcInput(file: TextFile, context: MdwcContext): MdwcInput {
  const entries = new KeywordLines(file, context);
  const stepsPerEvaluation = entries.number('md_steps', NATURAL);
  const evaluations = entries.number('abinit_steps', NATURAL);
  entries.note(
    'correct_spteps',
    'has no effect: the integrator has no corrector, and constraints are solved to convergence.',
  );
  if (context.fixedCell)
    for (const keyword of ['bmass', 'Pressure']) entries.note(keyword, 'has no effect under -NVT.');
  return {
    thermostatMass: entries.number('Qmass', POSITIVE),
    barostat: context.fixedCell
      ? undefined
      : { mass: entries.number('bmass', POSITIVE), pressure: entries.number('Pressure', ANY) },
    timestep: entries.number('dt', POSITIVE),
    stepsPerEvaluation,
    evaluations,
    temperature: readTemperature(entries, stepsPerEvaluation * evaluations),
    constraints: CONSTRAINT_GROUPS.flatMap((group) => readGroup(entries, group)),
    notes: entries.notes,
  };
}

interface MdwcFiles {
  /** ABINIT's input, its output, and its prefixes for data read, written and temporary. `*` is the evaluation's number. */
  readonly names: readonly string[];
  readonly pseudopotentials: readonly { readonly path: string; readonly line: number }[];
}

export function readMdwcFiles(file: TextFile): MdwcFiles {
  const entries = file.lines.flatMap((text, line) => {
    const path = text.replace(/(^|\s)#.*/s, '').trim();
    return path ? [{ path, line }] : [];
  });
  if (entries.length < 6) {
    throw fileError(
      file,
      undefined,
      `it needs five file names and then the pseudopotentials, one a line, but has ${entries.length} in all.`,
    );
  }
  const names = entries.slice(0, 5).map(({ path, line }, k) => {
    if (/[/\\]|^\.\.?$/.test(path)) {
      throw fileError(
        file,
        line,
        `${quote(path)} must be a name without a folder: each evaluation has a folder of its own.`,
      );
    }
    const earlier = entries.slice(0, k).find((other) => other.path === path);
    if (earlier)
      throw fileError(file, line, `${quote(path)} is also on line ${earlier.line + 1}. The five names must differ.`);
    return path;
  });
  return { names, pseudopotentials: entries.slice(5) };
}
