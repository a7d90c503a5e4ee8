/** A small sample file in each text format, and a function that reads it into plain data. */
import { readFileSync } from 'node:fs';
import {
  atoms,
  crystal,
  eam,
  load,
  loadRun,
  loadTrajectory,
  molecule,
  nve,
  simulation,
  stillingerWeber,
  tersoff,
} from 'holonom';
import { readDeck } from '#dist/dsl/compat/amber/deck.js';
import { recordingOf } from '#dist/dsl/results/run.js';
import { contentsOf } from '#dist/dsl/structure/contents.js';
import { readTextSync } from '#dist/engine/io/common/text.js';
import { readMap } from '#dist/engine/io/maps.js';
import { readMdwcFiles, readMdwcInput } from '#dist/engine/io/mdwc/input.js';
import { readNotebook } from '#dist/kernel/headless/nbformat.js';
import { mdFile, SIX_KINDS, siliconFiles } from './mdwc.js';
import { funcfl, setfl, stillingerWeberFile, temporaryFile, tersoffFile } from './potential-files.js';
import { inpcrd, POSITIONS, prmtop } from './structure-files.js';
import { solidArgon } from './systems.js';

const PROVENANCE_KEYS = ['files', 'source', 'label', 'file', 'line', 'lines', 'title'];

/** A reader's result as text to compare, without its provenance. It is in lower case, since names keep a file's case. */
export function digestOf(result) {
  return JSON.stringify(result, (key, value) => {
    if (PROVENANCE_KEYS.includes(key)) return undefined;
    if (typeof value === 'number' && Number.isNaN(value)) throw new Error(`${key} is NaN`);
    return value instanceof Map || ArrayBuffer.isView(value) ? [...value] : value;
  }).toLowerCase();
}

const structureIn = async (files) => contentsOf(await load(files));

const strainedOxide = () => crystal('MgO', { lattice: 'rocksalt', a: 4.21 }).strain([0, 0, 0.011, 0, 0, 0.03]);

/** What `write` puts into a file of this name. */
async function textWrittenBy(name, write) {
  const path = temporaryFile(name, '');
  await write(path);
  return readFileSync(path, 'utf8');
}

const structure = async (name, system) => ({
  text: await textWrittenBy(name, (path) => system.save(path)),
  read: structureIn,
});

async function trajectory(name) {
  const argon = solidArgon(1);
  const sim = await simulation(argon, { ensemble: nve({ temperature: 40 }), seed: 1 });
  return {
    text: await textWrittenBy(name, (path) => sim.run(20, { every: 10, trajectory: path })),
    read: async (path) => Array.from(await loadTrajectory(path, argon), (frame) => contentsOf(frame).structure),
  };
}

const CIF = `data_salt
# Made up
_cell_length_a 5.640(2)
_cell_length_b 5.640
_cell_length_c 6.125
_cell_angle_alpha 90.0
_cell_angle_beta 90.0
_cell_angle_gamma 90.0
loop_
_symmetry_equiv_pos_as_xyz
'x, y, z'
'x+1/2, y+1/2, z'
loop_
_atom_site_label
_atom_site_type_symbol
_atom_site_fract_x
_atom_site_fract_y
_atom_site_fract_z
Na1 Na 0.125 0.250 0.375
Cl1 Cl 0.625 0.250 0.875
`;

const DX = `# Made up
object 1 class gridpositions counts 2 2 2
origin 1.5 -2.25 0.125
delta 0.5 0.0 0.0
delta 0.0 0.75 0.0
delta 0.0 0.0 0.25
object 2 class gridconnections counts 2 2 2
object 3 class array type double rank 0 items 8 data follows
1.25 2.25 3.25
4.25 5.25 6.25
7.25 8.25
attribute "dep" string "positions"
`;

const DECK = `Made up
 &cntrl
  nstlim = 100, dt = 0.002, ntt = 3,
  temp0 = 310.5, gamma_ln = 2.5, cut = 9.25
 /
`;

const potential = (text, read) => ({ text, read, counted: true });
const topology = () => temporaryFile('whole.prmtop', prmtop());
const coordinates = () => temporaryFile('whole.inpcrd', inpcrd());
const fixture = (name) => readFileSync(new URL(`../fixtures/${name}`, import.meta.url), 'utf8');

/**
 * By name. `columns` says that fields lie in fixed columns, `counted` that the file says how much it holds, and `json`
 * that JSON's grammar rules out other spellings.
 */
export const SAMPLES = {
  'a.xyz': async () => ({
    ...(await structure(
      'a.xyz',
      atoms({
        elements: ['O', 'H'],
        positions: [
          [0.5, 0.25, 0.125],
          [1.5, 0.25, -0.125],
        ],
      }),
    )),
    counted: true,
  }),
  'a.extxyz': async () => ({ ...(await structure('a.extxyz', strainedOxide().frozen([1]))), counted: true }),
  POSCAR: async () => ({ ...(await structure('POSCAR', strainedOxide().frozen([1]))), counted: true }),
  'a.data': async () => ({ ...(await structure('a.data', strainedOxide())), counted: true }),
  'a.abi': async () => ({ ...(await structure('a.abi', strainedOxide())), counted: true }),
  'a.pdb': async () => ({ ...(await structure('a.pdb', molecule('ethane'))), columns: true }),
  'a.cif': () => ({ text: CIF, read: structureIn }),
  'a.prmtop': () => ({
    text: prmtop(),
    read: (path) => structureIn([path, coordinates()]),
    columns: true,
    counted: true,
  }),
  'a.inpcrd': () => ({
    text: inpcrd(POSITIONS.map((x) => x - 100.125)),
    read: (path) => structureIn([topology(), path]),
    columns: true,
    counted: true,
  }),
  'a.rst7': () => ({ text: inpcrd(), read: (path) => structureIn([topology(), path]), counted: true }),
  'frames.extxyz': () => trajectory('frames.extxyz'),
  'frames.pdb': async () => ({ ...(await trajectory('frames.pdb')), columns: true }),
  'frames.mdcrd': async () => ({ ...(await trajectory('frames.mdcrd')), columns: true }),
  'a.eam': () => potential(funcfl(29, 0), eam),
  'a.eam.alloy': () => potential(setfl(['Cu', 'Ni']), eam),
  'a.eam.fs': () => potential(setfl(['Cu', 'Ni'], { perPair: true }), eam),
  'a.sw': () => ({ text: stillingerWeberFile(['Si', 'Ge']), read: stillingerWeber }),
  'a.tersoff': () => ({ text: tersoffFile(['Si', 'C']), read: tersoff }),
  'a.dx': () => potential(DX, (path) => readMap(path, readFileSync(path))),
  mdin: () => ({ text: DECK, read: async (path) => (await readDeck(path)).control.values }),
  'a.md': () => ({
    text: mdFile(SIX_KINDS),
    read: (path) => readMdwcInput(readTextSync(path), { atomCount: 8, fixedCell: false, suggest: () => '' }),
  }),
  'a.files': () => ({ text: siliconFiles()['si.files'], read: (path) => readMdwcFiles(readTextSync(path)) }),
  'a.json': () => ({
    text: fixture('argon-1.json'),
    read: async (path) => recordingOf(await loadRun(path)),
    json: true,
  }),
  'a.ipynb': () => ({
    text: `${JSON.stringify({ nbformat: 4, cells: [{ cell_type: 'code', source: ['1'] }] }, null, 1)}\n`,
    read: readNotebook,
    json: true,
  }),
};
