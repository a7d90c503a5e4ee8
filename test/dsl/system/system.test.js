import assert from 'node:assert/strict';
import { inspect } from 'node:util';
import fc from 'fast-check';
import { atoms, crystal, lennardJones, load, molecule, waterBox } from 'holonom';
import { bondsToHydrogen, waterBonds } from '#dist/dsl/constraints/topology-bonds.js';
import { contentsOf, structureOf } from '#dist/dsl/structure/contents.js';
import { resolveAtoms } from '#dist/dsl/structure/resolve-atoms.js';
import { cells } from '../../support/cells.js';
import { assertClose, at, degreesBetween, minus, norm, separation, volumeOf } from '../../support/physics.js';
import { assertAllClose, inpcrd, prmtop, scratchFiles } from '../../support/structure-files.js';
import { ARGON } from '../../support/systems.js';

describe('atoms', () => {
  it('takes nested or flat lists, with units', () => {
    const system = atoms({
      elements: ['O', 'H'],
      positions: [
        [0, 0, 0],
        ['0.1 nm', 0, 0],
      ],
      cell: [3, 4, '0.5 nm'],
    });
    assert.deepEqual([...system.positions], [0, 0, 0, 1, 0, 0]);
    assert.deepEqual([...system.cell], [3, 0, 0, 0, 4, 0, 0, 0, 5]);
    assert.deepEqual([...system.masses], [15.999, 1.008]);
    assert.deepEqual([system.hasVelocities, ...system.velocities], [false, 0, 0, 0, 0, 0, 0]);
    assert.equal(inspect(system), 'System of 2 atoms (O H)\n  cell:   3 × 4 × 5 Å, 90°, 90°, 90°\n  forces: none');
  });

  it('keeps the vectors of a cell, and builds one from lengths and angles', () => {
    const parameters = (h) => [
      ...[0, 1, 2].map((k) => norm(at(h, k))),
      ...[0, 1, 2].map((k) => degreesBetween(at(h, (k + 1) % 3), at(h, (k + 2) % 3))),
    ];
    const cellOf = (cell) => atoms({ elements: 'Ar', positions: [0, 0, 0], cell }).cell;
    fc.assert(
      fc.property(cells, (h) => {
        assertAllClose(cellOf([at(h, 0), at(h, 1), at(h, 2)]), h, 0);
        assertAllClose(parameters(cellOf(parameters(h))), parameters(h), 1e-9);
      }),
      { seed: 1 },
    );
  });

  it('cannot be changed through what went in or came out', () => {
    const given = {
      elements: ['Ar'],
      positions: Float64Array.of(1, 2, 3),
      velocities: [1, 1, 1],
      cell: [9, 9, 9],
      masses: [4],
      charges: [1],
    };
    const force = lennardJones(ARGON);
    const system = atoms(given).with(force);
    const names = ['positions', 'velocities', 'cell', 'masses', 'charges'];
    const snapshot = () => JSON.stringify([...names, 'elements', 'forces'].map((name) => system[name]));
    const before = snapshot();
    for (const name of names) for (const array of [given[name], system[name]]) array.fill(7);
    given.elements[0] = 'Kr';
    for (const { wells } of [force, system.forces[0]]) wells['Ar-Ar'].sigma = 7;
    assert.throws(() => system.elements.push('Kr'), TypeError);
    assert.throws(() => Object.assign(system, { positions: [] }), TypeError);
    assert.equal(snapshot(), before);
    const water = molecule('water');
    water.topology.bonds.fill(2);
    assert.deepEqual([...water.topology.bonds], [0, 1, 0, 2]);
  });

  it("shares a force's functions and instances of classes, and copies the rest", () => {
    const [table, live] = [{ values: Float64Array.of(1) }, [() => 0, new AbortController(), new Map()]];
    const [kept] = molecule('water')
      .with({ ...lennardJones(ARGON), tables: [table, table], live })
      .forces.slice(1);
    table.values[0] = 2;
    assert.deepEqual([...kept.tables[0].values], [1]);
    assert.equal(kept.tables[0], kept.tables[1]);
    for (const [k, thing] of live.entries()) assert.equal(kept.live[k], thing);
  });

  it('names what is wrong', () => {
    for (const [changes, message] of [
      [{ elements: ['Ar', 'Ar'] }, /1 positions, but 2 elements/],
      [{ elements: 'AR' }, /'AR' is not an element. Did you mean 'Ar'/],
      [{ positions: [[0, 0]] }, /positions\[0\] must be \[x, y, z\]/],
      [{ positions: [[0, Number.NaN, 0]] }, /positions\[0\]\[1\] must be a length/],
      [{ positions: [] }, /at least one atom/],
      [{ velocities: [0, 0, 0, 0, 0, 0] }, /2 velocities/],
      [{ masses: [0] }, /masses\[0\] must be positive/],
      [{ cell: [5, 5] }, /three row vectors/],
      [{ cell: [5, 5, -5] }, /Lengths must be positive/],
      [{ cell: [5, 5, 5, 120, 120, 120] }, /less than 360°/],
      [{ cell: [1, 0, 0, 0, 1, 0, 1, 1, 0] }, /no volume/],
    ]) {
      assert.throws(() => atoms({ elements: 'Ar', positions: [0, 0, 0], ...changes }), {
        name: 'HolonomError',
        message,
      });
    }
    assert.throws(() => molecule('water').with(Promise.resolve()), /await/);
  });

  it('resolves an index, a list or a selection', () => {
    const resolve = (given) => resolveAtoms(structureOf(molecule('water')), given, 'fix');
    assert.deepEqual([1, Int32Array.of(2, 0), 'element H'].map(resolve), [[1], [2, 0], [1, 2]]);
    assert.throws(() => resolve([3]), /fix: there is no atom 3.*0 to 2/);
    assert.throws(() => resolve(0.5), /0.5 is not an atom/);
    assert.throws(() => resolve('name CA'), /'name CA' selects no atoms/);
  });
});

describe('crystal', () => {
  // Atoms in the cell, then the first atom's nearest neighbours: their number, distance over a, and element.
  for (const [lattice, formula, count, neighbours, distance, element] of [
    ['sc', 'Po', 1, 6, 1, 'Po'],
    ['bcc', 'Fe', 2, 8, Math.sqrt(3) / 2, 'Fe'],
    ['fcc', 'Cu', 4, 12, Math.SQRT1_2, 'Cu'],
    ['hcp', 'Mg', 2, 12, 1, 'Mg'],
    ['diamond', 'Si', 8, 4, Math.sqrt(3) / 4, 'Si'],
    ['zincblende', 'GaAs', 8, 4, Math.sqrt(3) / 4, 'As'],
    ['wurtzite', 'ZnO', 4, 4, Math.sqrt(3 / 8), 'O'],
    ['rocksalt', 'NaCl', 8, 6, 1 / 2, 'Cl'],
    ['perovskite', 'SrTiO3', 5, 12, Math.SQRT1_2, 'O'],
  ]) {
    it(`builds ${lattice}`, () => {
      const system = crystal(formula, { lattice, a: 4, repeat: 3 });
      assert.equal(system.atomCount, 27 * count);
      const near = system.elements
        .map((_, j) => j)
        .filter((j) => j > 0 && norm(separation(system, 0, j)) < 4.01 * distance);
      assert.deepEqual(
        near.map((j) => system.elements[j]),
        new Array(neighbours).fill(element),
      );
      for (const j of near) assertClose(norm(separation(system, 0, j)), 4 * distance, 1e-12);
    });
  }

  it('numbers cell by cell, and takes a height', () => {
    const { positions, cell } = crystal('Cu', { lattice: 'fcc', a: 4, c: 5, repeat: [2, 1, 3] });
    for (let atom = 0; atom < 4; atom++)
      assert.deepEqual(minus(at(positions, atom + 4), at(positions, atom)), [0, 0, 5]);
    assert.equal(volumeOf(cell), 6 * 80);
  });

  it('refuses what it cannot build', () => {
    assert.throws(() => crystal('Na', { lattice: 'rocksalt', a: 5 }), /a formula like 'NaCl'/);
    assert.throws(() => crystal('CaF2', { lattice: 'rocksalt', a: 5 }), /a formula like 'NaCl'/);
    assert.throws(() => crystal('Cu', { lattice: 'fcc', a: 5, repeat: [1, 0, 1] }), /repeat must be a whole number/);
    assert.throws(() => crystal('Cu', { lattice: 'fcc', a: 5, repeat: 1000 }), /the limit is/);
  });
});

describe('rigid sets', () => {
  const file = scratchFiles();

  it('finds water by its bonds, and hydrogens by their element', async () => {
    const changes = { RESIDUE_LABEL: ['a', ['WAT', 'XYZ']], MASS: ['e', [4, 13, 13, 4, 10, 4, 4]] };
    const system = await load([file('a', prmtop(changes)), file('b', inpcrd())]);
    assert.deepEqual(waterBonds(contentsOf(system)), {
      atoms: Int32Array.of(4, 5, 4, 6, 5, 6),
      lengths: Float64Array.of(0.9572, 0.9572, 1.5136),
    });
    assert.deepEqual([...bondsToHydrogen(contentsOf(system)).lengths], [0.95, 0.95, 0.9572, 0.9572, 1.5136]);
  });

  it("turns a water's angle into an H–H length", () => {
    const base = 2 * Math.sin((109.47 / 360) * Math.PI);
    assertAllClose(
      waterBonds(contentsOf(waterBox({ molecules: 2, model: 'SPC/E' }))).lengths,
      [1, 1, base, 1, 1, base],
      1e-12,
    );
  });

  it('needs a topology, but not any water in it', () => {
    assert.equal(waterBonds(contentsOf(molecule('ethane'))).atoms.length, 0);
    const gas = atoms({ elements: 'H', positions: [0, 0, 0] });
    for (const find of [waterBonds, bondsToHydrogen]) assert.throws(() => find(contentsOf(gas)), /needs a topology/);
  });
});
