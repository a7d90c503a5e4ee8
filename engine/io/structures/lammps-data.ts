/** The atoms, box and bonds of a LAMMPS data file (docs.lammps.org/read_data.html). */
import { MASSES, SPECIES_LABEL } from '../../core/elements.js';
import type { Structure, Topology } from '../../core/structure.js';
import { isFlat } from '../../math/cell-parameters.js';
import { invert, type Matrix3, transform, transformed, type Vector3 } from '../../math/matrix3.js';
import { numberAt, wordsOf } from '../common/numbers.js';
import { type AtomSpecies, atomsOf, type ReadOptions } from '../common/reading.js';
import { fileError, quote, type TextFile } from '../common/text.js';
import { printRow, requireCell, toStandardOrientation, vectorOf } from '../common/writing.js';

/** Each style's columns before x, y and z. Three image flags may follow those. */
const STYLES: Readonly<Record<string, string>> = {
  atomic: 'id type',
  charge: 'id type q',
  full: 'id molecule type q',
  molecular: 'id molecule type',
  bond: 'id molecule type',
  angle: 'id molecule type',
};

/** The unit of velocity, in Å/fs. */
const VELOCITY = { metal: 1e-3, real: 1 };

export function isLammpsData({ lines }: TextFile): boolean {
  const header = lines.slice(1, 100);
  return [/^\s*\d+\s+atoms\b/i, /^\s*\d+\s+atom\s+types\b/i].every((key) => header.some((line) => key.test(line)));
}

interface DataLine {
  readonly line: number;
  readonly words: string[];
  readonly comment: string;
}

class DataFile {
  private readonly header: DataLine[] = [];
  readonly sections = new Map<string, { readonly title: DataLine; readonly rows: DataLine[] }>();

  constructor(readonly file: TextFile) {
    let rows: DataLine[] | undefined;
    for (let line = 1; line < file.lines.length; line++) {
      const [text, comment = ''] = file.lines[line].split('#');
      const row = { line, words: wordsOf(text), comment: wordsOf(comment)[0] ?? '' };
      if (row.words.length === 0) continue;
      if (row.words.every((word) => /^(?!nan$|inf$)[a-z]/i.test(word))) {
        const name = row.words.map((word) => word[0].toUpperCase() + word.slice(1).toLowerCase()).join(' ');
        if (this.sections.has(name)) throw fileError(file, line, `the section ${quote(name)} is given twice.`);
        rows = [];
        this.sections.set(name, { title: row, rows });
      } else (rows ?? this.header).push(row);
    }
  }

  numbers({ line, words }: DataLine, from: number, count: number): number[] {
    if (words.length < from + count)
      throw fileError(this.file, line, `there are too few columns in ${quote(words.join(' '))}.`);
    return words.slice(from, from + count).map((word) => numberAt(this.file, line, word));
  }

  setting(name: string, count: number): number[] | undefined {
    const row = this.header.findLast(({ words }) => words.join(' ').toLowerCase().endsWith(` ${name}`));
    return row && this.numbers(row, 0, count);
  }

  /** A section's rows, which must be as many as the header says of `counted`. */
  rows(name: string, counted: string): DataLine[] | undefined {
    const [section, [count] = [0]] = [this.sections.get(name), this.setting(counted, 1)];
    if (!section || section.rows.length === count) return section?.rows;
    throw fileError(
      this.file,
      section.title.line,
      `${count} ${counted} are announced, but ${name} has ${section.rows.length} lines.`,
    );
  }
}

function readBox(data: DataFile): Matrix3 {
  const vectors = ['avec', 'bvec', 'cvec'].flatMap((name) => data.setting(name, 3) ?? []);
  if (vectors.length === 0) {
    const [x, y, z] = ['xlo xhi', 'ylo yhi', 'zlo zhi'].map((name) => {
      const bounds = data.setting(name, 2);
      if (!bounds || bounds[1] <= bounds[0])
        throw fileError(data.file, undefined, `the header needs ${name}, in that order.`);
      return bounds[1] - bounds[0];
    });
    const [xy, xz, yz] = data.setting('xy xz yz', 3) ?? [0, 0, 0];
    vectors.push(x, 0, 0, xy, y, 0, xz, yz, z);
  }
  const cell = Float64Array.from(vectors);
  if (cell.length !== 9 || isFlat(cell)) throw fileError(data.file, undefined, 'the box encloses no volume.');
  return cell;
}

/**
 * Guesses an atom type's element. A name that is a symbol is believed unless the mass is far from it, as for a carbonyl
 * carbon called Co. Otherwise the element of that mass is taken if it starts with the name's letter, which keeps a
 * united atom such as CH2 from becoming nitrogen.
 */
function elementOf(name: string, mass: number | undefined): string | undefined {
  const massDifference = (element: string): number => Math.abs((MASSES.get(element) as number) - (mass ?? Number.NaN));
  if (MASSES.has(name) && !(massDifference(name) > 3.5)) return name;
  const nearest = [...MASSES.keys()].reduce((best, element) =>
    massDifference(element) < massDifference(best) ? element : best,
  );
  const agrees = !SPECIES_LABEL.test(name) || name[0].toUpperCase() === nearest[0];
  if (agrees && massDifference(nearest) < 0.005 + 3e-4 * (mass ?? 0)) return nearest;
  return mass !== undefined && SPECIES_LABEL.test(name) ? name : undefined;
}

/** Returns a function that gives the species of the type in a column, which may be a number or a label. */
function readTypes(data: DataFile, { elements }: ReadOptions): (row: DataLine, column: number) => AtomSpecies {
  const { file } = data;
  const [count] = data.setting('atom types', 1) ?? [0];
  if (elements && elements.length !== count)
    throw fileError(file, undefined, `it has ${count} atom types, but the option elements names ${elements.length}.`);
  const labels = new Map(data.rows('Atom Type Labels', 'atom types')?.map(({ words }) => [words[1], Number(words[0])]));
  const typeAt = ({ words, line }: DataLine, column: number): number => {
    const type = labels.get(words[column]) ?? Number(words[column]);
    if (Number.isInteger(type) && type >= 1 && type <= count) return type;
    throw fileError(file, line, `${quote(words[column])} is not one of the ${count} atom types.`);
  };
  const masses = new Map(data.rows('Masses', 'atom types')?.map((row) => [typeAt(row, 0), row]));
  const speciesOf = (type: number): AtomSpecies => {
    const row = masses.get(type);
    const given = row && data.numbers(row, 1, 1)[0];
    const label = [...labels].find(([, labelled]) => labelled === type)?.[0];
    const element = elements?.[type - 1] ?? elementOf(label ?? row?.comment ?? '', given);
    const mass = given ?? MASSES.get(element ?? '');
    if (element === undefined || mass === undefined) {
      const remedy = "Name each type in the option elements, as in { elements: ['Mg', 'O'] }.";
      throw fileError(file, row?.line, `nothing tells the element of atom type ${type}. ${remedy}`);
    }
    if (mass <= 0) throw fileError(file, row?.line, `the mass is ${mass}, but must be positive.`);
    return { element, mass };
  };
  const found: AtomSpecies[] = [];
  return (row, column) => (found[typeAt(row, column)] ??= speciesOf(typeAt(row, column)));
}

/** The columns of the atom style that the section's comment names, or else of the only one that fits. */
function readColumns({ file }: DataFile, title: DataLine, rows: readonly DataLine[], { warn }: ReadOptions): string[] {
  const width = rows[0].words.length;
  const named = /^(?!id$)[a-z/]+$/i.test(title.comment) ? title.comment.toLowerCase().replace('/kk', '') : undefined;
  const hasCharges = rows.some(({ words }) => !/^[1-9]\d*$/.test(words[2]));
  const style = named ?? { 5: 'atomic', 8: 'atomic', 7: 'full', 10: 'full' }[width] ?? (hasCharges ? 'charge' : '');
  const columns = Object.hasOwn(STYLES, style) ? STYLES[style].split(' ') : undefined;
  if (!columns) {
    const cause = named ? `the atom style ${quote(named)} is not read` : `${width} columns do not tell the atom style`;
    throw fileError(
      file,
      title.line,
      `${cause}. Write 'Atoms # STYLE', with one of ${Object.keys(STYLES).join(', ')}.`,
    );
  }
  const badRow = rows.find(
    ({ words }) =>
      words.length !== width ||
      ![3, 6].includes(width - columns.length) ||
      words.slice(columns.length + 3).some((flag) => !Number.isInteger(Number(flag))),
  );
  if (badRow)
    throw fileError(
      file,
      badRow.line,
      `the ${style} style has ${columns.join(' ')} x y z, and whole image flags on all lines or none.`,
    );
  // Styles that are not read, such as sphere and electron, have as many columns.
  if (!named && width > 5)
    warn?.(
      `${file.name}: its Atoms name no style, and are taken as ${style}. Write 'Atoms # ${style}' if that is right.`,
    );
  return columns;
}

function readVelocities(
  data: DataFile,
  atomAt: (row: DataLine, column: number) => number,
  units: ReadOptions['units'],
): Float64Array | undefined {
  const rows = data.rows('Velocities', 'atoms') ?? [];
  const velocities = new Float64Array(3 * rows.length);
  const seen = new Set<number>();
  for (const row of rows) {
    const atom = atomAt(row, 0);
    if (seen.has(atom)) throw fileError(data.file, row.line, `atom ${row.words[0]} has two velocities.`);
    seen.add(atom);
    velocities.set(data.numbers(row, 1, 3), 3 * atom);
  }
  if (velocities.every((v) => v === 0)) return undefined;
  if (units) return velocities.map((v) => v * VELOCITY[units]);
  const remedy = "Give the option { units: 'metal' } for Å/ps, or { units: 'real' } for Å/fs.";
  throw fileError(data.file, rows[0].line, `it does not say what units its velocities are in. ${remedy}`);
}

/** Each molecule is a residue. */
function topologyOf(atomNames: string[], molecules: number[], bonds: number[]): Topology {
  const index = new Map([...new Set(molecules)].map((molecule, n) => [molecule, n]));
  return {
    atomNames,
    residues: Int32Array.from(molecules, (molecule) => index.get(molecule) as number),
    residueNames: Array.from(index, () => 'MOL'),
    bonds: Int32Array.from(bonds),
  };
}

function readUnits(file: TextFile, { units }: ReadOptions): ReadOptions['units'] {
  const stated = /\bunits\s+=\s+(\w+)/.exec(file.lines[0].toLowerCase())?.[1] ?? units;
  if (stated !== undefined && stated !== 'metal' && stated !== 'real')
    throw fileError(file, 0, `it is in ${stated} units. Only metal and real units, with lengths in Å, are read.`);
  if (units && units !== stated)
    throw fileError(file, 0, `it is in ${stated} units, but the option units is '${units}'.`);
  return stated;
}

export function readLammpsData(file: TextFile, reading: ReadOptions = {}): Structure {
  const units = readUnits(file, reading);
  const data = new DataFile(file);
  const cell = readBox(data);
  const [listed, title] = [data.rows('Atoms', 'atoms'), data.sections.get('Atoms')?.title];
  if (!title || !listed?.length) throw fileError(file, undefined, 'it has no Atoms.');
  const columns = readColumns(data, title, listed, reading);
  const rows = listed.map((row) => ({ ...row, id: data.numbers(row, 0, 1)[0] })).sort((a, b) => a.id - b.id);
  const duplicate = rows.find(({ id }, atom) => id === rows[atom - 1]?.id);
  if (duplicate) throw fileError(file, duplicate.line, `two atoms have the ID ${duplicate.id}.`);
  const atomOf = new Map(rows.map(({ id }, atom) => [id, atom]));
  const atomAt = (row: DataLine, column: number): number => {
    const atom = atomOf.get(data.numbers(row, column, 1)[0]);
    if (atom === undefined) throw fileError(file, row.line, `no atom has the ID ${row.words[column]}.`);
    return atom;
  };
  const column = (name: string): number[] | undefined =>
    columns.includes(name) ? rows.map((row) => data.numbers(row, columns.indexOf(name), 1)[0]) : undefined;

  const speciesAt = readTypes(data, reading);
  const { elements, masses } = atomsOf(rows.map((row) => speciesAt(row, columns.indexOf('type'))));
  const positions = rows.flatMap((row) => {
    const [x, y, z, ...images] = data.numbers(row, columns.length, row.words.length - columns.length);
    return transform(images.length > 0 ? images : [0, 0, 0], cell).map((shift, k) => [x, y, z][k] + shift);
  });
  const [charges, molecules] = [column('q'), column('molecule')];
  if (data.setting('bonds', 1)?.[0] && !data.sections.has('Bonds'))
    throw fileError(
      file,
      file.lines.length - 1,
      'the file ends without the Bonds that it announces. Was it cut short?',
    );
  const bonds = (data.rows('Bonds', 'bonds') ?? []).flatMap((row) => [atomAt(row, 2), atomAt(row, 3)]);
  const skipped = [...data.sections.keys()].filter((name) => /Coeffs$|^(Bonds|Angles|Dihedrals|Impropers)$/.test(name));
  if (skipped.length > 0)
    reading.warn?.(
      `${file.name}: no forces come from ${skipped.join(', ')}, since their styles are in LAMMPS's script.`,
    );
  return {
    elements,
    masses,
    cell,
    positions: Float64Array.from(positions),
    velocities: readVelocities(data, atomAt, units),
    charges: charges && Float64Array.from(charges),
    topology: molecules && topologyOf(elements, molecules, bonds),
  };
}

/**
 * The box's lower corner. It is the origin, unless atoms would then lie outside and a box centred on them holds them
 * all. LAMMPS loses atoms that are beyond a fixed boundary.
 */
function lowerCorner(positions: Float64Array, cell: Matrix3): Vector3 {
  const fractions = transformed(positions, invert(cell));
  const corner = [0, 1, 2].map((k) => {
    const along = fractions.filter((_, n) => n % 3 === k);
    const [low, high] = [Math.min, Math.max].map((extreme) => along.reduce((a, b) => extreme(a, b)));
    return (low < -1e-9 || high >= 1) && high - low < 1 ? (low + high - 1) / 2 : 0;
  });
  return transform(corner, cell);
}

/** In metal units, with a type for each element and mass in the order of first appearance. */
export function writeLammpsData(structure: Structure): string {
  const rotated = toStandardOrientation('LAMMPS data', structure);
  const { elements, masses, charges, positions, velocities } = rotated;
  const cell = requireCell('LAMMPS data', rotated);
  const [x, , , xy, y, , xz, yz, z] = cell;
  const [xlo, ylo, zlo] = lowerCorner(positions, cell);
  const kinds = elements.map((element, atom) => `${masses[atom]} # ${element}`);
  const types = new Map([...new Set(kinds)].map((kind, n) => [kind, n + 1]));
  const section = (title: string, row: (atom: number) => string): string =>
    `\n${title}\n\n${elements.map((_, atom) => `${atom + 1} ${row(atom)}\n`).join('')}`;
  const perPs = velocities?.map((v) => v / VELOCITY.metal);
  return [
    `LAMMPS data file written by holonom, units = metal\n\n${elements.length} atoms\n${types.size} atom types\n\n`,
    `${xlo} ${xlo + x} xlo xhi\n${ylo} ${ylo + y} ylo yhi\n${zlo} ${zlo + z} zlo zhi\n`,
    xy || xz || yz ? `${xy} ${xz} ${yz} xy xz yz\n` : '',
    `\nMasses\n\n${Array.from(types, ([kind, type]) => `${type} ${kind}\n`).join('')}`,
    section(
      `Atoms # ${charges ? 'charge' : 'atomic'}`,
      (atom) =>
        `${types.get(kinds[atom])}${printRow([...(charges ? [charges[atom]] : []), ...vectorOf(positions, atom)])}`,
    ),
    perPs ? section('Velocities', (atom) => printRow(vectorOf(perPs, atom))) : '',
  ].join('');
}
