/**
 * The words of MDTraj's selection language (mdtraj.org, "Atom Selection Reference"), and what each reads from an atom.
 */
import type { Structure, Topology } from '../../../engine/core/structure.js';

export type PropertyValue = boolean | number | string;

export interface SelectionKeyword {
  readonly type: 'flag' | 'number' | 'text';
  /** Gives the word's value for each atom, or undefined if that needs a topology and there is none. */
  readonly bind: (structure: Structure) => ((atom: number) => PropertyValue) | undefined;
}

/** One-letter codes, with the names that Amber and CHARMM give to protonation states. Caps have none. */
const AMINO_ACIDS = new Map(
  Object.entries({
    A: 'ALA',
    C: 'CYS CYX CYM',
    D: 'ASP ASH AS4',
    E: 'GLU GLH GL4',
    F: 'PHE',
    G: 'GLY',
    H: 'HIS HID HIE HIP HSD HSE HSP',
    I: 'ILE',
    K: 'LYS LYN',
    L: 'LEU',
    M: 'MET MSE',
    N: 'ASN',
    O: 'PYL',
    P: 'PRO HYP',
    Q: 'GLN',
    R: 'ARG',
    S: 'SER SEP',
    T: 'THR TPO',
    U: 'SEC',
    V: 'VAL',
    W: 'TRP',
    Y: 'TYR PTR',
    '': 'ACE NME NHE NH2',
  }).flatMap(([code, names]) => names.split(' ').map((name): [string, string] => [name, code])),
);
const WATERS = new Set('HOH WAT H2O HHO OHH OH2 SOL TIP TIP2 TIP3 TIP4 TIP5 TP3 T3P SPC SPCE'.split(' '));
const BACKBONE = new Set(['N', 'CA', 'C', 'O']);

const residueName = ({ residueNames, residues }: Topology, atom: number): string => residueNames[residues[atom]];

/** The one-letter code of an atom's residue, if it is an amino acid. Amber may prefix N or C to a terminal residue. */
function aminoAcid(topology: Topology, atom: number): string | undefined {
  return AMINO_ACIDS.get(residueName(topology, atom).replace(/^[NC](?=...$)/, ''));
}

const isProtein = (topology: Topology, atom: number): boolean => aminoAcid(topology, atom) !== undefined;

function ofTopology(
  type: SelectionKeyword['type'],
  read: (topology: Topology, atom: number) => PropertyValue,
): SelectionKeyword {
  return { type, bind: ({ topology }) => topology && ((atom) => read(topology, atom)) };
}

/** The keywords x, y and z: a position in Å, not wrapped into the cell. MDTraj has no such words. */
function position(axis: number): SelectionKeyword {
  return { type: 'number', bind: (structure) => (atom) => structure.positions[3 * atom + axis] };
}

function bondCounts({ topology, elements }: Structure): ReturnType<SelectionKeyword['bind']> {
  if (!topology) return undefined;
  const counts = new Int32Array(elements.length);
  for (const atom of topology.bonds) counts[atom]++;
  return (atom) => counts[atom];
}

/** Each key lists the spellings of one keyword. */
const BY_SYNONYMS: Record<string, SelectionKeyword> = {
  'all everything': { type: 'flag', bind: () => () => true },
  'none nothing': { type: 'flag', bind: () => () => false },
  index: { type: 'number', bind: () => (atom) => atom },
  mass: { type: 'number', bind: (structure) => (atom) => structure.masses[atom] },
  x: position(0),
  y: position(1),
  z: position(2),
  'element symbol type': { type: 'text', bind: (structure) => (atom) => structure.elements[atom] },
  name: { type: 'text', bind: (structure) => (atom) => (structure.topology?.atomNames ?? structure.elements)[atom] },
  n_bonds: { type: 'number', bind: bondCounts },
  'resid resi': ofTopology('number', ({ residues }, atom) => residues[atom]),
  'residue resSeq': ofTopology(
    'number',
    ({ residues, residueNumbers }, atom) => residueNumbers?.[residues[atom]] ?? residues[atom] + 1,
  ),
  'resname resn': ofTopology('text', residueName),
  'rescode code resc': ofTopology('text', (topology, atom) => aminoAcid(topology, atom) ?? ''),
  'protein is_protein': ofTopology('flag', isProtein),
  'water waters is_water': ofTopology('flag', (topology, atom) => WATERS.has(residueName(topology, atom))),
  'backbone is_backbone': ofTopology(
    'flag',
    (topology, atom) => BACKBONE.has(topology.atomNames[atom]) && isProtein(topology, atom),
  ),
  'sidechain is_sidechain': ofTopology('flag', (topology, atom) => {
    const name = topology.atomNames[atom];
    return !BACKBONE.has(name) && name !== 'H' && name !== 'HA' && isProtein(topology, atom);
  }),
};

export const KEYWORDS: ReadonlyMap<string, SelectionKeyword> = new Map(
  Object.entries(BY_SYNONYMS).flatMap(([words, keyword]) =>
    words.split(' ').map((word): [string, SelectionKeyword] => [word, keyword]),
  ),
);
