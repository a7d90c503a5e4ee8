/** The Protein Data Bank's format, version 3.3 (wwpdb.org/documentation/file-format). Columns here count from 0. */
import { MASSES, SITE } from '../../core/elements.js';
import type { Structure } from '../../core/structure.js';
import { cellFromParameters, parametersOf } from '../../math/cell-parameters.js';
import type { Matrix3 } from '../../math/matrix3.js';
import { numberAt } from '../common/numbers.js';
import {
  type AtomSpecies,
  atomsOf,
  chooseFrame,
  isAmbiguousSymbol,
  type ReadOptions,
  speciesAt,
  symbolOf,
} from '../common/reading.js';
import { fileError, quote, type TextFile } from '../common/text.js';
import { printFixed, requireElements, toStandardOrientation, vectorOf } from '../common/writing.js';

const ATOM = /^(ATOM |HETATM)/i;

export function isPdb({ lines }: TextFile): boolean {
  return lines.some((line) => ATOM.test(line) && /^.{30}([ \d-]+\.\d+){3}/.test(line));
}

/** One MODEL, as the indices of its atoms' lines and of the latest CRYST1. */
interface PdbModel {
  readonly atoms: number[];
  readonly crystal?: number;
}

function findModels(file: TextFile): PdbModel[] {
  const models: PdbModel[] = [];
  let [crystal, isOpen]: [number | undefined, boolean] = [undefined, false];
  for (const [line, text] of file.lines.entries()) {
    if (text.startsWith('CRYST1')) crystal = line;
    else if (/^(MODEL|END)/.test(text)) isOpen = false;
    else if (ATOM.test(text)) {
      if (!isOpen) models.push({ atoms: [], crystal });
      models[models.length - 1].atoms.push(line);
      isOpen = true;
    } else if (/^[^A-Z]*(ATOM|HETATM)/.test(text))
      throw fileError(file, line, "an atom's line must start with 'ATOM  ' or 'HETATM', in the first six columns.");
  }
  return models.length === 1 ? [{ crystal: models[0].crystal ?? crystal, atoms: models[0].atoms }] : models;
}

/** The numbers between these columns. */
function fields(file: TextFile, line: number, edges: readonly number[]): number[] {
  const text = file.lines[line];
  if (text.length < edges[edges.length - 1])
    throw fileError(file, line, 'the line ends too soon. Was the file cut short?');
  return edges.slice(1).map((end, k) => {
    const field = text.slice(edges[k], end).trim();
    const number = numberAt(file, line, field);
    if (field.includes('.') || text[end - 1] !== ' ') return number;
    throw fileError(
      file,
      line,
      `columns ${edges[k] + 1} to ${end} hold ${quote(field)}, so the fields are not in their columns.`,
    );
  });
}

function readCell(file: TextFile, line: number | undefined, { warn }: ReadOptions): Matrix3 | undefined {
  if (line === undefined) return undefined;
  const parameters = fields(file, line, [6, 15, 24, 33, 40, 47, 54]);
  // A unit cube stands for no cell.
  if (parameters.slice(0, 3).every((length) => length === 1 || length === 0)) return undefined;
  const cell = cellFromParameters(parameters);
  if (!cell) throw fileError(file, line, `no cell has the lengths and angles ${parameters.join(' ')}.`);
  const group = file.lines[line].slice(55, 66).trim();
  if (!/^(P ?1)?$/.test(group))
    warn?.(`${file.name}: the space group is ${group}, but only the listed atoms are read, so the cell is not filled.`);
  return cell;
}

/** CHARMM's names for ions. */
const IONS: Readonly<Record<string, string>> = {
  SOD: 'Na',
  POT: 'K',
  CLA: 'Cl',
  CAL: 'Ca',
  LIT: 'Li',
  RUB: 'Rb',
  CES: 'Cs',
  BAR: 'Ba',
};

/** Two-letter elements that often start in column 14, which the specification keeps for one-letter elements. */
const OFTEN_SHIFTED = /^(?![CNOHSP])|^(CL|CU|NI|SI)$/i;

/**
 * The element, from its column or else from the atom's name. A name such as CA is a metal only if its residue has the
 * same name, or if it starts in column 13. That column is trusted in a HETATM, and wherever the file's other names are
 * `aligned` as the specification has it.
 */
function speciesOf(file: TextFile, line: number, aligned: boolean): AtomSpecies {
  const text = file.lines[line];
  if (text.length === 77 && file.endsAbruptly && line === file.lines.length - 1)
    throw fileError(file, line, 'the file ends in the middle of an element. It was cut short.');
  const stated = text.slice(76, 78).trim();
  if (/^(EP|VS|X)$/.test(stated) || (stated === '' && /^\s*(EP|LP|MW|M\d?\s*$)/.test(text.slice(12, 16))))
    return { element: SITE, mass: 0 };
  if (/^[a-z]+$/i.test(stated)) return speciesAt(file, line, stated);
  const [name, residue] = [text.slice(12, 16), text.slice(17, 21)];
  const [letters, ion] = [name, residue].map((word) => /[a-z]+/i.exec(word)?.[0] ?? word);
  if (letters === ion && Object.hasOwn(IONS, ion)) return speciesAt(file, line, IONS[ion]);
  const isLeft = name.startsWith(letters);
  const isInMetalColumn = isLeft && (text.startsWith('HETATM') ? !/^H\S{3}/.test(name) : aligned && name.endsWith(' '));
  const isKnown = letters === ion.toUpperCase() || IONS[ion] === symbolOf(letters) || `${letters} ${ion}` === 'SE MSE';
  const isUnambiguous = !isAmbiguousSymbol(letters) && (/[a-z]/.test(letters) || OFTEN_SHIFTED.test(letters));
  const hasTwoLetters =
    letters.length === 2 && MASSES.has(symbolOf(letters)) && (isUnambiguous || isInMetalColumn || isKnown);
  return speciesAt(file, line, hasTwoLetters ? letters : letters[0]);
}

/** Each residue keeps the first of its alternate locations. */
function withoutAlternates(file: TextFile, atoms: readonly number[], { warn }: ReadOptions): number[] {
  const first = new Map<string, string>();
  const remaining = atoms.filter((line) => {
    const [location, residue] = [file.lines[line][16], file.lines[line].slice(21, 27)];
    if (location !== ' ' && !first.has(residue)) first.set(residue, location);
    return location === ' ' || first.get(residue) === location;
  });
  const dropped = atoms.length - remaining.length;
  if (dropped > 0)
    warn?.(`${file.name}: ${dropped} atoms at alternate locations are left out. Each residue keeps its first.`);
  return remaining;
}

/** CONECT names atoms by serial number, so it says nothing of those that share one. */
function readBonds({ lines }: TextFile, atoms: readonly number[]): Int32Array {
  const atomOf = new Map<string, number | undefined>();
  for (const [atom, line] of atoms.entries()) {
    const serial = lines[line].slice(6, 11).trim();
    atomOf.set(serial, atomOf.has(serial) ? undefined : atom);
  }
  const bonds = new Map<number, number[]>();
  for (const text of lines.filter((line) => line.startsWith('CONECT'))) {
    const [i, ...partners] = [6, 11, 16, 21, 26].map((at) => atomOf.get(text.slice(at, at + 5).trim()));
    for (const j of partners) {
      if (i === undefined || j === undefined || i === j) continue;
      const pair = [Math.min(i, j), Math.max(i, j)];
      bonds.set(pair[0] * atoms.length + pair[1], pair);
    }
  }
  return Int32Array.from([...bonds.values()].flat());
}

export function readPdb(given: TextFile, reading: ReadOptions = {}): Structure {
  const file = { ...given, lines: given.lines.map((line) => (/^\s*[a-z]/.test(line) ? line.toUpperCase() : line)) };
  const models = findModels(file);
  if (models.length === 0) throw fileError(file, undefined, 'it has no ATOM or HETATM lines.');
  const model = chooseFrame(file, models, reading.frame);
  const last = model.atoms[model.atoms.length - 1];
  if (model.atoms.length < models[0].atoms.length && last === file.lines.length - 1)
    throw fileError(
      file,
      last,
      `its last model has ${model.atoms.length} of the ${models[0].atoms.length} atoms, and no end. It was cut short.`,
    );
  const atoms = withoutAlternates(file, model.atoms, reading);
  const positions = Float64Array.from(atoms.flatMap((line) => fields(file, line, [30, 38, 46, 54])));
  const texts = atoms.map((line) => file.lines[line]);
  const aligned = texts.some((text) => /^ [a-z]/i.test(text.slice(12, 14)));
  const residueLines: string[] = [];
  const residues = Int32Array.from(texts, (text, atom) =>
    text.slice(17, 27) === texts[atom - 1]?.slice(17, 27) ? residueLines.length - 1 : residueLines.push(text) - 1,
  );
  const numbers = residueLines.map((text) => Number(text.slice(22, 26)));
  return {
    ...atomsOf(atoms.map((line) => speciesOf(file, line, aligned))),
    positions,
    cell: readCell(file, model.crystal, reading),
    topology: {
      atomNames: texts.map((text) => text.slice(12, 16).trim()),
      residues,
      residueNames: residueLines.map((text) => text.slice(17, 21).trim()),
      residueNumbers: numbers.every(Number.isInteger) ? Int32Array.from(numbers) : undefined,
      bonds: readBonds(file, atoms),
    },
  };
}

const MAX_SERIAL = 99_999;
const printable = (name: string): string => name.replace(/[^!-~]/g, '_').slice(0, 4);

/** CRYST1, and the atoms' lines. Serial and residue numbers start again when they outgrow their columns. */
export function printModel(structure: Structure): [crystal: string, atoms: string] {
  const { elements, positions, cell, topology } = toStandardOrientation('PDB', structure);
  requireElements(
    'PDB',
    elements.filter((element) => element !== SITE),
  );
  const atoms = elements.map((element, atom) => {
    const name = printable(topology?.atomNames[atom] ?? element);
    const residue = topology?.residues[atom] ?? 0;
    return [
      `ATOM  ${String((atom + 1) % (MAX_SERIAL + 1)).padStart(5)} `,
      (element.length === 1 && name.length < 4 ? ` ${name}` : name).padEnd(5),
      printable(topology?.residueNames[residue] ?? 'MOL')
        .padStart(3)
        .padEnd(4),
      `A${String((topology?.residueNumbers?.[residue] ?? residue + 1) % 10_000).padStart(4)}    `,
      ...Array.from(vectorOf(positions, atom), (x) => printFixed(x, 8, 3)),
      `  1.00  0.00          ${element === SITE ? 'EP' : element.toUpperCase().padStart(2)}  \n`,
    ].join('');
  });
  const parameters = cell && parametersOf(cell).map((x, k) => (k < 3 ? printFixed(x, 9, 3) : printFixed(x, 7, 2)));
  return [parameters ? `CRYST1${parameters.join('')} P 1           1\n` : '', atoms.join('')];
}

export function writePdb(structure: Structure): string {
  const bonds = structure.elements.length > MAX_SERIAL ? [] : (structure.topology?.bonds ?? []);
  const partners = structure.elements.map((): number[] => []);
  for (const [n, atom] of bonds.entries()) partners[atom].push(bonds[n ^ 1]);
  const connections = partners.flatMap((others, atom) =>
    Array.from({ length: Math.ceil(others.length / 4) }, (_, k) => {
      const serials = [atom, ...others.slice(4 * k, 4 * k + 4)].map((each) => String(each + 1).padStart(5));
      return `CONECT${serials.join('')}\n`;
    }),
  );
  return `${printModel(structure).join('')}${connections.join('')}END\n`;
}
