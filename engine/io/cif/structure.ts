/** A crystal in the tags of the IUCr's core CIF dictionary. */
import { MASSES } from '../../core/elements.js';
import type { Structure } from '../../core/structure.js';
import { cellFromParameters, parametersOf } from '../../math/cell-parameters.js';
import { invert, type Matrix3, transform, transformed, type Vector3 } from '../../math/matrix3.js';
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
import { printRow, requireCell, requireElements, toStandardOrientation, vectorOf } from '../common/writing.js';
import { coincide, isGroup, orbitOf, parseOperation, type SymmetryOperation } from './symmetry.js';
import { type CifBlock, type CifValue, readBlocks } from './syntax.js';

const CELL_TAGS = ['length_a', 'length_b', 'length_c', 'angle_alpha', 'angle_beta', 'angle_gamma'].map(
  (x) => `_cell_${x}`,
);
const OPERATION_TAGS = ['_space_group_symop_operation_xyz', '_symmetry_equiv_pos_as_xyz'];
const SPACE_GROUP_TAGS = [
  '_space_group_name_h-m_alt',
  '_symmetry_space_group_name_h-m',
  '_space_group_name_h-m_full',
  '_space_group_name_h-m_ref',
  '_space_group_name_hall',
  '_symmetry_space_group_name_hall',
  '_space_group_it_number',
  '_symmetry_int_tables_number',
];

export function isCif({ lines }: TextFile): boolean {
  return /^\s*(data_|global_)/i.test(lines.find((line) => !/^\s*(#|$)/.test(line)) ?? '');
}

/** An unquoted ? or . stands for no value. */
const unlessMissing = (value: CifValue | undefined): CifValue | undefined =>
  value?.unquoted && /^[.?]$/.test(value.text) ? undefined : value;

/** Without its uncertainty, as in 5.431(2). */
const numberOf = (file: TextFile, { text, line }: CifValue): number =>
  numberAt(file, line, text.replace(/\(\d+\)$/, ''));

function readCell(file: TextFile, block: CifBlock): Matrix3 | undefined {
  const values = CELL_TAGS.map((tag) => unlessMissing(block.get(tag)?.[0]));
  if (values.every((value) => !value)) return undefined;
  const parameters = values.map((value, k) => {
    if (!value && k < 3) throw fileError(file, undefined, `${CELL_TAGS[k]} is missing.`);
    return value ? numberOf(file, value) : 90;
  });
  const cell = cellFromParameters(parameters);
  if (!cell) throw fileError(file, values[0]?.line, `no cell has the lengths and angles ${parameters.join(' ')}.`);
  return cell;
}

function readOperations(file: TextFile, block: CifBlock): SymmetryOperation[] {
  const magnetic = block.get('_space_group_symop_magn_operation_xyz')?.[0];
  if (magnetic)
    throw fileError(file, magnetic.line, 'magnetic space groups are not read. Export the structure in P 1.');
  const listed = OPERATION_TAGS.map((tag) => block.get(tag)).find((values) => unlessMissing(values?.[0])) ?? [];
  const group = SPACE_GROUP_TAGS.map((tag) => unlessMissing(block.get(tag)?.[0])).find(
    (value) => value && !/^(p ?)?1$/i.test(value.text),
  );
  if (group && listed.length < 2) {
    const remedy = `List them under ${OPERATION_TAGS[0]}, or export the structure in P 1.`;
    throw fileError(
      file,
      group.line,
      `the space group is ${quote(group.text)}, but its operations are missing. ${remedy}`,
    );
  }
  const operations = listed.map(({ text, line }) => {
    const operation = parseOperation(text);
    if (!operation)
      throw fileError(file, line, `${quote(text)} is not a symmetry operation, such as '-y, x-y, z+1/3'.`);
    return operation;
  });
  const centring =
    { A: 2, B: 2, C: 2, I: 2, F: 4 }[/^-?([ABCIF])/i.exec(group?.text ?? '')?.[1].toUpperCase() ?? ''] ?? 0;
  if (!isGroup(operations, centring))
    throw fileError(
      file,
      listed[0].line,
      `these ${listed.length} operations are not a whole space group. List them all, or export the structure in P 1.`,
    );
  return operations;
}

/** A type is a symbol and perhaps a charge, as in Fe3+. A label such as Ow1 may have more letters. */
function speciesOf(file: TextFile, { text, line }: CifValue): AtomSpecies {
  const letters = /^[a-z]+/i.exec(text)?.[0] ?? text;
  const two = letters.slice(0, 2);
  const hasTwoLetters = MASSES.has(symbolOf(two)) && (letters.length === 2 || /^[A-Z][a-z][A-Z]/.test(letters));
  return speciesAt(file, line, hasTwoLetters ? two : /^[A-Z]([a-z]$|[A-Z]|$)/.test(letters) ? letters[0] : letters);
}

/** Whether a label could name two elements. Of three or more capitals, such as FEA or WAT, only C, N, O or H is clear. */
function isAmbiguousLabel(letters: string): boolean {
  if (!/^[A-Z]{3,}$/.test(letters)) return isAmbiguousSymbol(letters);
  return !/^[CNOH]/.test(letters) || MASSES.has(symbolOf(letters.slice(0, 2)));
}

interface CifSite {
  readonly name: CifValue;
  readonly species: AtomSpecies;
  readonly at: Vector3;
}

/** In fractions of the cell, if there is one. */
function readSites(file: TextFile, block: CifBlock, cell: Matrix3 | undefined): CifSite[] {
  const kind = block.has('_atom_site_fract_x') ? 'fract' : 'cartn';
  if (kind === 'fract' && !cell) throw fileError(file, undefined, `${CELL_TAGS[0]} is missing.`);
  const count = block.get(`_atom_site_${kind}_x`)?.length;
  const column = (name: string): CifValue[] | undefined => {
    const values = block.get(`_atom_site_${name}`);
    if (values && values.length !== count)
      throw fileError(file, values[0]?.line, `_atom_site_${name} is not in the atoms' loop.`);
    return values;
  };
  const columns = ['x', 'y', 'z'].map((axis) => column(`${kind}_${axis}`));
  const [labels, types, occupancies, flags] = ['label', 'type_symbol', 'occupancy', 'calc_flag'].map(column);
  const names = labels ?? types;
  if (!names || columns.includes(undefined))
    throw fileError(
      file,
      undefined,
      'the atoms need _atom_site_label or _atom_site_type_symbol, and three coordinates.',
    );
  const inverse = kind === 'cartn' && cell ? invert(cell) : undefined;
  return names.flatMap((name, n) => {
    if (flags?.[n].text === 'dum') return [];
    const occupancy = unlessMissing(occupancies?.[n]);
    if (occupancy && Math.abs(numberOf(file, occupancy) - 1) > 0.005) {
      const remedy = 'A simulation needs whole atoms: order the structure first.';
      throw fileError(file, name.line, `the site ${quote(name.text)} has the occupancy ${occupancy.text}. ${remedy}`);
    }
    if (!unlessMissing(types?.[n]) && isAmbiguousLabel(/^[a-z]*/i.exec(name.text)?.[0] ?? ''))
      throw fileError(
        file,
        name.line,
        `the label ${quote(name.text)} could be either of two elements. Add _atom_site_type_symbol.`,
      );
    const given = columns.map((values) => numberOf(file, (values as CifValue[])[n])) as Vector3;
    return [
      {
        name,
        species: speciesOf(file, unlessMissing(types?.[n]) ?? name),
        at: inverse ? transform(given, inverse) : given,
      },
    ];
  });
}

/** Fills the cell from the asymmetric unit. A site that is an image of an earlier one adds nothing. */
function applySymmetry(
  file: TextFile,
  sites: readonly CifSite[],
  operations: readonly SymmetryOperation[],
  cell: Matrix3,
): CifSite[] {
  const all: CifSite[] = [];
  for (const site of sites) {
    const duplicate = all.find(({ at }) => coincide(at, site.at, cell));
    if (!duplicate) for (const at of orbitOf(site.at, operations, cell)) all.push({ ...site, at });
    else if (duplicate.species.element !== site.species.element)
      throw fileError(
        file,
        site.name.line,
        `${quote(site.name.text)} lies on an image of ${quote(duplicate.name.text)}.`,
      );
  }
  return all;
}

export function readCif(file: TextFile, { frame }: ReadOptions = {}): Structure {
  const hasAtoms = (block: CifBlock): boolean =>
    ['fract', 'cartn'].some((kind) => block.get(`_atom_site_${kind}_x`)?.length);
  const blocks = readBlocks(file).filter(hasAtoms);
  if (blocks.length === 0) throw fileError(file, undefined, 'it has no atoms: _atom_site_fract_x is missing.');
  const block = chooseFrame(file, blocks, frame);
  if (block.has('_atom_site_group_pdb') || block.has('_atom_site_label_comp_id'))
    throw fileError(file, undefined, 'it is mmCIF, which holonom does not read. Use the PDB file of this structure.');
  const cell = readCell(file, block);
  const [given, operations] = [readSites(file, block, cell), readOperations(file, block)];
  if (given.length === 0) throw fileError(file, undefined, 'it has only dummy atoms.');
  if (!cell && operations.length > 1) throw fileError(file, undefined, `${CELL_TAGS[0]} is missing.`);
  const sites = cell && operations.length > 1 ? applySymmetry(file, given, operations, cell) : given;
  const coordinates = Float64Array.from(sites.flatMap(({ at }) => at));
  return {
    ...atomsOf(sites.map(({ species }) => species)),
    cell,
    positions: cell ? transformed(coordinates, cell) : coordinates,
  };
}

export function writeCif(structure: Structure): string {
  const { elements, positions } = structure;
  const cell = requireCell('CIF', structure);
  requireElements('CIF', elements);
  // Only for its refusal of a left-handed cell: fractional coordinates need no rotation.
  toStandardOrientation('CIF', structure);
  const fractions = transformed(positions, invert(cell));
  return [
    'data_holonom',
    ...parametersOf(cell).map((value, k) => `${CELL_TAGS[k]} ${value}`),
    "_space_group_name_H-M_alt 'P 1'",
    '_space_group_IT_number 1',
    `loop_\n${OPERATION_TAGS[0]}\n'x, y, z'\nloop_`,
    ...['label', 'type_symbol', 'fract_x', 'fract_y', 'fract_z'].map((name) => `_atom_site_${name}`),
    ...elements.map((element, atom) => `${element}${atom + 1} ${element}${printRow(vectorOf(fractions, atom))}`),
    '',
  ].join('\n');
}
