/** Fortran namelists (Fortran 2008, section 10.11), with the older `$name … $end` and Amber's comments. */
import { fileError, quote, type TextFile } from './text.js';

export interface NamelistItem {
  readonly text: string;
  readonly quoted: boolean;
}

interface Assignment {
  readonly line: number;
  /** An array's entries from the first. Those that were skipped are undefined. */
  readonly items: (NamelistItem | undefined)[];
}

/** One group, such as `&cntrl`. Its name and those of its variables are in lower case. */
export interface Namelist {
  readonly name: string;
  readonly line: number;
  readonly assignments: Map<string, Assignment>;
}

const MAX_ARRAY_LENGTH = 100_000;

const TOKEN =
  /\s*(?:(?<comment>[!#].*)|(?<end>\/|[&$]end\b|\$)|(?<comma>,)|(?<name>[a-z]\w*)\s*(?:\(\s*(?<index>\d+)\s*(?::\s*\d+\s*)?\)\s*)?=|(?:(?<repeat>\d+)\*)?(?:(?<string>'(?:[^']|'')*'|"(?:[^"]|"")*")|(?<word>[^\s,/!='"&$]*)))/iy;

/** Reads from `line`, at the column after the group's name, and returns the line on which the group ends. */
function readGroup(file: TextFile, { name: group, line: first, assignments }: Namelist, column: number): number {
  let items: Assignment['items'] | undefined;
  let [at, hasValue] = [0, false];
  for (let [line, from] = [first, column]; line < file.lines.length; [line, from] = [line + 1, 0]) {
    const text = file.lines[line];
    for (TOKEN.lastIndex = from; TOKEN.lastIndex < text.length; ) {
      const start = TOKEN.lastIndex;
      const { comment, end, comma, name, index, repeat, string, word } = TOKEN.exec(text)?.groups ?? {};
      if (end) {
        const rest = text.slice(TOKEN.lastIndex);
        if (!/^[^!#]*=/.test(rest)) return line;
        const remedy = /^\s*[&$]/.test(rest) ? 'Start each namelist on a line of its own.' : 'Is there a / too early?';
        throw fileError(file, line, `${quote(rest)} follows the end of &${group}. ${remedy}`);
      }
      if (comment) break;
      if (name) {
        const earlier = assignments.get(name.toLowerCase());
        [items, at, hasValue] = [earlier?.items ?? [], Number(index ?? 1) - 1, false];
        assignments.set(name.toLowerCase(), { line, items });
      } else if (comma) {
        // Two commas in a row leave an entry as it was.
        if (!hasValue) at++;
        hasValue = false;
      } else if (items && (string || word || repeat)) {
        const item = string
          ? { text: string.slice(1, -1).replaceAll(string[0] + string[0], string[0]), quoted: true }
          : { text: word, quoted: false };
        const count = Number(repeat ?? 1);
        if (at < 0 || count < 1 || at + count > MAX_ARRAY_LENGTH)
          throw fileError(file, line, `an array's entries must be from 1 to ${MAX_ARRAY_LENGTH}.`);
        for (let n = 0; n < count; n++, at++) if (string || word) items[at] = item;
        hasValue = true;
      } else {
        const rest = text.slice(start).trim();
        const hint = /^['"]/.test(rest)
          ? 'A quotation must end on its line.'
          : /^[&$]/.test(rest)
            ? `End &${group} with a / first.`
            : 'Write name = value.';
        throw fileError(file, line, `${quote(rest)} cannot be read. ${hint}`);
      }
    }
  }
  throw fileError(file, first, `&${group} never ends. End it with a /.`);
}

/** The groups of a file, and the indices of the lines outside them. */
export function readNamelists(file: TextFile): { groups: Namelist[]; others: number[] } {
  const [groups, others]: [Namelist[], number[]] = [[], []];
  for (let line = 0; line < file.lines.length; line++) {
    const [head, name] = /^\s*[&$](?!end\b)([a-z]\w*)/i.exec(file.lines[line]) ?? [];
    if (!head) {
      others.push(line);
      continue;
    }
    groups.push({ name: name.toLowerCase(), line, assignments: new Map() });
    line = readGroup(file, groups[groups.length - 1], head.length);
  }
  return { groups, others };
}
