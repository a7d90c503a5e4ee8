import assert from 'node:assert/strict';
import { createGpuBackend } from '#dist/engine/backends/gpu/backend.js';
import { createReferenceBackend } from '#dist/engine/backends/reference/backend.js';
import { centreOfMass } from '#dist/engine/coordinates/sites.js';
import {
  ANGLE,
  CARTESIAN,
  CELL_ANGLES,
  CELL_LENGTHS,
  DIHEDRAL,
  DISTANCE,
  FRACTIONAL,
  VOLUME,
} from '#dist/engine/coordinates/standard.js';
import { BEND } from '#dist/engine/coordinates/straight.js';
import { BAR } from '#dist/engine/math/constants.js';
import { volumeOf } from '#dist/engine/math/matrix3.js';
import { forEachAdapter } from '../../support/gpu.js';
import { Scene } from '../../support/plans.js';

const TRICLINIC = [14, 0.5, -0.3, 2, 13, 0.4, -1.5, 3, 15];
const RAMPS = { origin: 2 ** 32 - 7, temperatureRate: 0.5, pressureRate: 20 * BAR };

/** Free atoms, waters and SHAKE clusters, optionally with two atoms pinned. */
function smallClusters(cell, pinned = false) {
  const scene = new Scene(cell);
  scene.water([1, 2, 3]);
  scene.water([13.5, -20, 7]);
  const shakeClusters = [1, 2, 3, 4].map((bonds) => scene.shakeCluster([3 * bonds, 6, 11 - 2 * bonds], bonds));
  scene.add(
    [5, 9, 2],
    [
      [0, 0, 0],
      [3, 1, 0],
      [0, 3, 40],
    ],
    [40, 20],
  );
  if (pinned) scene.pins.set(shakeClusters[1][1], undefined).set(scene.masses.length - 1, undefined);
  return scene;
}

/** Also blocks with every kind of constraint that a molecule can have, two of them with moving targets. */
function molecules(cell) {
  const scene = smallClusters(cell);
  const chain = scene.chain([2, 11, 8], 9);
  scene.constrain(ANGLE, chain.slice(0, 3), { rate: 5e-4 });
  scene.constrain(DIHEDRAL, chain.slice(3, 7), { period: 2 * Math.PI, rate: -2e-3 });
  const straight = scene.add(
    [7, 3, 12],
    [
      [0, 0, 0],
      [0.6, 0.8, 0.4],
      [1.5, 2, 1],
    ],
    [16, 12, 32],
  );
  for (const formula of BEND) scene.constrain(formula, straight, { parameters: [1], slack: 0 });
  const loose = scene.add(
    [9, 9, 5],
    [
      [0, 0, 0],
      [1, 1, 0],
      [3, 0, 1],
      [4, 1, 2],
      [3, 2, 2],
    ],
    [12, 30, 7],
  );
  const centre = (atoms) => centreOfMass(atoms, scene.masses, scene.configuration);
  scene.constrain(DISTANCE, [centre(loose.slice(0, 2)), centre(loose.slice(2))]);
  return scene;
}

/** Also constraints on the cell, and atoms that are tied to it. */
function tiedToCell(motion) {
  const scene = molecules(TRICLINIC);
  const pinned = scene.chain([1, 5, 13], 5);
  scene.pins.set(pinned[0], undefined).set(pinned[4], undefined);
  const [first, second] = scene.add(
    [4, 4, 4],
    [
      [0, 0, 0],
      [2, 2, 2],
    ],
    [14],
  );
  scene.constrain(CARTESIAN[2], [first]);
  scene.constrain(FRACTIONAL[0], [second]);
  const around = [0, 1, 2, 3].map((k) => [3.5 * k, k % 2 ? 2 : 0, 0]);
  const ring = scene.add([0, 8, 1], around, [20, 30]);
  scene.bonds.push(...ring.map((atom, k) => [atom, ring[(k + 1) % 4]]));
  if (motion === 'isotropic') return scene;
  scene.constrain(CELL_LENGTHS[1], [], { rate: 1e-4 });
  scene.constrain(VOLUME, [], { scale: volumeOf(scene.cell) });
  if (motion === 'flexible') scene.constrain(CELL_ANGLES[2]);
  return scene;
}

/** A chain whose factor has many levels, and more constraint equations than a workgroup has threads. */
function polymer(cell) {
  const scene = new Scene(cell);
  const chain = scene.chain([0, 0, 0], 150);
  for (let k = 0; k < 140; k += 3) scene.constrain(ANGLE, chain.slice(k, k + 3));
  scene.chain([0, 5, 0], 6);
  return scene;
}

function withIterativeSolver({ plan, ...rest }) {
  const { blocks, cellBlock } = plan.constraints;
  // The last block stays direct where there are several, so that one kernel has both methods.
  const changed = blocks.map((block, k) => (k === 0 ? { ...block, method: 'iterative' } : block));
  const constraints = {
    ...plan.constraints,
    blocks: changed,
    cellBlock: cellBlock && { ...cellBlock, method: 'iterative' },
  };
  return { ...rest, plan: { ...plan, constraints } };
}

/** A chain of 100 bonds that closes around the cell, which makes the strains' rows of the matrix long. */
function wrapped() {
  const scene = new Scene([110, 0, 0, 0, 12, 0, 0, 0, 12]);
  const chain = scene.chain([0, 5, 5], 100);
  scene.bonds.push([chain[99], chain[0]]);
  return scene;
}

/** Each is a scene, the options to compile it with, and whether to solve by conjugate gradients. */
const CASES = {
  'small clusters in open space': [smallClusters(undefined, true), {}],
  'tied clusters in a fixed cell': [tiedToCell('isotropic'), { thermostat: 'nose-hoover', controls: RAMPS }],
  'small clusters with pins, bussi, flexible': [
    smallClusters(TRICLINIC, true),
    { thermostat: 'bussi', motion: 'flexible' },
  ],
  'molecules, nose-hoover, anisotropic': [
    molecules(TRICLINIC),
    { thermostat: 'nose-hoover', motion: 'anisotropic', controls: RAMPS },
  ],
  'molecules, langevin, isotropic': [
    molecules(TRICLINIC),
    { thermostat: 'langevin', motion: 'isotropic', controls: RAMPS },
  ],
  'tied clusters, bussi, isotropic': [
    tiedToCell('isotropic'),
    { thermostat: 'bussi', motion: 'isotropic', controls: RAMPS },
  ],
  'tied clusters by conjugate gradients': [
    tiedToCell('flexible'),
    { thermostat: 'langevin', motion: 'flexible', controls: RAMPS },
    true,
  ],
  'a polymer by both methods': [polymer(), {}, true],
  'a polymer around the cell': [wrapped(), { thermostat: 'nose-hoover', motion: 'flexible' }],
};

/** The largest differences allowed after 40 steps. Atoms move about 1 Å in that time, at about 0.01 Å/fs. */
const TOLERANCES = {
  positions: 2e-5,
  velocities: 3e-7,
  cell: 2e-5,
  strain: 2e-7,
  strainRate: 2e-9,
  chains: 1e-6,
  heat: 2e-4,
  work: 2e-4,
  step: 0,
};

forEachAdapter('dynamics on the GPU @long', (context) => {
  for (const [name, [scene, options, iterative]] of Object.entries(CASES)) {
    it(`follows the reference, and is bitwise identical when split or restored: ${name}`, async () => {
      const compiled = scene.addSprings().compile(options);
      const { plan, start } = iterative ? withIterativeSolver(compiled) : compiled;
      const [gpu, reference] = [
        await createGpuBackend(plan, start, context.gpu),
        await createReferenceBackend(plan, start),
      ];
      const after = async (backend, steps, sampled = true) => {
        await backend.advance(steps, sampled);
        return backend.snapshot();
      };
      const [whole, expected] = [await after(gpu, 40), await after(reference, 40)];
      for (const [key, tolerance] of Object.entries(TOLERANCES)) {
        const [found, wanted] = [whole, expected].map(({ state }) =>
          typeof state[key] === 'number' ? [state[key]] : [...(state[key] ?? [])],
        );
        assert.equal(found.length, wanted.length);
        const error = Math.max(0, ...found.map((x, i) => Math.abs(x - wanted[i])));
        assert.ok(error <= tolerance, `${key} is off by ${error}`);
      }

      await gpu.restore(start);
      await gpu.advance(3, true);
      const halfway = await after(gpu, 14, false);
      assert.deepEqual(await after(gpu, 23), whole);
      await gpu.restore(halfway.state);
      assert.deepEqual(await gpu.snapshot(), halfway);
      assert.deepEqual(await after(gpu, 23), whole);
      gpu.dispose();
    });
  }
});
