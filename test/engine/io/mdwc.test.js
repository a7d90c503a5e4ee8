import assert from 'node:assert/strict';
import fc from 'fast-check';
import { HolonomError } from 'holonom';
import { suggestion } from '#dist/dsl/core/messages.js';
import { decodeText } from '#dist/engine/io/common/text.js';
import { readMdwcFiles, readMdwcInput } from '#dist/engine/io/mdwc/input.js';
import { mdFile, SIX_KINDS } from '../../support/mdwc.js';

const readText = (text, fixedCell = false) =>
  readMdwcInput(decodeText('a.md', Buffer.from(text)), { atomCount: 8, fixedCell, suggest: suggestion });
const read = (changes, fixedCell) => readText(mdFile(changes), fixedCell);
const readFiles = (text) => readMdwcFiles(decodeText('a.files', Buffer.from(text)));

describe("mdwc's NAME.md", () => {
  it('reads 2.5e-4 with its exponent', () => {
    for (const Pressure of ['2.5e-4', '2.5E-04', '2.5d-4', '.00025'])
      assert.equal(read({ Pressure }).barostat.pressure, 0.00025);
  });

  it('reads dt 1, without a decimal point', () => assert.equal(read({ dt: '1' }).timestep, 1));

  it('reads a negative pressure', () => assert.equal(read({ Pressure: '-0.0001' }).barostat.pressure, -0.0001));

  it('skips a #dt line', () => {
    assert.equal(readText(`#dt 9.0\n # dt 8.0\n${mdFile({ dt: '0.5# dt 7.0' })}#dt 6.0`).timestep, 0.5);
    assert.throws(() => readText(`#dt 9.0\n${mdFile({ dt: undefined })}`), /a\.md: dt is missing/);
  });

  it('reads the six kinds of constraint', () => {
    assert.deepEqual(read(SIX_KINDS).constraints, [
      { kind: 'bond', members: [1, 6], target: [4.48], flags: [] },
      { kind: 'angle', members: [5, 3, 4], target: [-0.32], flags: [] },
      { kind: 'cellLength', members: [2], target: [10.3], flags: [] },
      { kind: 'cellAngle', members: [3, 1], target: [0.01], flags: [] },
      { kind: 'volume', members: [], target: [1085], flags: [] },
      { kind: 'fix', members: [7], target: [7.7, 2.6, 0], flags: [1, 1, 0] },
    ]);
  });

  it('reads a ramp and plateaus, with or without the last comma', () => {
    const of = (changes) => read({ temp_cons: undefined, ...changes }).temperature;
    for (const temp_line of ['400, 300,', '400.0,300.0'])
      assert.deepEqual(of({ temp_line }), { kind: 'temp_line', levels: [400, 300] });
    assert.deepEqual(of({ temp_plat: '10, 20,', temp_step: '2,  1' }), {
      kind: 'temp_plat',
      levels: [10, 20],
      steps: [2, 1],
    });
  });

  it('leaves stale lists unread', () => {
    const { constraints } = read({
      number_bond_constrains: 1,
      bond_constrains: '1 2, 70 71, ?',
      bond_distance: '4, -1',
      number_angle_constrains: 0,
      angle_constrains: '90 91',
    });
    assert.deepEqual(constraints, [{ kind: 'bond', members: [1, 2], target: [4], flags: [] }]);
  });

  it('says what has no effect', () => {
    assert.deepEqual(read(SIX_KINDS).notes, []);
    for (const [changes, note] of [
      [{ correct_spteps: 8 }, /line 8: correct_spteps has no effect/],
      [{ temp_step: '1, 2' }, /temp_step has no effect without temp_plat/],
      [{ temp_cons: undefined, temp_plat: '5, 6', temp_step: '1, 1' }, /adds up to 2 steps, but .* is 3\. The last/],
      [{ ...SIX_KINDS, bond_distance: '4,48' }, /bond_distance has 2 items, and those after item 1 are ignored/],
      [{ ...SIX_KINDS, atom_fix_coordinate: '0 0 0' }, /0 0 0 for atom 7/],
    ])
      assert.match(read(changes).notes.join(), note);
    const { constraints, notes } = read(SIX_KINDS, true);
    assert.deepEqual(
      constraints.map(({ kind }) => kind),
      ['bond', 'angle', 'fix'],
    );
    assert.equal(notes.filter((note) => note.includes('has no effect under -NVT')).length, 5);
  });

  it('names the line and the fault', () => {
    for (const [changes, message] of [
      [{ correct_steps: 8 }, /a\.md, line 8: 'correct_steps' is not a keyword\. Did you mean 'correct_spteps'\?/],
      [{ dt: '0,5' }, /line 5: dt takes 1 number, but has 2/],
      [{ dt: '1fs' }, /line 5: '1fs' is not a finite number/],
      [{ dt: '' }, /line 5: dt lacks a value/],
      [{ dt: '1\ndt 2' }, /line 6: dt is also on line 5/],
      [{ Qmass: 0 }, /line 1: Qmass must be above 0, not 0/],
      [{ md_steps: 1.5 }, /md_steps must be a whole number of at least 1/],
      [{ temp_line: '1, 2' }, /line 8: temp_line contradicts temp_cons/],
      [{ temp_cons: undefined }, /needs one of temp_cons/],
      [{ temp_cons: undefined, temp_plat: '1, 2', temp_step: 3 }, /temp_step takes 2 numbers, but has 1/],
      [{ bond_constrains: '1 2' }, /needs a line number_bond_constrains/],
      [
        { ...SIX_KINDS, bond_constrains: '0 1' },
        /line 9: bond_constrains item 1 has 0, which must be an atom from 1 to 8/,
      ],
      [{ ...SIX_KINDS, bond_constrains: '1 2 1 3' }, /item 1 needs 2 numbers, but has 4/],
      [{ ...SIX_KINDS, angle_constrains: '2 1 2' }, /names 2 twice/],
      [{ ...SIX_KINDS, value_cosine_angle: 109.5 }, /must be a cosine/],
      [{ ...SIX_KINDS, number_bond_constrains: 2 }, /ends after item 1, but number_bond_constrains is 2/],
      [{ ...SIX_KINDS, volume_value: undefined }, /volume_constrain is 1, but volume_value is missing/],
    ])
      assert.throws(() => read(changes), message);
  });

  it('reads any finite pressure back, in any order of lines', () => {
    const lines = (Pressure) =>
      mdFile({ ...SIX_KINDS, Pressure })
        .trim()
        .split('\n');
    const order = fc.shuffledSubarray([...lines(0).keys()], { minLength: lines(0).length });
    fc.assert(
      fc.property(fc.double({ noNaN: true, noDefaultInfinity: true }), order, (pressure, indices) => {
        const found = readText(indices.map((k) => `\t${lines(pressure)[k]} # note`).join('\r\n'));
        assert.ok(found.barostat.pressure === pressure);
        assert.deepEqual(found.constraints, read(SIX_KINDS).constraints);
      }),
      { seed: 1 },
    );
  });

  it('reads or refuses any damaged line', () => {
    fc.assert(
      fc.property(
        fc.constantFrom(...Object.keys(SIX_KINDS), 'dt'),
        fc.stringMatching(/^[-\d ,.e#]{0,9}$/),
        (keyword, text) => {
          try {
            assert.ok(
              read({ ...SIX_KINDS, [keyword]: text })
                .constraints.flatMap(({ target }) => target)
                .every(Number.isFinite),
            );
          } catch (error) {
            if (!(error instanceof HolonomError && error.message.startsWith('a.md, line'))) throw error;
          }
        },
      ),
      { seed: 1, numRuns: 300 },
    );
  });
});

describe("mdwc's NAME.files", () => {
  it('reads five names and the pseudopotentials', () => {
    assert.deepEqual(readFiles('a*.in\r\na*.out\n\ni*\no*\nt*\n../my psps/Ga.psp8\nAs.psp8 # second\n'), {
      names: ['a*.in', 'a*.out', 'i*', 'o*', 't*'],
      pseudopotentials: [
        { path: '../my psps/Ga.psp8', line: 6 },
        { path: 'As.psp8', line: 7 },
      ],
    });
  });

  it('refuses too few names, a folder, and a name said twice', () => {
    assert.throws(() => readFiles('a\nb\nc\nd\ne\n'), /a\.files: it needs five file names and then the pseudo/);
    assert.throws(() => readFiles('../a\nb\nc\nd\ne\nf\n'), /line 1: '\.\.\/a' must be a name without a folder/);
    assert.throws(() => readFiles('a\na\nc\nd\ne\nf\n'), /line 2: 'a' is also on line 1/);
  });
});
