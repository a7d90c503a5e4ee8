import assert from 'node:assert/strict';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import {
  atoms,
  buckingham,
  coulomb,
  crystal,
  eam,
  evaluate,
  HolonomError,
  lennardJones,
  molecule,
  morse,
  nve,
  pair,
  potential,
  simulation,
  stillingerWeber,
  tersoff,
} from 'holonom';
import { ELECTRONVOLT } from '#dist/engine/math/constants.js';
import { forceFieldOf } from '../../support/compile.js';
import { assertNear } from '../../support/force-fields.js';
import { funcfl, setfl, stillingerWeberFile, temporaryFile, tersoffFile } from '../../support/potential-files.js';

const salt = crystal('NaCl', { lattice: 'rocksalt', a: 5.6 });
const dimer = (...elements) => atoms({ elements, positions: [0, 0, 0, 2.5, 0, 0] });
const energyOf = async (system) => (await evaluate(system, { precision: 'double' })).energy;
const MORSE = { d: 1, alpha: 1, r0: 3 };
const FILES = {
  funcfl: funcfl(29, 0),
  setfl: setfl(['Cu', 'Ni']),
  fs: setfl(['Cu', 'Ni'], { perPair: true }),
  sw: stillingerWeberFile(['Cu', 'Ni']),
  tersoff: tersoffFile(['Cu', 'Ni']),
};

describe('declaring the forces of materials', () => {
  it('converts the units of parameters', async () => {
    const want = 2 * ELECTRONVOLT * Math.exp(-2.5 / 3) - (5 * ELECTRONVOLT) / 2.5 ** 6;
    assertNear(
      await energyOf(dimer('Ar', 'Ar').with(buckingham({ Ar: { a: '2 eV', rho: '0.3 nm', c: '5e-6 eV nm^6' } }))),
      want,
      1e-12,
    );
    const formula = pair('a * exp(-b * r) - c / r^n', { n: 6, b: `${10 / 3} nm^-1`, Ar: { a: '2 eV', c: '5 eV Å⁶' } });
    assertNear(await energyOf(dimer('Ar', 'Ar').with(formula)), want, 1e-12);
  });

  it('takes charges by element, by atom or from the system', async () => {
    const charged = atoms({ elements: ['Na', 'Cl'], positions: [0, 0, 0, 2.5, 0, 0], charges: [1, -1] });
    for (const charges of [{ Na: 1, Cl: '-1 e' }, [1, -1], undefined]) {
      assertNear(await energyOf(charged.with(coulomb({ charges }))), -332.0637 / 2.5, 1e-12);
    }
  });

  it('leaves out a dispersion correction that diverges, unless it was asked for', async () => {
    const soft = (options) => salt.with(pair('(3 - r)^2', {}, { cutoff: 3, ...options }));
    assertNear(await energyOf(soft()), 24 * 0.2 ** 2, 1e-12);
    await assert.rejects(energyOf(soft({ dispersionCorrection: true })), /no dispersion correction/);
  });

  it('explains each force', async () => {
    const sim = await simulation(salt.with(potential('NaCl')), { ensemble: nve() });
    assert.match(String(sim.explain()), /pair: cutoff 9 Å, dispersion correction[\s\S]*coulomb: cutoff 9 Å, PME/);
  });

  it('refuses what is missing, misspelt or doubled', () => {
    const on = (system, ...forces) => forceFieldOf(system.with(...forces));
    const without = (key) => temporaryFile('gap.sw', FILES.sw.replace(new RegExp(`${key} [^#]*`), ''));
    for (const [attempt, message] of [
      [() => on(salt, eam('Cu')), /eam\(Cu\) has no parameters for Na.*It has them for Cu/],
      [() => on(dimer('Cu', 'Ni'), stillingerWeber(without('Ni Cu Ni'))), /gap.sw\) has no entry for Ni Cu Ni/],
      [() => on(dimer('Cu', 'Cu'), eam('Cu'), potential('Cu')), /only one EAM potential/],
      [() => on(molecule('water'), coulomb()), /only one set of charges/],
      [() => on(salt, coulomb()), /no charges of its own/],
      [() => on(salt, coulomb({ charges: { Na: 1 } })), /no charge for Cl/],
      [() => on(salt, coulomb({ charges: [1, -1] })), /2 charges, but the system has 8 atoms/],
      [() => on(salt, morse({ Na: MORSE, Cl: MORSE })), /no rule to mix them. Add 'Cl-Na'/],
      [() => on(salt, morse({ 'Na-CL': MORSE })), /Did you mean 'Cl'/],
      [() => on(salt, morse({ Cu: MORSE })), /only for Cu-Cu, but the system is made of Na, Cl/],
      [() => on(salt, pair('sqrt(5 - r)')), /no finite energy and force at 8.99/],
      [
        () =>
          on(
            dimer('Ar', 'Ar'),
            coulomb({ charges: [1, 1], cutoff: 5 }),
            lennardJones({ Ar: { epsilon: 1, sigma: 3 } }),
          ),
        /at most 5 Å/,
      ],
      [() => buckingham({ a: 1, rho: 1, c: 0 }), /parameters by pair/],
      [() => buckingham({ 'Mg-O': { a: 1, rho: '3 eV' } }), /for Mg-O: rho must be a length/],
      [() => pair('a / r^12'), /'a' is not known/],
      [() => pair('1 / r^12', { cutoff: 8 }), /does not use cutoff. Options are the third argument/],
      [() => pair('a / r', { a: '3 K' }), /a is '3 K', but must be a number/],
      [() => pair('a / r + b', { 'Na-Na': { a: 1, b: 2 }, 'Na-Cl': { a: 1 } }), /for Na-Cl needs 'b'/],
      [() => pair('r + import("fs")'), /'import' is not known/],
      [() => potential(temporaryFile('SiC.gw', '# none')), /it is a gw potential/],
      [() => potential('NaCL'), /no file NaCL.*Did you mean 'NaCl'/],
      [() => potential('Cu', { cutoff: 4 }), /eam has no option 'cutoff'/],
      [() => eam('missing.eam'), /Cannot read missing.eam: there is no such file/],
      [
        () => eam([temporaryFile('a.eam', FILES.funcfl), temporaryFile('b.alloy', FILES.setfl)]),
        /only funcfl files can be mixed, and b.alloy/,
      ],
    ]) {
      assert.throws(attempt, message);
    }
  });
});

describe('potential files', () => {
  const copper = crystal('Cu', { lattice: 'fcc', a: 3.6 });

  it('read the same however they were saved', async () => {
    for (const text of Object.values(FILES)) {
      const want = potential(temporaryFile('file', text));
      for (const variant of [
        text.replace(/\n/g, ' \r\n'),
        `\uFEFF${text.trimEnd()}`,
        text.replace(/ /g, '\t').replace(/(\.\d+)e/g, '$1D'),
        Buffer.from(`\uFEFF${text}`, 'utf16le'),
        gzipSync(text),
      ]) {
        assert.deepEqual(potential(temporaryFile('file', variant)), want);
      }
    }
  });

  it('are in kcal/mol if they say so', async () => {
    const [metal, real] = ['metal', 'real'].map((units) =>
      copper.with(potential(temporaryFile('u', FILES.tersoff.replace('Made up', `UNITS: ${units}`)))),
    );
    assertNear((await energyOf(metal)) / (await energyOf(real)), 23.060548, 1e-8);
  });

  it('name the line of a fault', () => {
    for (const [read, text, message] of [
      [eam, FILES.funcfl.slice(0, 9000), /bad, line 8\d: the file ends before the end of the effective charge/],
      [eam, FILES.setfl.replace('2 Cu Ni', '3 Cu Ni'), /line 4: it promises 3 elements, but names 2/],
      [eam, `${FILES.setfl}1 2 3\n`, /more follows the last table/],
      [eam, FILES.setfl.replace(/ 4.6\n/, ' 4.6 40\n'), /line 5: it has a sixth number/],
      [eam, FILES.setfl.replace(/ 4.6\n/, ' 6\n'), /cutoff is 6 Å, but the tables end at 4.6/],
      [eam, FILES.funcfl.replace(/\n-\S+/, '\nNaN'), /line 4: 'NaN' is not a finite number/],
      [tersoff, FILES.sw, /line 2: an entry of a Tersoff file has 3 elements and 14 numbers.*'Cu Cu Cu' and 11/],
      [tersoff, FILES.tersoff.replace('Cu Cu Cu 3', 'Cu Cu Cu 2'), /m of Cu Cu Cu is 2/],
      [stillingerWeber, FILES.sw + FILES.sw, /line 19: there is a second entry for Cu Cu Cu/],
      [stillingerWeber, FILES.sw.replace(' 0.6 ', ' -0.6 '), /line 3: B of Cu Cu Cu is -0.6/],
      [stillingerWeber, FILES.sw.replace('Made up', 'UNITS: lj'), /lj units/],
      [potential, 'Si Si 1 2 3\n', /not an EAM, Tersoff or Stillinger–Weber file/],
    ]) {
      assert.throws(() => read(temporaryFile('bad', text)), message);
    }
  });

  it('are refused, and never misread, if they lose a line', () => {
    fc.assert(
      fc.property(fc.constantFrom(...Object.values(FILES)), fc.nat(), (text, n) => {
        const lines = text.trimEnd().split('\n');
        const damaged = temporaryFile('damaged', `${lines.toSpliced(1 + (n % (lines.length - 1)), 1).join('\n')}\n`);
        assert.throws(() => potential(damaged), HolonomError);
      }),
      { seed: 1, numRuns: 150 },
    );
  });
});
