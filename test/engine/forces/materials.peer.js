/** The potentials for materials against LAMMPS, on the files that come with it. */
import { join } from 'node:path';
import { buckingham, coulomb, eam, evaluate, morse, potential, stillingerWeber, tersoff } from 'holonom';
import { perturbedAlloy } from '../../support/alloys.js';
import { forEachBackend } from '../../support/backends.js';
import { assertNear } from '../../support/force-fields.js';
import { lammps, POTENTIALS } from '../../support/lammps.js';
import { stillingerWeberFile, temporaryFile, tersoffFile } from '../../support/potential-files.js';

const file = (name) => join(POTENTIALS, name);
const fromFile = (style, path, elements, lattice, a, force = () => potential(path), precision = 1e-7) => ({
  system: () => perturbedAlloy(elements, lattice, a).with(force()),
  commands: `pair_style ${style}\npair_coeff * * ${path} ${elements.join(' ')}`,
  precision,
});

const CASES = {
  'a setfl file with kinks': fromFile('eam/alloy', file('CoAl.eam.alloy'), ['Al', 'Co'], 'fcc', 3.8),
  'a Finnis–Sinclair file': fromFile('eam/fs', file('AlFe_mm.eam.fs'), ['Fe', 'Al'], 'bcc', 3),
  'two funcfl files': {
    system: () => perturbedAlloy(['Cu', 'Au'], 'fcc', 3.9).with(eam([file('Au_u3.eam'), file('Cu_u3.eam')])),
    commands: `pair_style eam\npair_coeff 1 1 ${file('Cu_u3.eam')}\npair_coeff 2 2 ${file('Au_u3.eam')}`,
  },
  'Stillinger–Weber gallium nitride': fromFile('sw', file('GaN.sw'), ['Ga', 'N'], 'diamond', 4.4),
  'Stillinger–Weber with a tol': fromFile(
    'sw',
    temporaryFile('tol.sw', stillingerWeberFile(['Si', 'Ge'], 0.005)),
    ['Si', 'Ge'],
    'diamond',
    5,
  ),
  'Tersoff with both exponents': fromFile(
    'tersoff',
    temporaryFile('made-up.tersoff', tersoffFile(['Si', 'Ge'])),
    ['Ge', 'Si'],
    'diamond',
    5.6,
  ),
  "Tersoff's Si(B) by another name": {
    system: () =>
      perturbedAlloy(['Si'], 'diamond', 5.2).with(tersoff(file('SiCGe.tersoff'), { elements: { Si: 'Si(B)' } })),
    commands: `pair_style tersoff\npair_coeff * * ${file('SiCGe.tersoff')} Si(B)`,
  },
  'the built-in silicon': fromFile('sw', file('Si.sw'), ['Si'], 'diamond', 5.3, () => stillingerWeber('Si')),
  // The file has the mixed parameters to six digits, and mixes another rounding of carbon's B.
  'the built-in silicon carbide': fromFile(
    'tersoff',
    file('SiC_1989.tersoff'),
    ['Si', 'C'],
    'diamond',
    4.3,
    () => tersoff('SiC'),
    2e-4,
  ),
  Morse: {
    system: () =>
      perturbedAlloy(['Cu'], 'fcc', 3.6).with(
        morse({ Cu: { d: '0.3429 eV', alpha: '13.588 nm^-1', r0: 2.866 } }, { cutoff: 8, dispersionCorrection: false }),
      ),
    commands: 'pair_style morse 8\npair_coeff * * 0.3429 1.3588 2.866',
  },
  'Buckingham with its tail, and Ewald': {
    system: () =>
      perturbedAlloy(['Mg', 'O'], 'sc', 2.4, { repeat: 4 }).with(
        buckingham(
          { 'Mg-O': { a: '821.6 eV', rho: 0.3242 }, 'O-O': { a: '22764 eV', rho: 0.149, c: '27.88 eV Å⁶' } },
          { cutoff: 7 },
        ),
        coulomb({ charges: { Mg: 2, O: -2 }, ewaldTolerance: 1e-7 }),
      ),
    commands: `set type 1 charge 2\nset type 2 charge -2\nkspace_style ewald 1e-9
      pair_style buck/coul/long 7 12\npair_modify tail yes table 0
      pair_coeff 1 1 0 1 0\npair_coeff 1 2 821.6 0.3242 0\npair_coeff 2 2 22764 0.149 27.88`,
    // LAMMPS's erfc has seven digits.
    precision: 2e-5,
  },
};

for (const [name, { system: build, commands, precision = 1e-7 }] of Object.entries(CASES)) {
  describe(`${name} matches LAMMPS`, () => {
    let system;
    let want;
    before(() => {
      system = build();
      want = lammps(system, 'metal', commands);
    });
    forEachBackend((options, { precise }) => {
      it('in energy, forces and virial', async () => {
        const got = await evaluate(system, options);
        for (const what in want) assertNear(got[what], want[what], Math.max(precision, precise ? 0 : 5e-5), { what });
      });
    });
  });
}
