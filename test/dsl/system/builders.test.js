import assert from 'node:assert/strict';
import fc from 'fast-check';
import { atoms, bond, coulomb, crystal, evaluate, fix, lennardJones, molecule, restrain, waterBox } from 'holonom';
import { contentsOf } from '#dist/dsl/structure/contents.js';
import { System, withState } from '#dist/dsl/system/system.js';
import { determinant, invert, transformed } from '#dist/engine/math/matrix3.js';
import { cells } from '../../support/cells.js';
import { assertClose, at, minus, norm, volumeOf } from '../../support/physics.js';
import { assertAllClose } from '../../support/structure-files.js';
import { ARGON } from '../../support/systems.js';

const evaluateInDouble = (system) => evaluate(system, { backend: 'cpu', precision: 'double' });
const refuses = (work, message) => assert.throws(work, { name: 'HolonomError', message });
const copper = crystal('Cu', { lattice: 'fcc', a: 3.6 });
const trio = atoms({
  elements: ['Na', 'Cl', 'K'],
  positions: [0, 0, 0, 2, 1, 0.5, 1, 3, 3],
  velocities: [1, 2, 3, 4, 5, 6, 7, 8, 9],
  masses: [1, 2, 3],
  charges: [0.5, -1, 0.5],
  cell: [5, 6, 7],
});

/** The system with every atom moved into the cell, which tears molecules apart. */
function wrapped(system) {
  const fractions = transformed(system.positions, invert(system.cell)).map((s) => s - Math.floor(s));
  return withState(system, { positions: transformed(fractions, system.cell) });
}
const dipeptides = wrapped(
  withState(molecule('alanine dipeptide'), {
    ...contentsOf(molecule('alanine dipeptide')).structure,
    cell: [9, 0, 0, 2, 10, 0, -1, 2, 11],
  }),
);

function assertWhole(system) {
  const { positions, topology } = system;
  for (let n = 0; n < topology.bonds.length; n += 2)
    assert.ok(norm(minus(at(positions, topology.bonds[n]), at(positions, topology.bonds[n + 1]))) < 1.6);
}

describe('system.repeat', () => {
  it('numbers atoms as crystal does', () => {
    const options = { lattice: 'wurtzite', a: 3.25 };
    const [ours, direct] = [
      crystal('ZnO', options).repeat([2, 3, 4]),
      crystal('ZnO', { ...options, repeat: [2, 3, 4] }),
    ];
    assert.deepEqual(ours.elements, direct.elements);
    for (const name of ['positions', 'cell', 'masses']) assertAllClose(ours[name], direct[name], 1e-12);
  });

  it('repeats all per-atom data', () => {
    const twice = trio
      .frozen(fix(1).along('b'))
      .with(coulomb({ charges: [1, -2, 1] }))
      .repeat([1, 2, 1]);
    for (const name of ['velocities', 'masses', 'charges'])
      assert.deepEqual([...twice[name]], [...trio[name], ...trio[name]]);
    assert.deepEqual([...twice.forces[0].charges], [1, -2, 1, 1, -2, 1]);
    assert.equal(String(twice.constraints), "fix([1, 4]).along('b')");
  });

  it('keeps the energy of a cell and the forces of molecules that lie across its faces', async () => {
    const {
      structure,
      forces: [force],
    } = contentsOf(dipeptides);
    const unit = new System(structure, [{ ...force, settings: { ...force.settings, ewaldTolerance: 1e-7 } }]);
    const big = unit.repeat([2, 1, 3]);
    const [one, six] = [await evaluateInDouble(unit), await evaluateInDouble(big)];
    for (const [term, energy] of Object.entries(one.terms))
      assertClose(six.terms[term] / 6, energy, term === 'coulomb' ? 1e-3 : 1e-7);
    assertAllClose(
      six.forces,
      six.forces.map((_, n) => one.forces[n % 66]),
      1e-3,
    );
    assertWhole(big);
    assert.deepEqual(
      big.select('resid 4'),
      unit.select('resid 1').map((atom) => atom + 22),
    );
  });

  it('joins a periodic chain across the cells', () => {
    const { structure } = contentsOf(
      atoms({ elements: 'C', positions: [0, 0, 0, 1.4, 0.3, 0, 3, 0, 0.2], cell: [4.5, 9, 9] }),
    );
    const bonds = Int32Array.of(0, 1, 1, 2, 2, 0);
    const topology = { atomNames: ['A', 'B', 'C'], residues: new Int32Array(3), residueNames: ['X'], bonds };
    const chain = new System({ ...structure, topology });
    assert.equal(chain.repeat([3, 1, 1]).topology.bonds.join(''), '011223344556677880');
    assert.equal(chain.slab([1, 0, 0], { layers: 2 }).topology.bonds.join(''), '0112233445');
    assert.equal(chain.slab([-1, 0, 0], { layers: 2 }).topology.bonds.length, 10);
    assert.equal(chain.slab([0, 0, 1], { layers: 2 }).topology.bonds.join(''), '011220344553');
  });

  it('says what is wrong', () => {
    refuses(() => molecule('water').repeat(2), /repeat needs a periodic cell/);
    refuses(() => copper.repeat(1.5), /whole number of at least 1, not 1.5/);
    refuses(() => copper.repeat(2, 2, 1), /one list/);
    refuses(() => copper.repeat(1000), /the limit is/);
  });
});

describe('system.strain', () => {
  it('reads each form of a strain, with engineering shears in that of Voigt', () => {
    const tensor = [
      [0.1, 0.03, 0.02],
      [0.03, 0.2, 0.01],
      [0.02, 0.01, -0.1],
    ];
    const sheared = [5.5, 0.15, 0.1, 0.18, 7.2, 0.06, 0.14, 0.07, 6.3];
    for (const [strain, cell] of [
      [0.1, [5.5, 0, 0, 0, 6.6, 0, 0, 0, 7.7]],
      [
        [0.1, 0.2, -0.1],
        [5.5, 0, 0, 0, 7.2, 0, 0, 0, 6.3],
      ],
      [[0.1, 0.2, -0.1, 0.02, 0.04, 0.06], sheared],
      [tensor, sheared],
      [tensor.flat(), sheared],
      // x moves in proportion to y.
      [
        [0, 0.1, 0, 0, 0, 0, 0, 0, 0],
        [5, 0, 0, 0.6, 6, 0, 0, 0, 7],
      ],
    ]) {
      const strained = trio.strain(strain);
      assertAllClose(strained.cell, cell, 1e-14);
      assertAllClose(...[strained, trio].map((system) => transformed(system.positions, invert(system.cell))), 1e-14);
      assert.deepEqual(strained.velocities, trio.velocities);
    }
  });

  it('says what is wrong', () => {
    refuses(() => copper.strain([0.1, 0.1]), /takes a number, \[xx, yy, zz\]/);
    refuses(
      () =>
        copper.strain([
          [0, 0],
          [0, 0],
          [0, 0],
        ]),
      /3 × 3 tensor/,
    );
    refuses(() => copper.strain([0, Number.NaN, 0]), /must be a number, not NaN/);
    refuses(() => copper.strain([-2, -2, 0]), /inside out/);
    refuses(() => copper.strain(0.01, 0.01, 0), /one list/);
  });
});

describe('system.slab', () => {
  it('stacks the close-packed planes of fcc', () => {
    const slab = copper.slab([1, 1, 1], { layers: 5, vacuum: '1 nm' });
    const [d, side] = [3.6 / Math.sqrt(3), 3.6 * Math.SQRT2];
    const heights = slab.positions.filter((_, n) => n % 3 === 2);
    assertAllClose(
      heights,
      heights.map((_, atom) => d * Math.floor(atom / 4)),
      1e-12,
    );
    assertAllClose(
      slab.cell.map(Math.abs),
      [side, 0, 0, side / 2, (side * Math.sqrt(3)) / 2, 0, 0, 0, 4 * d + 10],
      1e-12,
    );
    assert.equal(slab.select('z < 2.5').length, 8);
    assert.deepEqual(copper.slab([2, 2, 2], { layers: 5, vacuum: 10 }).positions, slab.positions);
  });

  it('rotates the crystal, and never mirrors it, for any cell and plane', () => {
    const index = fc.integer({ min: -4, max: 4 });
    const planes = fc
      .tuple(index, index, index)
      .filter((hkl) => hkl.includes(1) || hkl.includes(-1) || hkl.join() === '2,3,4');
    fc.assert(
      fc.property(cells, planes, (cell, hkl) => {
        // Velocities along a, b and c show where those vectors have gone.
        const fractions = Float64Array.of(0, 0, 0, 0.13, 0.41, 0.77, -1.29, 0.58, 2.06);
        const unit = atoms({ elements: 'Ar', positions: transformed(fractions, cell), cell, velocities: cell });
        const slab = unit.slab(hkl, { layers: 3 });
        const rotated = slab.velocities.slice(0, 9);
        const [given, made] = [cell, rotated].map((h) => at(transformed(Float64Array.of(1, 1, 1), h), 0));
        assertClose(norm(made), norm(given), 1e-9);
        assertClose(determinant(rotated), determinant(cell), 1e-7);
        const spacing = volumeOf(cell) / (slab.cell[0] * slab.cell[4]);
        assertAllClose(
          [2, 5, 8].map((n) => rotated[n] / spacing),
          hkl,
          1e-9,
        );
        const back = transformed(slab.positions, invert(rotated));
        const offsets = back.map((s, n) => s - back[n % 3] - fractions[n % 9]);
        for (const whole of [offsets, transformed(slab.cell.slice(0, 6), invert(rotated))])
          assertAllClose(whole, whole.map(Math.round), 1e-8);
        for (let n = 11; n < 27; n += 3) assertClose(slab.positions[n] - slab.positions[n - 9], spacing, 1e-9);
        assert.ok(slab.select(`z < 0 or z > ${3 * spacing}`).length === 0);
        assert.ok(
          2 * Math.abs(slab.cell[3]) * slab.cell[0] <= 1.001 * Math.min(slab.cell[0], norm(at(slab.cell, 1))) ** 2,
        );
      }),
      { seed: 1 },
    );
  });

  it('keeps molecules whole', async () => {
    const slab = dipeptides.slab([1, -2, 1], { layers: 3 });
    assertWhole(slab);
    const [one, three] = [await evaluateInDouble(dipeptides), await evaluateInDouble(slab)];
    for (const term of ['bond', 'angle', 'dihedral']) assertClose(three.terms[term], 3 * one.terms[term], 1e-8);
  });

  it('says what is wrong', () => {
    refuses(() => copper.slab([0, 0, 0], { layers: 1 }), /not a plane/);
    refuses(() => copper.slab([0, 0, 0, 1], { layers: 1 }), /leave out i/);
    refuses(() => copper.slab([0.5, 0, 1], { layers: 1 }), /whole number/);
    refuses(() => copper.slab([1, 1, 1]), /needs 'layers'/);
    refuses(() => copper.slab([1, 1, 1], { layers: 2, vacuum: 0 }), /vacuum must be positive/);
    refuses(
      () => copper.frozen(fix(0).along('a')).slab([1, 1, 1], { layers: 1 }),
      /fix\(\[0\]\).along\('a'\).*unfrozen/,
    );
  });
});

describe('system.without and system.vacancies', () => {
  it('removes all per-atom data', () => {
    for (const which of [1, [1, 1], 'element Cl']) {
      const left = trio
        .frozen(2)
        .with(coulomb({ charges: [1, 2, -1] }))
        .without(which);
      assert.deepEqual([...left.elements, ...left.masses, ...left.velocities], ['Na', 'K', 1, 3, 1, 2, 3, 7, 8, 9]);
      assert.deepEqual([...left.charges, ...left.forces[0].charges], [0.5, 0.5, 1, -1]);
      assert.equal(String(left.constraints), 'fix([1])');
    }
    assert.deepEqual(trio.frozen(2).without(2).constraints, []);
  });

  it('takes whole molecules out of a force field', async () => {
    const left = waterBox({ molecules: 8 }).without('resid 0 3 4');
    const fresh = withState(waterBox({ molecules: 5 }), left);
    assert.deepEqual(left.topology, fresh.topology);
    assertAllClose((await evaluateInDouble(left)).forces, (await evaluateInDouble(fresh)).forces, 1e-9);
  });

  it('chooses evenly, and the same atoms for the same seed', () => {
    const salt = crystal('NaCl', { lattice: 'rocksalt', a: 5.6 });
    const marked = atoms({ elements: salt.elements, positions: salt.positions, masses: [1, 2, 3, 4, 5, 6, 7, 8] });
    const left = (options) => [...marked.vacancies({ of: 'element Cl', ...options }).masses];
    assert.deepEqual(left({ fraction: 0.5, seed: 3 }), left({ count: 2, seed: 3 }));
    const survivals = new Array(8).fill(0);
    for (let seed = 0; seed < 400; seed++) for (const mass of left({ count: 1, seed })) survivals[mass - 1]++;
    assert.deepEqual(survivals.slice(0, 4), [400, 400, 400, 400]);
    assertAllClose(survivals.slice(4), [300, 300, 300, 300], 4 * Math.sqrt(400 * 0.25 * 0.75));
  });

  it('says what is wrong', () => {
    refuses(() => copper.without('all'), /every atom/);
    refuses(() => copper.without(0, 1), /one list/);
    refuses(() => waterBox({ molecules: 2 }).without(1), /the force field of .*bonded atoms 0, 1/);
    refuses(() => copper.vacancies({}), /either a count or a fraction/);
    refuses(() => copper.vacancies({ count: 1, fraction: 0.5 }), /either a count or a fraction/);
    refuses(() => copper.vacancies({ count: 3, of: [0, 1] }), /only 2 atoms/);
    refuses(() => copper.vacancies({ fraction: 0.01 }), /rounds to none/);
  });
});

describe('forces under the builders', () => {
  it('carries over those that are given by element', async () => {
    const argon = crystal('Ar', { lattice: 'fcc', a: 5.3 }).with(lennardJones(ARGON));
    assertClose(
      (await evaluateInDouble(argon.repeat([2, 1, 3]))).energy,
      6 * (await evaluateInDouble(argon)).energy,
      1e-9,
    );
  });

  it('refuses a restraint by name', () => {
    const restrained = copper.with(restrain(bond(0, 1), { k: 1 }));
    for (const build of [
      () => restrained.repeat(2),
      () => restrained.without(3),
      () => restrained.vacancies({ count: 1 }),
      () => restrained.slab([1, 0, 0], { layers: 2 }),
    ])
      refuses(build, /cannot carry over restrain\(bond\(0, 1\)\).*Add it after/);
  });

  it('keeps a restraint on the atoms that its selection first chose', async () => {
    const pair = atoms({ elements: 'Ar', positions: [0, 0, 4, 0, 0, 6] }).with(restrain('z < 5', { k: 2 }));
    for (const moved of [pair.strain([0, 0, 0.5]), pair.strain([0, 0, -0.5])])
      assertClose((await evaluateInDouble(moved)).energy, 4, 1e-12);
  });
});
