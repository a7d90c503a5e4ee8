/**
 * Packs rigid waters into a periodic cube. Molecules set down at random have no hydrogen bonds, and making them would
 * heat the box by some 500 K. So they first slide and turn downhill, until their energy is about that of the liquid.
 */

import type { MolecularModel } from '../../../engine/forces/molecular/model.js';
import { COULOMB } from '../../../engine/math/constants.js';
import type { Vector3 } from '../../../engine/math/matrix3.js';
import { Random } from '../../../engine/math/random.js';
import { addScaled, cross, normalised } from '../../../engine/math/vector3.js';
import type { Molecule } from './assemble.js';

/** Molecules interact whole, if their oxygens are within this many Å. That takes in two shells of neighbours. */
const RANGE = 6;
/** Many more steps would end in a glass, about 1.5 kcal/mol a molecule below the liquid. */
const STEPS = 17;
/** The descent has momentum: each move is this share of the last one, plus the force times a mobility. */
const MOMENTUM = 0.8;
/** In Å per kcal/mol/Å, and radians per kcal/mol. */
const MOBILITY = { slide: 0.005, turn: 0.015 };
const LONGEST_MOVE = { slide: 0.1, turn: 0.3 };

const vectorAt = (array: Float64Array, n: number): Vector3 => [array[3 * n], array[3 * n + 1], array[3 * n + 2]];

/** Turns v about an axis by the axis's length, in radians (Rodrigues's formula). */
function turned(v: Vector3, rotation: Vector3): Vector3 {
  const angle = Math.hypot(...rotation);
  if (angle === 0) return v;
  const axis = normalised(rotation);
  const across = cross(axis, v);
  return addScaled(addScaled(v, Math.sin(angle), across), 1 - Math.cos(angle), cross(axis, across));
}

/** Randomly turned molecules, spread evenly over the smallest near-cubic grid that has room for them. */
function scatter(shape: Float64Array, count: number, edge: number, seed: number): Float64Array {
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
      positions.set(addScaled(centre, 1, rotations.reduce(turned, vectorAt(shape, atom))), 9 * m + 3 * atom);
    }
  }
  return positions;
}

/** For each pair in range, five numbers: the two oxygens, and the shift from the second to its image. */
function neighbours(x: Float64Array, edge: number): number[] {
  const pairs: number[] = [];
  for (let i = 0; 3 * i < x.length; i += 3) {
    for (let j = i; 3 * j < x.length; j += 3) {
      const dx = x[3 * j] - x[3 * i];
      const dy = x[3 * j + 1] - x[3 * i + 1];
      const dz = x[3 * j + 2] - x[3 * i + 2];
      for (let a = Math.ceil((-RANGE - dx) / edge) * edge; dx + a < RANGE; a += edge) {
        for (let b = Math.ceil((-RANGE - dy) / edge) * edge; dy + b < RANGE; b += edge) {
          for (let c = Math.ceil((-RANGE - dz) / edge) * edge; dz + c < RANGE; c += edge) {
            const counts = i !== j || (a || b || c) > 0;
            if (counts && (dx + a) ** 2 + (dy + b) ** 2 + (dz + c) ** 2 < RANGE ** 2) pairs.push(i, j, a, b, c);
          }
        }
      }
    }
  }
  return pairs;
}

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
        const push =
          inverse2 *
          (COULOMB * charges[a] * charges[b] * Math.sqrt(inverse2) + inverse6 * (12 * c12 * inverse6 - 6 * c6));
        forces[i] -= push * dx;
        forces[i + 1] -= push * dy;
        forces[i + 2] -= push * dz;
        forces[j] += push * dx;
        forces[j + 1] += push * dy;
        forces[j + 2] += push * dz;
      }
    }
  }
  return forces;
}

function nextMove(last: Vector3, force: Vector3, kind: 'slide' | 'turn'): Vector3 {
  const move = addScaled(addScaled([0, 0, 0], MOMENTUM, last), MOBILITY[kind], force);
  return addScaled([0, 0, 0], Math.min(1, LONGEST_MOVE[kind] / Math.hypot(...move)), move);
}

/** Positions for `count` copies of a water whose oxygen comes first, at the origin. The cost grows as count². */
export function packWater({ structure, model }: Molecule, count: number, edge: number, seed: number): Float64Array {
  const x = scatter(structure.positions, count, edge, seed);
  const moves = Array.from(
    { length: count },
    (): Record<'slide' | 'turn', Vector3> => ({ slide: [0, 0, 0], turn: [0, 0, 0] }),
  );
  const pairs = neighbours(x, edge);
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
      move.slide = nextMove(move.slide, force, 'slide');
      move.turn = nextMove(move.turn, torque, 'turn');
      const centre = addScaled(oxygen, 1, move.slide);
      for (let atom = 0; atom < 3; atom++) x.set(addScaled(centre, 1, turned(arms[atom], move.turn)), 9 * m + 3 * atom);
    });
  }
  return x;
}
