/** Imaging, as `gmx trjconv` and cpptraj do it: making molecules whole, wrapping them into the cell, and fitting. */
import { imagesOfWhole } from '../coordinates/whole.js';
import { gatherRows, type Structure } from '../core/structure.js';
import { type Configuration, nearestImageIn, shiftedPositions } from '../core/tuples.js';
import { bondedPartners } from '../forces/molecular/model.js';
import { invert, multiply, transform, transformed, type Vector3 } from '../math/matrix3.js';
import { bestRotation } from '../math/superposition.js';

function centroidOf(points: Float64Array): Vector3 {
  const centroid: Vector3 = [0, 0, 0];
  for (let n = 0; n < points.length; n++) centroid[n % 3] += (3 * points[n]) / points.length;
  return centroid;
}

const translate = (points: Float64Array, by: readonly number[], sign: 1 | -1): Float64Array =>
  points.map((x, n) => x + sign * by[n % 3]);

/**
 * Makes each molecule whole about its first atom, by a breadth-first walk along `bonds`, which lists pairs of atoms.
 * Returns the new positions and the atoms of each molecule. A periodic molecule, which is a chain or network bonded to
 * its own image, cannot be made whole: it stays as it is, and is not listed.
 */
export function makeMoleculesWhole(
  configuration: Required<Configuration>,
  bonds: Int32Array,
): { positions: Float64Array; molecules: number[][] } {
  const { positions: x, cell } = configuration;
  const atomCount = x.length / 3;
  const partners = bondedPartners(bonds, atomCount);
  const nearestImage = nearestImageIn(cell);
  const shifts = new Int32Array(x.length);
  const visited = new Uint8Array(atomCount);
  const molecules: number[][] = [];
  for (let first = 0; first < atomCount; first++) {
    if (visited[first]) continue;
    visited[first] = 1;
    const atoms = [first];
    let isPeriodic = false;
    for (const i of atoms) {
      for (const j of partners[i]) {
        const step = nearestImage([0, 1, 2].map((k) => x[3 * j + k] - x[3 * i + k]) as Vector3);
        const shift = step.map((n, k) => n + shifts[3 * i + k]);
        if (visited[j]) isPeriodic ||= shift.some((n, k) => n !== shifts[3 * j + k]);
        else {
          visited[j] = 1;
          shifts.set(shift, 3 * j);
          atoms.push(j);
        }
      }
    }
    if (isPeriodic) for (const atom of atoms) shifts.fill(0, 3 * atom, 3 * atom + 3);
    else molecules.push(atoms);
  }
  return { positions: shiftedPositions(configuration, shifts, 1), molecules };
}

/** The positions after the translation that puts the centroid of some atoms, made whole, at the centre of the cell. */
export function centreInCell(configuration: Required<Configuration>, atoms: readonly number[]): Float64Array {
  const { positions, cell } = configuration;
  const images = Int32Array.from(imagesOfWhole(atoms, configuration).flat());
  const centroid = centroidOf(shiftedPositions({ positions: gatherRows(positions, atoms, 3), cell }, images, 1));
  return translate(translate(positions, centroid, -1), transform([0.5, 0.5, 0.5], cell), 1);
}

/** Wraps whole molecules into the cell by their centroids, and all other atoms one by one. */
export function wrapIntoCell(configuration: Required<Configuration>, molecules: readonly number[][]): Float64Array {
  const fractions = transformed(configuration.positions, invert(configuration.cell));
  const shifts = Int32Array.from(fractions, Math.floor);
  for (const atoms of molecules) {
    const shift = centroidOf(gatherRows(fractions, atoms, 3)).map(Math.floor);
    for (const atom of atoms) shifts.set(shift, 3 * atom);
  }
  return shiftedPositions(configuration, shifts, -1);
}

/**
 * Least-squares fit: rotates and translates a structure so that `atoms` lie as near as they can to `targets`, which has
 * a point for each of them. The cell and the velocities rotate too.
 */
export function superpose(structure: Structure, atoms: readonly number[], targets: Float64Array): Structure {
  const { positions, velocities, cell } = structure;
  const points = gatherRows(positions, atoms, 3);
  const [from, to] = [centroidOf(points), centroidOf(targets)];
  const rotation = bestRotation(translate(points, from, -1), translate(targets, to, -1));
  return {
    ...structure,
    positions: translate(transformed(translate(positions, from, -1), rotation), to, 1),
    velocities: velocities && transformed(velocities, rotation),
    cell: cell && multiply(cell, rotation),
  };
}

/** The root-mean-square deviation of some atoms from their targets, with equal weights and no fit. */
export function rootMeanSquareDeviation(
  positions: Float64Array,
  atoms: readonly number[],
  targets: Float64Array,
): number {
  return Math.sqrt(
    gatherRows(positions, atoms, 3).reduce((sum, x, n) => sum + (x - targets[n]) ** 2, 0) / atoms.length,
  );
}
