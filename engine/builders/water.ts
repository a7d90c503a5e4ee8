/**
 * Packs rigid waters into a periodic cube. Randomly oriented molecules have no hydrogen bonds, and forming them would
 * heat the box by some 500 K. So a short rigid-body minimisation first brings the energy to about that of the liquid.
 */

import type { MolecularModel } from '../forces/molecular/model.js';
import { COULOMB } from '../math/constants.js';
import type { Vector3 } from '../math/matrix3.js';
import { Random } from '../math/random.js';
import { addScaled, cross, normalised } from '../math/vector3.js';
import type { ParameterisedStructure } from './molecule.js';

/** The cutoff between oxygens in Å, which applies to whole molecules. It takes in two shells of neighbours. */
const CUTOFF = 6;
/** Steps of minimisation. Many more would end in a glass, about 1.5 kcal/mol a molecule below the liquid. */
const STEPS = 17;
/**
 * Gradient descent with momentum: each move is this fraction of the last, plus the force or torque times a mobility.
 */
const MOMENTUM = 0.8;
/** In Å per kcal/mol/Å, and radians per kcal/mol. */
const MOBILITY = { translation: 0.005, rotation: 0.015 };
/** In Å, and radians. */
const MAX_MOVE = { translation: 0.1, rotation: 0.3 };
/** A large box is tiled with one packed block of at least this many molecules. Dynamics soon makes the tiles differ. */
const MIN_BLOCK_SIZE = 100;

type Motion = 'translation' | 'rotation';

const vectorAt = (array: Float64Array, n: number): Vector3 => [array[3 * n], array[3 * n + 1], array[3 * n + 2]];

/** Rotates v by a rotation vector, whose length is the angle in radians (Rodrigues's formula). */
function rotate(v: Vector3, rotation: Vector3): Vector3 {
  const angle = Math.hypot(...rotation);
  if (angle === 0) return v;
  const axis = normalised(rotation);
  const across = cross(axis, v);
  return addScaled(addScaled(v, Math.sin(angle), across), 1 - Math.cos(angle), cross(axis, across));
}

/** Randomly oriented molecules, spread evenly over the smallest near-cubic grid that has room for them. */
function placeOnGrid(shape: Float64Array, count: number, edge: number, seed: number): Float64Array {
  const grid = [1, 1, 1];
  for (let k = 0; grid[0] * grid[1] * grid[2] < count; k++) grid[k % 3]++;
  const random = new Random(seed);
  const positions = new Float64Array(9 * count);
  for (let m = 0; m < count; m++) {
    const site = Math.floor((m * grid[0] * grid[1] * grid[2]) / count);
    const indices = [site, site / grid[0], site / (grid[0] * grid[1])].map((n, k) => Math.floor(n) % grid[k]);
    // The layers along x are the closest together, so every other one is staggered.
    const stagger = (indices[0] % 2) / 2;
    const centre = indices.map((n, k) => (edge * (n + 0.25 + (k > 0 ? stagger : 0))) / grid[k]) as Vector3;
    random.uniforms(0, 0, m);
    const [u, v, w] = random.values;
    // These three Euler angles make every orientation equally likely.
    const rotations: Vector3[] = [
      [0, 0, 2 * Math.PI * u],
      [0, Math.acos(2 * v - 1), 0],
      [0, 0, 2 * Math.PI * w],
    ];
    for (let atom = 0; atom < 3; atom++) {
      positions.set(addScaled(centre, 1, rotations.reduce(rotate, vectorAt(shape, atom))), 9 * m + 3 * atom);
    }
  }
  return positions;
}

/** The neighbour list, with five numbers for each pair: the two oxygens, and the shift from the second to its image. */
function neighbourList(x: Float64Array, edge: number): number[] {
  const pairs: number[] = [];
  for (let i = 0; 3 * i < x.length; i += 3) {
    for (let j = i; 3 * j < x.length; j += 3) {
      const dx = x[3 * j] - x[3 * i];
      const dy = x[3 * j + 1] - x[3 * i + 1];
      const dz = x[3 * j + 2] - x[3 * i + 2];
      for (let a = Math.ceil((-CUTOFF - dx) / edge) * edge; dx + a < CUTOFF; a += edge) {
        for (let b = Math.ceil((-CUTOFF - dy) / edge) * edge; dy + b < CUTOFF; b += edge) {
          for (let c = Math.ceil((-CUTOFF - dz) / edge) * edge; dz + c < CUTOFF; c += edge) {
            // A molecule meets each of its own images twice, at opposite shifts, of which one counts.
            const counts = i !== j || (a || b || c) > 0;
            if (counts && (dx + a) ** 2 + (dy + b) ** 2 + (dz + c) ** 2 < CUTOFF ** 2) pairs.push(i, j, a, b, c);
          }
        }
      }
    }
  }
  return pairs;
}

/** Coulomb forces between all atoms of each pair of molecules, and Lennard-Jones forces between their oxygens. */
function forcesOn(x: Float64Array, pairs: number[], { charges, lennardJones }: MolecularModel): Float64Array {
  const forces = new Float64Array(x.length);
  const [c12, c6] = [lennardJones.c12[0], lennardJones.c6[0]];
  for (let n = 0; n < pairs.length; n += 5) {
    for (let a = 0; a < 3; a++) {
      const i = 3 * (pairs[n] + a);
      for (let b = 0; b < 3; b++) {
        const j = 3 * (pairs[n + 1] + b);
        const dx = x[j] + pairs[n + 2] - x[i];
        const dy = x[j + 1] + pairs[n + 3] - x[i + 1];
        const dz = x[j + 2] + pairs[n + 4] - x[i + 2];
        const inverse2 = 1 / (dx * dx + dy * dy + dz * dz);
        const inverse6 = a + b === 0 ? inverse2 * inverse2 * inverse2 : 0;
        const forceOverR =
          inverse2 *
          (COULOMB * charges[a] * charges[b] * Math.sqrt(inverse2) + inverse6 * (12 * c12 * inverse6 - 6 * c6));
        forces[i] -= forceOverR * dx;
        forces[i + 1] -= forceOverR * dy;
        forces[i + 2] -= forceOverR * dz;
        forces[j] += forceOverR * dx;
        forces[j + 1] += forceOverR * dy;
        forces[j + 2] += forceOverR * dz;
      }
    }
  }
  return forces;
}

function nextMove(last: Vector3, force: Vector3, kind: Motion): Vector3 {
  const move = addScaled(addScaled([0, 0, 0], MOMENTUM, last), MOBILITY[kind], force);
  return addScaled([0, 0, 0], Math.min(1, MAX_MOVE[kind] / Math.hypot(...move)), move);
}

/** Positions for `count` copies of a water whose oxygen comes first, at the origin. The cost grows as count². */
function packBlock(
  { structure, model }: ParameterisedStructure,
  count: number,
  edge: number,
  seed: number,
): Float64Array {
  const x = placeOnGrid(structure.positions, count, edge, seed);
  const moves = Array.from(
    { length: count },
    (): Record<Motion, Vector3> => ({ translation: [0, 0, 0], rotation: [0, 0, 0] }),
  );
  const pairs = neighbourList(x, edge);
  for (let step = 0; step < STEPS; step++) {
    const forces = forcesOn(x, pairs, model);
    moves.forEach((move, m) => {
      const oxygen = vectorAt(x, 3 * m);
      const arms = [0, 1, 2].map((atom) => addScaled(vectorAt(x, 3 * m + atom), -1, oxygen));
      let [force, torque]: Vector3[] = [
        [0, 0, 0],
        [0, 0, 0],
      ];
      arms.forEach((arm, atom) => {
        force = addScaled(force, 1, vectorAt(forces, 3 * m + atom));
        torque = addScaled(torque, 1, cross(arm, vectorAt(forces, 3 * m + atom)));
      });
      move.translation = nextMove(move.translation, force, 'translation');
      move.rotation = nextMove(move.rotation, torque, 'rotation');
      const centre = addScaled(oxygen, 1, move.translation);
      for (let atom = 0; atom < 3; atom++)
        x.set(addScaled(centre, 1, rotate(arms[atom], move.rotation)), 9 * m + 3 * atom);
    });
  }
  return x;
}

/** Positions for `count` waters in a cube of the given edge, at a cost that grows only as the count. */
export function packWater(water: ParameterisedStructure, count: number, edge: number, seed: number): Float64Array {
  const side = Math.max(1, Math.floor(Math.cbrt(count / MIN_BLOCK_SIZE)));
  const tiles = side ** 3;
  const blockSize = Math.ceil(count / tiles);
  const block = packBlock(water, blockSize, edge / side, seed);
  const positions = new Float64Array(9 * count);
  let at = 0;
  for (let tile = 0; tile < tiles; tile++) {
    const corner = [tile, tile / side, tile / side ** 2].map((index) => ((Math.floor(index) % side) * edge) / side);
    // A tile has the whole block or all but one molecule of it, so that the total is exact.
    const tileSize = Math.floor(((tile + 1) * count) / tiles) - Math.floor((tile * count) / tiles);
    const missing = tileSize < blockSize ? tile % blockSize : -1;
    for (let n = 0; n < block.length; n++)
      if (Math.floor(n / 9) !== missing) positions[at++] = block[n] + corner[n % 3];
  }
  return positions;
}
