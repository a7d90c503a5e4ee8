// Inputs in mdwc's formats, and geometry in its conventions that shares no code with holonom.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

/** CODATA 2018. */
export const BOHR = 0.529177210903;
/** One hartree in amu·bohr²/fs². */
export const HARTREE = 4.3597447222071e-18 / (1.6605390666e-27 * ((BOHR * 1e-10) / 1e-15) ** 2);
/** In hartree/K. */
export const BOLTZMANN = 3.166811563e-6;

export const transposed = (rows) => rows[0].map((_, k) => rows.map((row) => row[k]));
export const dot = (u, v) => u.reduce((sum, x, k) => sum + x * v[k], 0);
export const minus = (u, v) => u.map((x, k) => x - v[k]);
export const product = (a, b) => a.map((row) => transposed(b).map((column) => dot(row, column)));
export const cosine = (u, v) => dot(u, v) / Math.sqrt(dot(u, u) * dot(v, v));
export const volumeOf = ([a, b, c]) =>
  Math.abs(
    dot(
      a,
      [0, 1, 2].map((k) => b[(k + 1) % 3] * c[(k + 2) % 3] - b[(k + 2) % 3] * c[(k + 1) % 3]),
    ),
  );

/** Compares numbers, or nested lists of them. */
export function assertNear(actual, expected, tolerance, what = 'value') {
  const [got, wanted] = [actual, expected].map((x) => [x].flat(2));
  assert.equal(got.length, wanted.length, `the size of ${what}`);
  for (const [k, x] of got.entries())
    assert.ok(Math.abs(x - wanted[k]) <= tolerance, `${what}[${k}] is ${x}, not ${wanted[k]}`);
}

/** The text of NAME.md. A keyword that is changed to undefined is left out. */
export function mdFile(changes = {}) {
  const usual = {
    Qmass: '60.0',
    bmass: '25.0',
    temp_cons: '350.0',
    Pressure: '0.0',
    dt: '2.0',
    md_steps: 1,
    abinit_steps: 3,
  };
  return Object.entries({ ...usual, ...changes })
    .flatMap(([keyword, text]) => (text === undefined ? [] : `${keyword} ${text}\n`))
    .join('');
}

const FCC = [
  [0, 0, 0],
  [0.5, 0.5, 0],
  [0.5, 0, 0.5],
  [0, 0.5, 0.5],
];

/** Diamond's cubic cell. Atoms 1 to 4 are at the corner and on the faces, and atom 5 is bonded to those four. */
const DIAMOND = [...FCC, ...FCC.map((site) => site.map((x) => x + 0.25))];

/** One constraint of each kind for `siliconFiles`. Atoms 1 and 6 are bonded across the boundary. */
export const SIX_KINDS = {
  number_bond_constrains: 1,
  bond_constrains: '1 6,',
  bond_distance: 4.48,
  number_angle_constrains: 1,
  angle_constrains: '5 3 4',
  value_cosine_angle: -0.32,
  number_cell_parameter_constrain: 1,
  cell_parameter_constrain: 2,
  cell_parameter_value: 10.3,
  number_cell_angle_constrain: 1,
  cell_angle_constrain: '3 1',
  value_cosine_cell_angle: 0.01,
  volume_constrain: 1,
  volume_value: 1085,
  number_atom_fix_constrains: 1,
  atom_fixed_constrains: 7,
  atom_fixed_position: '7.7 2.6 0',
  atom_fix_coordinate: '1 1 0',
};

/** The three files for eight atoms of silicon, with a cutoff that is quick and far from converged. */
export function siliconFiles(changes, name = 'si') {
  return {
    [`${name}.md`]: mdFile(changes),
    [`${name}.in`]: `natom 8\nntypat 1\ntypat 8*1\nznucl 14\nacell 3*10.25\nxred\n${DIAMOND.map((site) => site.join(' ')).join('\n')}\necut 4\nkptopt 0\nnkpt 1\nkpt 3*0.25\nnsym 1\nchkprim 0\ndiemac 12\ntoldfe 1d-5\n`,
    [`${name}.files`]: 'run*.abi\nrun*.abo\nrun*i\nrun*o\nrun*t\nSi.psp8\n',
  };
}

/** Stillinger and Weber 1985, Phys. Rev. B 31, 5262, in the order that LAMMPS reads. */
export const SILICON_SW =
  'Si Si Si 2.1683 2.0951 1.80 21.0 1.20 -0.333333333333 7.049556277 0.6022245584 4.0 0.0 0.0\n';

export const textIn = (folder, name) => readFileSync(join(folder, name), 'utf8');

/** The numbers under a header line. */
export const tableIn = (folder, name) =>
  textIn(folder, name)
    .trim()
    .split('\n')
    .slice(1)
    .map((line) =>
      line
        .trim()
        .split(/[\s,]+/)
        .map(Number),
    );

/** The frames of a trajectory of eight atoms, in Å and fs. */
export function framesIn(folder, name) {
  const lines = textIn(folder, name).trim().split('\n');
  const numbers = (text) => text.trim().split(/\s+/).map(Number);
  return Array.from({ length: lines.length / 10 }, (_, k) => {
    const [, comment, ...atoms] = lines.slice(10 * k, 10 * k + 10);
    const lattice = numbers(/Lattice="(.*?)"/.exec(comment)[1]);
    return {
      cell: [0, 3, 6].map((n) => lattice.slice(n, n + 3)),
      positions: atoms.map((line) => numbers(line).slice(1, 4)),
    };
  });
}

/** Checks a frame against the keywords of one constraint of each kind, to the CPU's tolerances. Returns the errors. */
export function assertSixKindsSatisfied({ cell, positions }, keywords) {
  const first = (keyword) => String(keywords[keyword]).split(',')[0].trim().split(/\s+/).map(Number);
  const of = (keyword, vectors) => first(keyword).map((number) => vectors[number - 1]);
  const shifts = Array.from(
    { length: 27 },
    (_, n) => product([[1, 3, 9].map((m) => (Math.floor(n / m) % 3) - 1)], cell)[0],
  );
  const nearestImage = (from, to) =>
    shifts.map((shift) => minus(minus(to, from), shift)).sort((u, v) => dot(u, u) - dot(v, v))[0];
  const degrees = (u, v, keyword) => ((Math.acos(cosine(u, v)) - Math.acos(first(keyword)[0])) * 180) / Math.PI;
  const [vertex, ...ends] = of('angle_constrains', positions);
  const [fixed] = of('atom_fixed_constrains', positions);
  const errors = {
    bond: Math.hypot(...nearestImage(...of('bond_constrains', positions))) - first('bond_distance')[0] * BOHR,
    angle: degrees(...ends.map((end) => nearestImage(vertex, end)), 'value_cosine_angle'),
    length: Math.hypot(...of('cell_parameter_constrain', cell)[0]) - first('cell_parameter_value')[0] * BOHR,
    cellAngle: degrees(...of('cell_angle_constrain', cell), 'value_cosine_cell_angle'),
    volume: volumeOf(cell) / BOHR ** 3 / first('volume_value')[0] - 1,
    fix: Math.hypot(
      ...first('atom_fix_coordinate').map(
        (isFixed, k) => isFixed * (fixed[k] - first('atom_fixed_position')[k] * BOHR),
      ),
    ),
  };
  const tolerances = { angle: 1e-4, cellAngle: 1e-4, volume: 1e-7 };
  for (const [kind, error] of Object.entries(errors)) assertNear(error, 0, tolerances[kind] ?? 1e-6, kind);
  return errors;
}
