/** The %FLAG sections of an Amber topology, each read by its own %FORMAT line (ambermd.org/FileFormats.php). */
import type { HolonomError } from '../../errors.js';
import { readFields, wordsOf } from '../common/numbers.js';
import { fileError, type TextFile } from '../common/text.js';

interface PrmtopSection {
  readonly flagLine: number;
  /** The indices of its lines of data. */
  readonly lines: number[];
  format?: string;
}

export class PrmtopSections {
  private readonly sections = new Map<string, PrmtopSection>();

  constructor(private readonly file: TextFile) {
    let section: PrmtopSection | undefined;
    file.lines.forEach((text, line) => {
      const [, keyword = '', rest = ''] = /^\s*%(FLAG|FORMAT|COMMENT|VERSION)(.*)/i.exec(text) ?? [];
      const value = rest.trim().toUpperCase();
      if (keyword.toUpperCase() === 'FLAG') {
        if (this.has(value)) throw fileError(file, line, `a second %FLAG ${value}.`);
        section = { flagLine: line, lines: [] };
        this.sections.set(value, section);
      } else if (section && keyword.toUpperCase() === 'FORMAT') section.format = value;
      else if (!keyword && text) section?.lines.push(line);
    });
  }

  /** In the file's order. */
  get flags(): string[] {
    return [...this.sections.keys()];
  }

  has(flag: string): boolean {
    return this.sections.has(flag);
  }

  /** An error at a section's head, or at the line that holds one of its numbers. */
  errorAt(flag: string, cause: string, entry?: number): HolonomError {
    const { flagLine, lines } = this.section(flag);
    const seen: number[] = [];
    const holdsEntry = (line: number): boolean => {
      readFields(this.file, line, this.layout(flag).width, seen);
      return seen.length > (entry ?? 0);
    };
    const line = entry === undefined ? undefined : lines.find(holdsEntry);
    return fileError(this.file, line ?? flagLine, `${flag} ${cause}`);
  }

  numbers(flag: string, count?: number): number[] {
    const { width } = this.layout(flag);
    const values: number[] = [];
    for (const line of this.section(flag).lines) readFields(this.file, line, width, values);
    return this.requireCount(flag, values, count);
  }

  /** Whole numbers from `min` to `max`. */
  integers(flag: string, count: number | undefined, min: number, max: number): number[] {
    const values = this.numbers(flag, count);
    const bad = values.findIndex((value) => !(Number.isInteger(value) && value >= min && value <= max));
    if (bad >= 0)
      throw this.errorAt(flag, `has ${values[bad]} where a whole number from ${min} to ${max} belongs.`, bad);
    return values;
  }

  labels(flag: string, count: number): string[] {
    const { width, perLine } = this.layout(flag);
    const values: string[] = [];
    for (const line of this.section(flag).lines) {
      const text = this.file.lines[line];
      if (text.match(new RegExp(`.{1,${width}}`, 'g'))?.some((label) => /\S +\S/.test(label))) {
        // The labels have left their columns.
        values.push(...wordsOf(text));
        continue;
      }
      // Blank labels at the end of a line have been trimmed away.
      const length = Math.max(text.length, width * Math.min(perLine, count - values.length));
      const isLast = line === this.file.lines.length - 1;
      for (let at = 0; at < (isLast ? text.length : length); at += width)
        values.push(text.slice(at, at + width).trim());
    }
    return this.requireCount(flag, values, count);
  }

  private section(flag: string): PrmtopSection {
    const section = this.sections.get(flag);
    if (section) return section;
    throw fileError(this.file, this.file.lines.length - 1, `the file ends without a %FLAG ${flag}. Was it cut short?`);
  }

  private layout(flag: string): { perLine: number; width: number } {
    const { format = '', flagLine } = this.section(flag);
    const match = /^\((\d{0,3})\(?[AIEFDG]([1-9]\d{0,2})(\.\d+)?\)?\)$/.exec(format.replace(/\s/g, ''));
    if (!match) throw fileError(this.file, flagLine, `${flag} needs a line such as %FORMAT(5E16.8).`);
    return { perLine: Number(match[1] || 1), width: Number(match[2]) };
  }

  private requireCount<T>(flag: string, values: T[], count = values.length): T[] {
    if (values.length === count) return values;
    const hint = values.length < count && flag === this.flags.at(-1) ? ' The file was cut short.' : '';
    throw this.errorAt(flag, `has ${values.length} entries, but the file's counts call for ${count}.${hint}`);
  }
}
