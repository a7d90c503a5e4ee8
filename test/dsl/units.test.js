import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { toNumber } from '#dist/dsl/core/units.js';

describe('units', () => {
  // CODATA 2018 and the definitions of the units.
  const conversions = {
    length: {
      '0.2 nm': 2,
      '3 Å': 3,
      '3\u212b': 3,
      '2 angstrom': 2,
      '1 bohr': 0.529177210903,
      '1 µm': 1e4,
      '−1 pm': -0.01,
    },
    time: { '10 ps': 1e4, '2fs': 2, '1e-3 ns': 1000, '.5 picoseconds': 500 },
    mass: { '12 amu': 12, '2 kDa': 2000, '18 g/mol': 18, '1.6605390666e-27 kg': 1 },
    energy: {
      '1 eV': 23.06054783,
      '10 meV': 0.2306054783,
      '1 hartree': 627.509474,
      '2 Ry': 627.509474,
      '4.184 kJ/mol': 1,
      '4.184 kJ·mol⁻¹': 1,
      '2 kcal/mol': 2,
      '1.602176634e-19 J': 23.06054783,
    },
    temperature: { '300 K': 300, '25 degC': 298.15, '-10 °C': 263.15 },
    pressure: { '1 atm': 1.01325, '1 GPa': 1e4, '2 kbar': 2000, '1 eV/Å^3': 1602176.634 },
    angle: { '90°': 90, '45 deg': 45, '1 rad': 57.29577951 },
    volume: { '5 Å^3': 5, '5 Å³': 5, '1 nm^3': 1000 },
    charge: { '-2 e': -2, '1.602176634e-19 C': 1 },
    velocity: { '100 m/s': 1e-3, '1 nm/ps': 0.01 },
    density: { '997 kg/m^3': 0.997, '1 g/mL': 1 },
    force: { '1 eV/Å': 23.06054783, '41.84 kJ/mol/nm': 1 },
  };
  for (const [dimension, cases] of Object.entries(conversions)) {
    it(`converts ${dimension}`, () => {
      for (const [text, expected] of Object.entries(cases)) {
        const got = toNumber(text, dimension, 'x');
        assert.ok(Math.abs(got / expected - 1) < 1e-9, `${text} gave ${got}`);
      }
    });
  }

  it('leaves no rounding noise', () => assert.equal(toNumber('0.7 nm', 'length', 'x'), 7));

  it('refuses what is not a quantity of the dimension, by name', () => {
    for (const [value, cause] of [
      [Number.NaN, /not a finite number/],
      [Infinity, /not a finite number/],
      [null, /not a finite number/],
      ['1e999 nm', /not finite/],
      ['nm', /does not start with a number/],
      ['3', /no unit/],
      ['3 parsnips', /unknown unit/],
      ['1,5 nm', /unknown unit/],
      ['3 ps', /is a time/],
      ['3 A', /another dimension.*in Å/],
      ['3 nm/mol', /another dimension/],
    ]) {
      assert.throws(() => toNumber(value, 'length', 'cutoff'), {
        name: 'HolonomError',
        message: /^cutoff must be a length/,
      });
      assert.throws(() => toNumber(value, 'length', 'cutoff'), cause);
    }
    assert.throws(() => toNumber('0.2 kcal', 'energy', 'epsilon'), /\/mol'/);
  });

  it('loads mathjs only for a string', () => {
    const script = `
      import { createRequire } from 'node:module';
      const { toNumber } = await import(${JSON.stringify(import.meta.resolve('#dist/dsl/core/units.js'))});
      const loaded = () => Object.keys(createRequire(import.meta.url).cache).some((path) => path.includes('mathjs'));
      for (const value of [1, '1 nm']) console.log(toNumber(value, 'length', 'x'), loaded());`;
    const output = execFileSync(process.execPath, ['--input-type=module', '-e', script], { encoding: 'utf8' });
    assert.equal(output, '1 false\n10 true\n');
  });
});
