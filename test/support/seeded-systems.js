/** Seeded force fields and configurations for comparing the fast back ends with the reference. */

import assert from 'node:assert/strict';
import { nearestTuples } from '#dist/engine/core/tuples.js';
import { harmonicBond } from '#dist/engine/forces/bonded/potentials.js';
import { dispersionTail } from '#dist/engine/forces/lennard-jones-coulomb/lennard-jones.js';
import { choosePme } from '#dist/engine/forces/long-range/pme/settings.js';
import { transform } from '#dist/engine/math/matrix3.js';
import { assemble } from './assemble.js';
import { seeded } from './force-fields.js';

/** Uniform numbers from −½ to ½. */
export function randomFrom(seed) {
  const uniform = seeded(seed);
  return () => uniform() - 0.5;
}

/** Atoms near the points of a lattice, numbered along c first. The cell has `repeat` of the vectors `spacing`. */
export function lattice(repeat, { spacing = [3, 0, 0, 0, 3, 0, 0, 0, 3], periodic = true, seed = 1 } = {}) {
  const random = randomFrom(seed);
  const positions = [];
  for (let a = 0; a < repeat[0]; a++) {
    for (let b = 0; b < repeat[1]; b++) {
      for (let c = 0; c < repeat[2]; c++) positions.push(...transform([a, b, c], spacing).map((x) => x + random()));
    }
  }
  const cell = Float64Array.from(spacing, (x, k) => x * repeat[Math.floor(k / 3)]);
  return { positions: Float64Array.from(positions), cell: periodic ? cell : undefined };
}

/**
 * Three types with no combining rule, of which the last has no Lennard-Jones; charges with a net sum, some of them
 * zero; bonds between neighbours; and exclusions that are near, far, repeated and reversed.
 */
export function forceFieldFor(configuration, options = {}) {
  const {
    cutoff = 7,
    typeCount = 3,
    charged = true,
    tolerance = 5e-4,
    switchDistance,
    mesh,
    direct,
    seed = 2,
  } = options;
  const { cell, positions } = configuration;
  const atomCount = positions.length / 3;
  const random = randomFrom(seed);
  const each = (type, value) => type.from({ length: atomCount }, (_, atom) => value(atom));
  const table = (scale) =>
    Float64Array.from({ length: typeCount ** 2 }, (_, n) => {
      const [a, b] = [Math.floor(n / typeCount), n % typeCount];
      return a === 2 || b === 2 ? 0 : scale * (1 + a + b + 3 * a * b);
    });
  const types = each(Int32Array, () => Math.floor(typeCount * (random() + 0.5)));
  const plain = { typeCount, types, c12: table(2e4), c6: table(100), switchDistance };
  const lennardJones = typeCount ? { ...plain, tail: cell && dispersionTail(plain, cutoff) } : undefined;
  const charges = each(Float64Array, (atom) => (atom % 7 === 6 ? 0 : random() + 0.01));
  const coulomb = charged
    ? {
        charges,
        longRange: cell && !direct ? { ...choosePme({ cell, cutoff, charges, tolerance }), ...mesh } : undefined,
      }
    : undefined;

  const pairs = (step, partner) => {
    const firsts = each(Array, (atom) => atom).filter((atom) => atom % step === 0 && partner(atom) < atomCount);
    return firsts.flatMap((atom) => [atom, partner(atom)]);
  };
  const neighbours = pairs(3, (atom) => atom + 1);
  const excluded = [...neighbours, ...neighbours.slice(0, 6).reverse(), ...pairs(5, (atom) => 2 * atom + 3)];
  const bonds = nearestTuples(2, Int32Array.from(neighbours), configuration);
  const parameters = Float64Array.from({ length: 2 * bonds.count }, (_, n) => (n % 2 ? 3 : 0.1));
  return assemble({
    atomCount,
    bonded: options.bonds === false ? [] : [{ ...bonds, name: 'bond', formula: harmonicBond, parameters }],
    nonbonded: {
      cutoff,
      lennardJones,
      coulomb,
      exclusions: nearestTuples(2, Int32Array.from(excluded), configuration),
    },
  });
}

const norm = (values) => Math.sqrt(values.reduce((sum, value) => sum + value * value, 0));

/** Errors are relative to the whole of the forces, the virial or the energies, or to 1 where those all but vanish. */
export function assertAgrees(got, want, tolerance) {
  assert.deepEqual(Object.keys(got.terms), Object.keys(want.terms));
  for (const part of ['forces', 'virial', 'terms']) {
    const [ours, theirs] = [got, want].map((evaluation) => Object.values(evaluation[part]));
    const error = norm(theirs.map((value, k) => ours[k] - value)) / Math.max(norm(theirs), 1);
    assert.ok(error < tolerance, `the ${part} are off by ${error}`);
  }
}

/** A lattice in a sheared cell of either hand, with its atoms in far images, and forces with a random cutoff. */
export function inRandomCell(repeat, seed) {
  const random = randomFrom(seed);
  const spacing = Array.from({ length: 9 }, (_, k) => (k % 4 ? 1.5 * random() : 3.6 * Math.sign(random())));
  const { positions, cell } = lattice(repeat, { spacing, seed });
  for (let n = 0; n < positions.length; n += 3) {
    const image = [0, 1, 2].map(() => Math.round(2000 * random()));
    for (const [k, shift] of transform(image, cell).entries()) positions[n + k] += shift;
  }
  const at = { positions, cell };
  return { forceField: forceFieldFor(at, { cutoff: 8 + 6 * random(), seed }), at };
}

export const SHEARED = [3, 0.4, -0.3, -1.4, 2.9, 0.2, 1.2, -1.1, 3.1];
const LEFT_HANDED = [0.3, 3, 0.5, 3.1, -0.6, 0.2, 0.9, 1, 3];

/** Configurations, with the options of their force fields, on which the fast back ends must match the reference. */
export const forceCases = () => ({
  'a cube': [lattice([7, 7, 7])],
  'a sheared cell, with a switch': [lattice([9, 6, 7], { spacing: SHEARED }), { switchDistance: 5 }],
  'a left-handed cell, at a tight tolerance': [lattice([5, 6, 7], { spacing: LEFT_HANDED }), { tolerance: 1e-6 }],
  'a cell smaller than the cutoff': [lattice([1, 2, 3], { spacing: SHEARED }), { cutoff: 11 }],
  'a cell of one atom': [lattice([1, 1, 1], { spacing: SHEARED })],
  'a thin film': [lattice([1, 20, 15])],
  'one type without charges': [lattice([8, 7, 9]), { typeCount: 1, charged: false }],
  'several types without charges': [lattice([8, 7, 5]), { charged: false, switchDistance: 6 }],
  'charges alone': [lattice([5, 5, 5]), { typeCount: 0, bonds: false }],
  'open boundaries with a cutoff': [lattice([11, 9, 7], { periodic: false })],
  'open boundaries with a cutoff near their size': [lattice([4, 5, 3], { periodic: false }), { cutoff: 14 }],
  'open boundaries without a cutoff': [lattice([11, 7, 7], { periodic: false }), { cutoff: Infinity }],
  'a few atoms in open space, with a cutoff': [lattice([4, 5, 3], { periodic: false })],
  'one atom in open space': [lattice([1, 1, 1], { periodic: false }), { cutoff: Infinity }],
});
