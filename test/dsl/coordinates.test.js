import assert from 'node:assert/strict';
import fc from 'fast-check';
import { angle, atoms, bond, cell, coordinate, dihedral, measure, nve, rigid, simulation } from 'holonom';
import { resolveCoordinate, systemDataOf } from '#dist/dsl/coordinates/resolve.js';
import { contentsOf } from '#dist/dsl/structure/contents.js';
import { Jacobian } from '#dist/engine/constraints/jacobian.js';
import { assertClose, at, cross, DEGREE, degreesBetween, dot, minus, norm, volumeOf } from '../support/physics.js';
import { gas, helix, range, solidArgon } from '../support/systems.js';

const system = gas(helix(6), [20, 21, 22, 80, 95, 100]);
const point = (k) => at(system.positions, k);

describe('coordinates', () => {
  it('have the values of elementary geometry', () => {
    assertClose(measure(system, bond(0, 3)), norm(minus(point(3), point(0))), 1e-12);
    assertClose(
      measure(system, angle(0, 1, 3)),
      degreesBetween(minus(point(0), point(1)), minus(point(3), point(1))),
      1e-10,
    );
    assertClose(measure(system, cell.length('b')), 21, 1e-12);
    assert.deepEqual(
      ['alpha', 'beta', 'gamma'].map((name) => Number(measure(system, cell.angle(name)).toFixed(9))),
      [80, 95, 100],
    );
    assertClose(measure(system, cell.volume()), volumeOf(system.cell), 1e-9);
    const twisted = gas([
      [1, 0, 0],
      [0, 0, 0],
      [0, 0, 1],
      [Math.cos(1), Math.sin(1), 1],
    ]);
    assertClose(measure(twisted, dihedral(0, 1, 2, 3)), 1 / DEGREE, 1e-10);
  });

  it('take the nearest images, and make a group whole before finding its centre of mass', () => {
    const split = atoms({
      elements: ['H', 'H', 'H'],
      masses: [1, 3, 1],
      positions: [
        [9.5, 0, 0],
        [0.5, 0, 0],
        [-7, 10, 30],
      ],
      cell: [10, 10, 10],
    });
    assertClose(measure(split, bond(0, 1)), 1, 1e-12);
    assertClose(measure(split, bond([0, 1], 'index 2')), 2.75, 1e-12);
  });

  it('leave a group whole that is wider than half the cell', () => {
    const { positions } = solidArgon(3);
    const grain = gas([...range(108).map((k) => at(positions, k)), [8, 8, 17]], [24, 24, 24]);
    const masses = grain.masses.slice(0, 108);
    const centre = [0, 1, 2].map(
      (k) =>
        dot(
          masses,
          range(108).map((atom) => positions[3 * atom + k]),
        ) / masses.reduce((a, b) => a + b),
    );
    for (const group of [range(108), range(108).map((k) => (37 * k) % 108)]) {
      assertClose(measure(grain, bond(group, 108)), norm(minus([8, 8, 17], centre)), 1e-9);
    }
  });

  it('can be formulas, with angles in radians', () => {
    const value = (text) => measure(system, coordinate(text));
    assertClose(value('c / a'), 1.1, 1e-12);
    assertClose(value("cell.length('b')^2 * cos(gamma) - -1"), 441 * Math.cos(100 * DEGREE) + 1, 1e-10);
    assertClose(value('angle(0, 1, 2) / deg'), measure(system, angle(0, 1, 2)), 1e-10);
    assertClose(
      value('cbrt(volume) + z(4) - x([0])'),
      Math.cbrt(volumeOf(system.cell)) + point(4)[2] - point(0)[0],
      1e-10,
    );
    assertClose(
      value('acos(0.3 * bond(0, 1)) + tanh(a / 30) + atan2(b, -c) + 2^(a / 8)'),
      Math.acos(0.3 * measure(system, bond(0, 1))) + Math.tanh(2 / 3) + Math.atan2(21, -22) + 2 ** 2.5,
      1e-10,
    );
  });

  it('refuse formulas that are not arithmetic on coordinates', () => {
    for (const [text, message] of [
      ['bnd(0, 1)', /'bnd' is not known\. Did you mean 'bond'/],
      ['c / gama', /Did you mean 'gamma'/],
      ['a +', /cannot be read/],
      ['2 * pi', /names no coordinate/],
      ['a = 3', /not arithmetic/],
      ['a > b', /'>' is not known/],
      ['bond(0)', /needs 2 atoms/],
      ['bond(a, 1)', /must be an atom's index/],
      ['sqrt(a, b)', /takes 1 argument/],
      ['bond(0, 6)', /coordinate\('bond\(0, 6\)'\)/],
      ['constructor("return 1")', /not known/],
      ['a.constructor', /not arithmetic/],
    ]) {
      assert.throws(() => measure(system, coordinate(text)), { name: 'HolonomError', message }, text);
    }
  });

  it('have gradients and strain derivatives that match finite differences', () => {
    const all = [
      bond(0, 5),
      angle(0, 2, 3),
      dihedral(0, 1, 2, 3),
      bond([0, 1], [3, 4, 5]),
      cell.length('c'),
      cell.angle('beta'),
      cell.volume(),
    ];
    all.push(coordinate('bond(0, 1)^2 / a - sin(dihedral(1, 2, 3, 4)) * log(volume) + y(5)'));
    const numbers = (length) =>
      fc.array(
        fc.integer({ min: -1000, max: 1000 }).map((n) => n / 1000),
        { minLength: length, maxLength: length },
      );
    const property = fc.property(fc.constantFrom(...all), numbers(18), numbers(9), (each, move, strain) => {
      const jacobian = new Jacobian(
        [resolveCoordinate(systemDataOf(contentsOf(system)), each).variable],
        new Float64Array(6),
      );
      const strained = (flat, t) =>
        flat.map(
          (x, i) =>
            x +
            t *
              dot(
                at(flat, Math.floor(i / 3)),
                [0, 3, 6].map((row) => strain[row + (i % 3)]),
              ),
        );
      const valueAt = (t) => {
        jacobian.evaluate(
          strained(system.positions, t).map((x, i) => x + t * move[i]),
          strained(system.cell, t),
        );
        return jacobian.values[0];
      };
      const slope = (valueAt(1e-6) - valueAt(-1e-6)) / 2e-6;
      const rate = new Float64Array(1);
      jacobian.differentiate(system.positions, system.cell);
      jacobian.rates(Float64Array.from(move), undefined, rate);
      assertClose(rate[0] + dot(strain, jacobian.strainDerivatives), slope, 1e-6 * (1 + Math.abs(valueAt(0))));
    });
    fc.assert(property, { seed: 2, numRuns: 200 });
  });

  it('keep any rigid group in shape, with the degrees of freedom of a rigid body', async () => {
    const points = fc.uniqueArray(fc.tuple(...range(3).map(() => fc.integer({ min: 0, max: 3 }))), {
      minLength: 2,
      maxLength: 24,
      selector: String,
    });
    const property = fc.asyncProperty(points, fc.integer({ min: 1, max: 3 }), async (corners, dimensions) => {
      const flattened = corners.map(
        ([x, y, z]) =>
          [
            [x + 4 * y + 16 * z, 0, 0],
            [x + 4 * z, y, 0],
            [x, y, z],
          ][dimensions - 1],
      );
      const straight = flattened.every(
        (p) => norm(cross(minus(p, flattened[0]), minus(flattened[1], flattened[0]))) === 0,
      );
      const sim = await simulation(gas(flattened), {
        ensemble: nve({ temperature: 300 }),
        constraints: [rigid(range(corners.length))],
        timestep: 4,
        seed: 1,
        precision: 'double',
      });
      await sim.run({ steps: 30 });
      const { positions } = await sim.state();
      assert.equal(sim.degreesOfFreedom, straight ? 2 : 3);
      for (const [i, p] of flattened.entries()) {
        for (const j of range(i))
          assertClose(norm(minus(at(positions, i), at(positions, j))), norm(minus(p, flattened[j])), 1e-6);
      }
    });
    await fc.assert(property, { seed: 3, numRuns: 60 });
  });
});
