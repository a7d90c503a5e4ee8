/** Force fields built at the engine's level, for tests that need more than the DSL can say. */

import assert from 'node:assert/strict';
import { createEvaluator } from '#dist/engine/backends/index.js';
import { referenceEvaluator } from '#dist/engine/backends/reference/forces.js';
import { NO_PAIRS, nearestImageIn, nearestTuples } from '#dist/engine/core/tuples.js';
import * as potentials from '#dist/engine/forces/bonded/potentials.js';
import { choosePme } from '#dist/engine/forces/long-range/pme/settings.js';
import { identity, transform } from '#dist/engine/math/matrix3.js';
import { assemble, disassemble } from './assemble.js';

export { NO_PAIRS };

export const SHEARED = Float64Array.of(13, 0.5, -1, 4, 12, 0.7, -3, 2.5, 14);
export const cube = (a) => Float64Array.of(a, 0, 0, 0, a, 0, 0, 0, a);
export const pointOf = (flat, i) => [...flat.slice(3 * i, 3 * i + 3)];
export const mapPoints = (flat, map) =>
  Float64Array.from(Array.from({ length: flat.length / 3 }, (_, i) => map(pointOf(flat, i), i)).flat());

/** The configuration with every position and cell vector multiplied by a matrix. */
export function deformed({ positions, cell }, matrix) {
  const map = (flat) => mapPoints(flat, (point) => transform(point, matrix));
  return { positions: map(positions), cell: cell && map(cell) };
}

/** Evaluates on the back end that `forEachBackend` calls `name`. */
export async function evaluateOn(name, { forceField, configuration }) {
  const choice = { name: { double: 'reference', cpu: 'cpu', gpu: 'gpu' }[name] };
  const evaluator = await createEvaluator(choice, forceField, configuration);
  try {
    const result = await evaluator.evaluate(configuration);
    return { ...result, energy: Object.values(result.terms).reduce((sum, term) => sum + term, 0) };
  } finally {
    evaluator.dispose();
  }
}

/** |got − want|/|want| for numbers or arrays. `floor` is the least size that an entry of `want` is taken to have. */
export function relativeError(got, want, floor = 0) {
  const [a, b] = [got, want].map((x) => (typeof x === 'number' ? [x] : [...x]));
  assert.equal(a.length, b.length);
  const rms = (values) => Math.sqrt(values.reduce((sum, x) => sum + x * x, 0) / values.length);
  return rms(a.map((x, k) => x - b[k])) / Math.max(rms(b), floor, Number.MIN_VALUE);
}

export function assertNear(got, want, tolerance, { floor = 0, what = 'value' } = {}) {
  const error = relativeError(got, want, floor);
  assert.ok(error <= tolerance, `${what} is off by ${error} of its size, more than ${tolerance}`);
}

/** Compares each energy term, the forces and the virial. Sums that cancel are judged against 1 kcal/mol. */
export function assertSameEvaluation(got, want, tolerance) {
  assert.deepEqual(Object.keys(got.terms).sort(), Object.keys(want.terms).sort());
  for (const what in want.terms) assertNear(got.terms[what], want.terms[what], tolerance, { floor: 1, what });
  for (const what of ['forces', 'virial']) assertNear(got[what], want[what], tolerance, { floor: 1, what });
}

/** Uniform numbers in (0, 1), by the Park–Miller generator. */
export function seeded(seed) {
  let state = 1 + (Math.abs(seed * 7919) % 2147483646);
  return () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
}

/** c₁₂ and c₆ for types of the given [ε, σ], by the Lorentz–Berthelot rules. */
export function lennardJonesTable(types, parameters) {
  const table = (n) =>
    Float64Array.from(
      parameters.flatMap(([e, s]) => parameters.map(([f, t]) => 4 * Math.sqrt(e * f) * ((s + t) / 2) ** n)),
    );
  return { typeCount: parameters.length, types: Int32Array.from(types), c12: table(12), c6: table(6) };
}

/** Point charges alone. */
export function pointCharges(values, configuration, { cutoff = 9, tolerance = 1e-8, exclusions = NO_PAIRS } = {}) {
  const charges = Float64Array.from(values);
  const longRange = configuration.cell && choosePme({ cell: configuration.cell, cutoff, tolerance, charges });
  const nonbonded = { cutoff, exclusions, coulomb: { charges, longRange } };
  return { forceField: assemble({ atomCount: charges.length, nonbonded }), configuration };
}

/** Randomly placed chains of four atoms, 1.5 Å apart along a chain and at least 2.2 Å apart otherwise. */
export function chainPositions(cell, count, seed = 1) {
  const random = seeded(seed);
  const nearest = nearestImageIn(cell);
  const distance = (p, q) => {
    const d = p.map((x, k) => x - q[k]);
    return Math.hypot(...transform(nearest(d), cell).map((shift, k) => shift + d[k]));
  };
  let points = [];
  for (let attempt = 0; points.length < 4 * count; attempt++) {
    assert.ok(attempt < 1e5, 'the chains do not fit');
    const chain = [transform([random(), random(), random()], cell)];
    while (chain.length < 4) {
      const step = [random() - 0.5, random() - 0.5, random() - 0.5];
      chain.push(chain.at(-1).map((x, k) => x + (1.5 * step[k]) / Math.hypot(...step)));
    }
    const all = [...points, ...chain];
    const isClear = (p, k) => all.slice(0, points.length + Math.max(k - 1, 0)).every((q) => distance(p, q) > 2.2);
    if (chain.every(isClear)) points = all;
  }
  return Float64Array.from(points.flat());
}

/** Chains with every kind of term. Each has a net charge, and its last atom has no Lennard-Jones. */
export function chains(configuration, { cutoff = 6, switchDistance, tolerance = 1e-7, mesh } = {}) {
  const atomCount = configuration.positions.length / 3;
  const perChain = (values) => Array.from({ length: atomCount / 4 }, (_, k) => values(4 * k)).flat();
  // Images follow the chain, so they are right even where its ends are more than half a cell apart.
  const whole = nearestTuples(4, Int32Array.from(perChain((i) => [i, i + 1, i + 2, i + 3])), configuration);
  const tuples = (groups) => {
    const atoms = Int32Array.from(perChain((i) => groups.flat().map((k) => i + k)));
    const images = whole.images && Int32Array.from([...atoms].flatMap((i) => pointOf(whole.images, i)));
    return { size: groups[0].length, count: atoms.length / groups[0].length, atoms, images };
  };
  const terms = (name, formula, groups, parameters) => ({
    ...tuples(groups.split(' ').map((word) => [...word].map(Number))),
    name,
    formula,
    parameters: Float64Array.from(perChain(() => parameters)),
  });
  const bonded = [
    terms('bond', potentials.harmonicBond, '01 12 23', [100, 1.45, 120, 1.52, 90, 1.56]),
    terms('angle', potentials.harmonicAngle, '012 123', [10, 1.9, 15, 2.1]),
    terms('dihedral', potentials.periodicTorsion, '0123 0123', [1.4, 3, 0, 0.6, 1, 0.7]),
    terms('lennardJones', potentials.lennardJonesPair, '03', [4000, 30]),
    terms('coulomb', potentials.coulombPair, '03', [-20]),
  ];
  const exclusions = tuples('01 12 23 02 31 30'.split(' ').map((word) => [...word].map(Number)));
  const charges = perChain(() => [0.45, -0.6, 0.4, -0.2]);
  const { coulomb } = disassemble(pointCharges(charges, configuration, { cutoff, tolerance }).forceField).nonbonded;
  const table = lennardJonesTable(
    perChain(() => [0, 1, 0, 2]),
    [
      [0.15, 2.3],
      [0.3, 2.6],
      [0, 1],
    ],
  );
  const lennardJones = { ...table, switchDistance };
  const nonbonded = {
    cutoff,
    exclusions,
    lennardJones,
    coulomb: { ...coulomb, longRange: mesh ? { method: 'pme', ...mesh } : coulomb.longRange },
  };
  return { forceField: assemble({ atomCount, bonded, nonbonded }), configuration };
}

const STEP = 1e-5;

/** −∂U/∂r and −∂U/∂ε by central differences. Only double precision has the digits, so they serve every back end. */
export async function differentiate({ forceField, configuration }) {
  const evaluator = await referenceEvaluator(forceField, configuration);
  const negativeSlope = async (vary) => {
    const energy = async (h) => Object.values((await evaluator.evaluate(vary(h))).terms).reduce((a, b) => a + b);
    return ((await energy(-STEP)) - (await energy(STEP))) / (2 * STEP);
  };
  const displaced = (values, k, h) => values.with(k, values[k] + h);
  const [forces, virial] = [[], []];
  for (let k = 0; k < configuration.positions.length; k++) {
    forces.push(
      await negativeSlope((h) => ({ ...configuration, positions: displaced(configuration.positions, k, h) })),
    );
  }
  for (let k = 0; k < 9; k++)
    virial.push(await negativeSlope((h) => deformed(configuration, displaced(identity(), k, h))));
  return { forces, virial };
}
