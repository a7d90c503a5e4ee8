/** Amber files with made-up parameters, for the terms beyond the basic ones. */
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { load, waterBox } from 'holonom';
import { DEGREE } from './physics.js';
import { inpcrd, pointers, prmtop } from './structure-files.js';

const ELEMENTS = { H: [1, 1.008], C: [6, 12.01], N: [7, 14.01], O: [8, 16], S: [16, 32.06], E: [0, 0] };
/** ε and σ by the first letter of a name. */
const LENNARD_JONES = { H: [0, 1], C: [0.1, 2.6], N: [0.17, 2.5], O: [0.16, 3.12], S: [0.2, 2.8], E: [0, 1] };
const LETTERS = Object.keys(LENNARD_JONES);

/** The entries of a table over pairs of types, in Amber's triangular order. */
const byTypes = (entry) => LETTERS.flatMap((a, i) => LETTERS.slice(0, i + 1).map((b) => entry(a, b)));

const coefficients = (n) =>
  byTypes(
    (a, b) =>
      4 * Math.sqrt(LENNARD_JONES[a][0] * LENNARD_JONES[b][0]) * ((LENNARD_JONES[a][1] + LENNARD_JONES[b][1]) / 2) ** n,
  );
const PAIR_INDEX = LETTERS.flatMap((_, i) =>
  LETTERS.map((_, j) => (Math.max(i, j) * (Math.max(i, j) + 1)) / 2 + Math.min(i, j) + 1),
);

/**
 * Copies of one molecule. Bonds are [i, j, k, length], angles [i, j, k, stiffness, radians] and torsions [i, j, k, l].
 * Each atom excludes those of its molecule that share a term with it, but lists no virtual site.
 */
export function topologyOf(
  { names, charges, bonds, angles = [], torsions = [], residue = 'MOL', copies = 1 },
  more = {},
) {
  const size = names.length;
  const each = (values) => Array.from({ length: copies }, (_, n) => values(n * size)).flat();
  const listed = (terms, width) => [
    'i',
    each((first) =>
      terms.flatMap((term, type) => [...term.slice(0, width).map((atom) => 3 * (first + atom)), type + 1]),
    ),
  ];
  const groups = [...bonds.map((term) => term.slice(0, 2)), ...angles.map((term) => term.slice(0, 3)), ...torsions];
  const excluded = names.map((_, i) =>
    [...names.keys()].filter(
      (j) => j > i && names[j][0] !== 'E' && groups.some((group) => group.includes(i) && group.includes(j)),
    ),
  );
  const exclusions = each((first) => excluded.flatMap((list) => (list.length ? list.map((j) => first + j + 1) : [0])));
  const [nb, na, nt] = [bonds, angles, torsions].map(({ length }) => length);
  const none = ['i', []];
  return prmtop({
    POINTERS: pointers({
      0: size * copies,
      1: LETTERS.length,
      2: 0,
      3: nb * copies,
      4: 0,
      5: na * copies,
      6: 0,
      7: nt * copies,
      10: exclusions.length,
      11: copies,
      12: nb * copies,
      13: na * copies,
      14: nt * copies,
      15: nb,
      16: na,
      17: nt,
    }),
    ATOM_NAME: ['a', each(() => names)],
    CHARGE: ['e', each(() => charges.map((charge) => 18.2223 * charge))],
    ATOMIC_NUMBER: ['i', each(() => names.map((name) => ELEMENTS[name[0]][0]))],
    MASS: ['e', each(() => names.map((name) => ELEMENTS[name[0]][1]))],
    ATOM_TYPE_INDEX: ['i', each(() => names.map((name) => LETTERS.indexOf(name[0]) + 1))],
    NUMBER_EXCLUDED_ATOMS: ['i', each(() => excluded.map(({ length }) => length || 1))],
    NONBONDED_PARM_INDEX: ['i', PAIR_INDEX],
    RESIDUE_LABEL: ['a', each(() => [residue])],
    RESIDUE_POINTER: ['i', each((first) => [first + 1])],
    BOND_FORCE_CONSTANT: ['e', bonds.map((bond) => bond[2])],
    BOND_EQUIL_VALUE: ['e', bonds.map((bond) => bond[3])],
    ANGLE_FORCE_CONSTANT: ['e', angles.map((angle) => angle[3])],
    ANGLE_EQUIL_VALUE: ['e', angles.map((angle) => angle[4])],
    DIHEDRAL_FORCE_CONSTANT: ['e', torsions.map(() => 0.4)],
    DIHEDRAL_PERIODICITY: ['e', torsions.map(() => 3)],
    DIHEDRAL_PHASE: ['e', torsions.map(() => 0)],
    SCEE_SCALE_FACTOR: ['e', torsions.map(() => 1.2)],
    SCNB_SCALE_FACTOR: ['e', torsions.map(() => 2)],
    LENNARD_JONES_ACOEF: ['e', coefficients(12)],
    LENNARD_JONES_BCOEF: ['e', coefficients(6)],
    BONDS_INC_HYDROGEN: none,
    BONDS_WITHOUT_HYDROGEN: listed(bonds, 2),
    ANGLES_INC_HYDROGEN: none,
    ANGLES_WITHOUT_HYDROGEN: listed(angles, 3),
    DIHEDRALS_INC_HYDROGEN: none,
    DIHEDRALS_WITHOUT_HYDROGEN: listed(torsions, 4),
    EXCLUDED_ATOMS_LIST: ['i', exclusions],
    JOIN_ARRAY: undefined,
    ...more,
  });
}

export async function loadTopology(topology, coordinates, options) {
  const folder = mkdtempSync(join(tmpdir(), 'holonom-'));
  try {
    const paths = ['top', 'crd'].map((name) => join(folder, name));
    for (const [k, text] of [topology, coordinates].entries()) writeFileSync(paths[k], text);
    return await load(paths, options);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** TIP4P-Ew (Horn et al. 2004) or TIP5P (Mahoney and Jorgensen 2000), but with the latter's Lennard-Jones. Its sites start at the origin. */
export function virtualSiteWater(model, molecules, options) {
  const [charges, distance] = {
    tip4p: [[0, 0.52422, 0.52422, -1.04844], 0.125],
    tip5p: [[0, 0.241, 0.241, -0.241, -0.241], 0.7],
  }[model];
  const names = ['O', 'H1', 'H2', 'EP1', 'EP2'].slice(0, charges.length);
  const base = 2 * 0.9572 * Math.sin(52.26 * DEGREE);
  const bonds = [
    [0, 1, 553, 0.9572],
    [0, 2, 553, 0.9572],
    [1, 2, 553, base],
    ...names.slice(3).map((_, k) => [0, 3 + k, 553, distance]),
  ];
  const { positions, cell } = waterBox({ molecules });
  const sitePositions = Array.from({ length: molecules }, (_, n) => [
    ...positions.subarray(9 * n, 9 * n + 9),
    ...new Array(3 * names.length - 9).fill(0),
  ]).flat();
  const topology = topologyOf({ names, charges, bonds, residue: 'WAT', copies: molecules });
  return loadTopology(topology, inpcrd(sitePositions, [cell[0], cell[4], cell[8], 90, 90, 90]), options);
}

/** C–N–C–S–C, with a carbonyl O and an H on the first C. */
export const CHAIN = {
  names: ['C1', 'N', 'C2', 'S', 'C3', 'O', 'H'],
  charges: [0.4, -0.3, 0.1, -0.2, 0.2, -0.4, 0.2],
  bonds: [
    [0, 1, 200, 1.4],
    [1, 2, 200, 1.45],
    [2, 3, 150, 1.7],
    [3, 4, 150, 1.7],
    [0, 5, 300, 1.25],
    [0, 6, 100, 1.1],
  ],
  angles: [
    [0, 1, 2, 50, 2],
    [1, 2, 3, 50, 1.95],
    [2, 3, 4, 50, 1.8],
    [5, 0, 1, 50, 2.1],
    [6, 0, 1, 30, 2.05],
    [5, 0, 6, 30, 2.1],
  ],
  torsions: [
    [0, 1, 2, 3],
    [1, 2, 3, 4],
    [5, 0, 1, 2],
    [6, 0, 1, 2],
  ],
};
const CHAIN_POSITIONS = [
  0, 0, 0, 1.4, 0, 0.1, 2.1, 1.25, 0, 3.5, 1.2, 1, 4.6, 2.2, 0.1, -0.65, -1.05, 0.1, -0.5, 0.95, -0.2,
];

/** Two chains side by side, perhaps with more atoms after each. */
export const twoChains = (extra = 0) =>
  [0, 1].flatMap((n) =>
    [...CHAIN_POSITIONS, ...new Array(3 * extra).fill(0)].map((x, k) => x + n * [0.5, -0.4, 4.2][k % 3]),
  );

export const cmapAt = (phi, psi) => Math.cos(phi) + 0.5 * Math.sin(phi + 2 * psi) + 0.3 * Math.sin(psi);

/** The sections that chamber adds, for two copies of `CHAIN`. */
export const CHAMBER = {
  CTITLE: ['a', ['test']],
  TITLE: undefined,
  CHARMM_UREY_BRADLEY_COUNT: ['i', [2, 1]],
  CHARMM_UREY_BRADLEY: ['i', [1, 3, 1, 8, 10, 1]],
  CHARMM_UREY_BRADLEY_FORCE_CONSTANT: ['e', [25]],
  CHARMM_UREY_BRADLEY_EQUIL_VALUE: ['e', [2.3]],
  CHARMM_NUM_IMPROPERS: ['i', [2]],
  CHARMM_IMPROPERS: ['i', [1, 2, 6, 7, 1, 8, 9, 13, 14, 1]],
  CHARMM_NUM_IMPR_TYPES: ['i', [1]],
  CHARMM_IMPROPER_FORCE_CONSTANT: ['e', [40]],
  CHARMM_IMPROPER_PHASE: ['e', [0]],
  LENNARD_JONES_14_ACOEF: ['e', coefficients(12).map((x) => x / 4)],
  LENNARD_JONES_14_BCOEF: ['e', coefficients(6).map((x) => x / 3)],
  CHARMM_CMAP_COUNT: ['i', [2, 1]],
  CHARMM_CMAP_RESOLUTION: ['i', [24]],
  CHARMM_CMAP_PARAMETER_01: [
    'e',
    Array.from({ length: 576 }, (_, n) => cmapAt(...[Math.floor(n / 24), n % 24].map((k) => (15 * k - 180) * DEGREE))),
  ],
  CHARMM_CMAP_INDEX: ['i', [1, 2, 3, 4, 5, 1, 8, 9, 10, 11, 12, 1]],
};

/** A 10-12 term between H and O, and an r⁻⁴ term between S and each heavy atom. */
export const EXTRA_PAIR_TERMS = {
  NONBONDED_PARM_INDEX: ['i', PAIR_INDEX.map((at, n) => (n === 3 || n === 18 ? -1 : at))],
  HBOND_ACOEF: ['e', [7557]],
  HBOND_BCOEF: ['e', [2385]],
  LENNARD_JONES_CCOEF: ['e', byTypes((a, b) => (a === 'S' && b !== 'H' ? 20 + LETTERS.indexOf(b) : 0))],
};

const withSites = (count) => ({
  ...CHAIN,
  names: [...CHAIN.names, ...new Array(count).fill('EP')],
  charges: [...CHAIN.charges, ...Array.from({ length: count }, (_, k) => (k % 2 ? 0.1 : -0.15))],
  copies: 2,
});

/** Two chains with lone pairs: one on N, two on S and two on O. */
export function lonePairs(box = []) {
  const bonds = [...CHAIN.bonds, ...[1, 3, 3, 5, 5].map((parent, k) => [parent, 7 + k, 600, 0.35])];
  return loadTopology(topologyOf({ ...withSites(5), bonds }), inpcrd(twoChains(5), box));
}

/** For each of Amber's types of virtual-site frame: the parent and the other atoms, from 0, and the three parameters. */
export const FRAMES = {
  4: [
    [0, 1],
    [0.3, 0, 0],
  ],
  5: [
    [1, 0, 2],
    [-0.1, -0.2, 0],
  ],
  6: [
    [2, 1, 3],
    [-0.3, 0.4, 0],
  ],
  7: [
    [5, 0, 1],
    [0.35, 2, 0],
  ],
  8: [
    [3, 2, 4],
    [-0.1, -0.15, 0.1],
  ],
  9: [
    [4, 3],
    [-0.3, 0, 0],
  ],
  10: [
    [0, 1, 5, 6],
    [0.9, 1.1, 0.3],
  ],
};

export function explicitSiteFrames(box = [], options = undefined) {
  const rows = [0, 14].flatMap((first) =>
    Object.entries(FRAMES).flatMap(([type, [frame]], k) => [
      first + 8 + k,
      ...[0, 1, 2, 3].map((n) => (n < frame.length ? first + frame[n] + 1 : -1)),
      Number(type),
    ]),
  );
  const details = [0, 1].flatMap(() => Object.values(FRAMES).flatMap(([, numbers]) => numbers));
  const topology = topologyOf(withSites(7), {
    VIRTUAL_SITE_FRAMES: ['i', rows],
    VIRTUAL_SITE_FRAME_DETAILS: ['e', details],
  });
  return loadTopology(topology, inpcrd(twoChains(7), box), options);
}

export const chains = (more, box = [], options = undefined) =>
  loadTopology(topologyOf({ ...CHAIN, copies: 2 }, more), inpcrd(twoChains(), box), options);
