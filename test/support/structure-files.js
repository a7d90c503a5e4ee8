/** Scratch files, and small Amber topologies and coordinates. */
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** A folder that lasts as long as the enclosing `describe`. `file(name, contents?)` gives a path in it, and writes there. */
export function scratchFiles() {
  let folder;
  before(() => {
    folder = mkdtempSync(join(tmpdir(), 'holonom-'));
  });
  after(() => rmSync(folder, { recursive: true }));
  return (name, contents) => {
    if (contents !== undefined) writeFileSync(join(folder, name), contents);
    return join(folder, name);
  };
}

export function assertAllClose(actual, expected, tolerance, what = 'entry') {
  assert.equal(actual.length, expected.length);
  for (let n = 0; n < expected.length; n++) {
    assert.ok(Math.abs(actual[n] - expected[n]) <= tolerance, `${what} ${n} is ${actual[n]}, not ${expected[n]}`);
  }
}

const LAYOUTS = {
  a: ['20a4', 20, (label) => label.padEnd(4)],
  i: ['10I8', 10, (n) => String(n).padStart(8)],
  e: ['5E16.8', 5, (x) => x.toExponential(8).toUpperCase().padStart(16)],
};

function block(values, perLine, print) {
  return values
    .map((value, n) => print(value) + (n % perLine === perLine - 1 || n === values.length - 1 ? '\n' : ''))
    .join('');
}

/** POINTERS for `prmtop`, with some entries changed. */
export const pointers = (changes = {}) => [
  'i',
  Object.assign([7, 3, 5, 1, 2, 0, 3, 0, 0, 0, 11, 2, 1, 0, 0, 4, 1, 2, 3, 1, ...new Array(11).fill(0)], changes),
];

/**
 * An Amber topology with made-up parameters: hydrogen peroxide (H1 O1 O2 H2), whose torsion has two terms and an improper,
 * and a water with an H–H bond. `changes` replaces sections, adds them, or removes those that it leaves undefined.
 */
export function prmtop(changes = {}) {
  const sections = {
    TITLE: ['a', ['test']],
    POINTERS: pointers(),
    ATOM_NAME: ['a', ['H1', 'O1', 'O2', 'H2', 'O', 'H1', 'H2']],
    CHARGE: ['e', [0.4, -0.4, -0.3, 0.3, -0.8, 0.4, 0.4].map((charge) => charge * 18.2223)],
    ATOMIC_NUMBER: ['i', [1, 8, 8, 1, 8, 1, 1]],
    MASS: ['e', [1.008, 16, 16, 1.008, 16, 1.008, 1.008]],
    ATOM_TYPE_INDEX: ['i', [1, 2, 2, 1, 2, 3, 3]],
    NUMBER_EXCLUDED_ATOMS: ['i', [3, 2, 1, 1, 2, 1, 1]],
    NONBONDED_PARM_INDEX: ['i', [1, 2, 4, 2, 3, -1, 4, -1, 6]],
    RESIDUE_LABEL: ['a', ['PER', 'WAT']],
    RESIDUE_POINTER: ['i', [1, 5]],
    BOND_FORCE_CONSTANT: ['e', [500, 300, 553, 553]],
    BOND_EQUIL_VALUE: ['e', [0.95, 1.45, 0.9572, 1.5136]],
    ANGLE_FORCE_CONSTANT: ['e', [50]],
    ANGLE_EQUIL_VALUE: ['e', [1.75]],
    DIHEDRAL_FORCE_CONSTANT: ['e', [1.5, 0.7]],
    DIHEDRAL_PERIODICITY: ['e', [2, 1]],
    DIHEDRAL_PHASE: ['e', [0, 0.5]],
    SCEE_SCALE_FACTOR: ['e', [1.5, 0]],
    SCNB_SCALE_FACTOR: ['e', [4, 0]],
    LENNARD_JONES_ACOEF: ['e', [100, 9000, 6e5, 0, 0, 0]],
    LENNARD_JONES_BCOEF: ['e', [3, 70, 600, 0, 0, 0]],
    BONDS_INC_HYDROGEN: ['i', [0, 3, 1, 6, 9, 1, 15, 12, 3, 18, 12, 3, 18, 15, 4]],
    BONDS_WITHOUT_HYDROGEN: ['i', [3, 6, 2]],
    ANGLES_INC_HYDROGEN: ['i', [0, 3, 6, 1, 3, 6, 9, 1]],
    ANGLES_WITHOUT_HYDROGEN: ['i', []],
    DIHEDRALS_INC_HYDROGEN: ['i', [0, 3, 6, 9, 1, 0, 3, -6, 9, 2, 0, 3, 6, -9, 2]],
    DIHEDRALS_WITHOUT_HYDROGEN: ['i', []],
    EXCLUDED_ATOMS_LIST: ['i', [2, 3, 4, 3, 4, 4, 0, 6, 7, 7, 0]],
    HBOND_ACOEF: ['e', [0]],
    HBOND_BCOEF: ['e', [0]],
    JOIN_ARRAY: ['i', [0, 0, 0, 0, 0, 0, 0]],
    ...changes,
  };
  const parts = Object.entries(sections).map(([flag, section]) => {
    if (!section) return '';
    const [format, perLine, print] = LAYOUTS[section[0]];
    return `%FLAG ${flag}\n%FORMAT(${format})\n${block(section[1], perLine, print) || '\n'}`;
  });
  return `%VERSION  VERSION_STAMP = V0001.000\n${parts.join('')}`;
}

/** For `prmtop`: both angles are right angles, and the torsion is +90°. */
export const POSITIONS = [1, 0, 0, 0, 0, 0, 0, 0, 1.5, 0, 1, 1.5, 5, 0, 0, 6, 0, 0, 5, 1, 0];

/** Amber coordinates: positions, and then velocities or a box. */
export function inpcrd(positions = POSITIONS, ...more) {
  const blocks = [positions, ...more].map((values) => block(values, 6, (x) => x.toFixed(7).padStart(12)));
  return `title\n${String(positions.length / 3).padStart(5)}\n${blocks.join('')}`;
}
