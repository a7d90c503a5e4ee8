/** The three forms of EAM file that LAMMPS reads: funcfl, setfl, and Finnis–Sinclair's setfl. */
import { SYMBOLS } from '../../core/elements.js';
import { numberAt, parseNumber, wordsOf } from '../common/numbers.js';
import { fileError, quote, type TextFile } from '../common/text.js';
import { energyUnitOf } from './units.js';

/** Functions at evenly spaced points from 0, in kcal/mol and Å. The pair of elements a and b has index a·count + b. */
export interface EamTables {
  readonly elements: readonly string[];
  readonly cutoff: number;
  readonly densityStep: number;
  readonly distanceStep: number;
  /** F(ρ) for each element. */
  readonly embedding: readonly Float64Array[];
  /** ρ(r): the density that an atom of a gives at an atom of b. */
  readonly density: readonly Float64Array[];
  /** The pair potential times the distance, r·φ(r). */
  readonly repulsion: readonly Float64Array[];
  /** Only in funcfl: the effective charge Z(r), with r·φ = Z². Files are mixed by the products of their charges. */
  readonly charge?: Float64Array;
}

/** A hartree times a bohr in eV·Å, rounded as the funcfl format has always had it. */
const HARTREE_BOHR = 27.2 * 0.529;

const wordsAt = ({ lines }: TextFile, line: number): string[] => wordsOf((lines[line] ?? '').replace(/#.*/, ''));

function isGridLine(file: TextFile, line: number): boolean {
  const numbers = wordsAt(file, line).map(parseNumber);
  return (
    numbers.length >= 5 &&
    Number.isInteger(numbers[0]) &&
    Number.isInteger(numbers[2]) &&
    numbers.slice(0, 5).every((x) => x > 0)
  );
}

function isSetfl(file: TextFile): boolean {
  const [count, name = '0'] = wordsAt(file, 3);
  return /^\d+$/.test(count) && Number.isNaN(parseNumber(name));
}

export function isEam(file: TextFile): boolean {
  return isGridLine(file, isSetfl(file) ? 4 : 2);
}

function gridAt(
  file: TextFile,
  line: number,
): { densities: number; distances: number } & Pick<EamTables, 'cutoff' | 'densityStep' | 'distanceStep'> {
  if (!isGridLine(file, line)) {
    throw fileError(
      file,
      line,
      `an EAM file has 'Nrho drho Nr dr cutoff' here, all positive, not ${quote(file.lines[line] ?? '')}.`,
    );
  }
  const [densities, densityStep, distances, distanceStep, cutoff, extra] = wordsAt(file, line).map(parseNumber);
  if (Number.isFinite(extra)) {
    throw fileError(
      file,
      line,
      'it has a sixth number, as in the eam/he form for negative densities, which cannot be read.',
    );
  }
  if (Math.min(densities, distances) < 5) throw fileError(file, line, 'a table needs at least 5 points.');
  if (cutoff > 1.02 * (distances + 1) * distanceStep) {
    throw fileError(
      file,
      line,
      `the cutoff is ${cutoff} Å, but the tables end at ${(distances - 1) * distanceStep} Å.`,
    );
  }
  return { densities, densityStep, distances, distanceStep, cutoff };
}

/** Reads the tables in order. Each starts on a new line, as in LAMMPS, unless they are `contiguous`. */
class TableReader {
  private words: string[] = [];

  constructor(
    private readonly file: TextFile,
    private line: number,
    private readonly contiguous: boolean,
  ) {}

  private advance(wanted: string): void {
    while (this.words.length === 0) {
      if (++this.line >= this.file.lines.length)
        throw fileError(this.file, this.line - 1, `the file ends before ${wanted}. It was cut short.`);
      this.words = wordsAt(this.file, this.line).reverse();
    }
  }

  table(length: number, what: string, unit = 1): Float64Array {
    if (!this.contiguous) this.words = [];
    const values: number[] = [];
    while (values.length < length) {
      this.advance(`the end of ${what}`);
      values.push(unit * numberAt(this.file, this.line, this.words.pop() as string));
    }
    return Float64Array.from(values);
  }

  /** Skips the line of an element's number and mass. */
  header(element: string): void {
    this.words = [];
    this.advance(`the tables of ${element}`);
    const [number, mass] = this.words.splice(0).reverse().map(parseNumber);
    if (Number.isInteger(number) && mass >= 0) return;
    throw fileError(
      this.file,
      this.line,
      `the atomic number and mass of ${element} belong here, not ${quote(this.file.lines[this.line])}.`,
    );
  }

  /** Checks that nothing follows the last table. Like LAMMPS, it skips the rest of the line, which some files pad. */
  end(): void {
    const extra = this.file.lines.findIndex((_, line) => line > this.line && wordsAt(this.file, line).length > 0);
    if (extra < 0 && !(this.contiguous && this.words.length > 0)) return;
    throw fileError(
      this.file,
      extra,
      'more follows the last table. The counts in the header are wrong, or this is an extended form such as ADP, which cannot be read.',
    );
  }
}

function readFuncfl(file: TextFile, unit: number, contiguous: boolean): EamTables {
  const { densities, distances, ...grid } = gridAt(file, 2);
  const element = SYMBOLS[parseNumber(wordsAt(file, 1)[0] ?? '') - 1];
  if (!element) throw fileError(file, 1, `an atomic number belongs here, not ${quote(file.lines[1])}.`);
  const reader = new TableReader(file, 2, contiguous);
  const embedding = reader.table(densities, 'the embedding energy', unit);
  const charge = reader.table(distances, 'the effective charge', Math.sqrt(HARTREE_BOHR * unit));
  const density = reader.table(distances, 'the density');
  reader.end();
  return {
    ...grid,
    elements: [element],
    embedding: [embedding],
    density: [density],
    repulsion: [charge.map((z) => z * z)],
    charge,
  };
}

function readSetfl(file: TextFile, unit: number, contiguous: boolean): EamTables {
  const [stated, ...elements] = wordsAt(file, 3);
  const count = elements.length;
  if (Number(stated) !== count) throw fileError(file, 3, `it promises ${stated} elements, but names ${count}.`);
  const { densities, distances, ...grid } = gridAt(file, 4);
  // Finnis–Sinclair files look the same, but have a density for each pair, and so more numbers.
  const numbers = file.lines.reduce((sum, _, line) => sum + (line > 4 ? wordsAt(file, line).length : 0), 0);
  const inSetfl = count * (densities + distances) + ((count * (count + 1)) / 2) * distances;
  const perPair = /\.fs(\.gz)?$/i.test(file.name)
    ? numbers > inSetfl + 10 * count || numbers < inSetfl
    : numbers - inSetfl > (count * (count - 1) * distances) / 2;

  const reader = new TableReader(file, 4, contiguous);
  const [embedding, density, repulsion]: Float64Array[][] = [[], [], []];
  for (const element of elements) {
    reader.header(element);
    embedding.push(reader.table(densities, `the embedding energy of ${element}`, unit));
    const next = (): Float64Array => reader.table(distances, `the density of ${element}`);
    const shared = perPair ? undefined : next();
    density.push(...elements.map(() => shared ?? next()));
  }
  for (let a = 0; a < count; a++) {
    for (let b = 0; b <= a; b++) {
      repulsion[a * count + b] = repulsion[b * count + a] = reader.table(
        distances,
        `the pair potential of ${elements[a]}-${elements[b]}`,
        unit,
      );
    }
  }
  reader.end();
  return { ...grid, elements, embedding, density, repulsion };
}

export function readEam(file: TextFile): EamTables {
  const read = (contiguous: boolean): EamTables =>
    (isSetfl(file) ? readSetfl : readFuncfl)(file, energyUnitOf(file), contiguous);
  try {
    return read(false);
  } catch (error) {
    try {
      return read(true);
    } catch {
      throw error;
    }
  }
}
