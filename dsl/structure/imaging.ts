/** Moves that change how a frame looks, and not what it is. */
import { imagesOfWhole } from '../../engine/coordinates/whole.js';
import type { Structure } from '../../engine/core/structure.js';
import { gathered } from '../../engine/core/structure.js';
import { shiftedPositions } from '../../engine/core/tuples.js';
import { invert, multiply, transform, transformed, type Vector3 } from '../../engine/math/matrix3.js';
import { bestRotation } from '../../engine/math/superposition.js';
import type { Contents } from './contents.js';
import { withWholeMolecules } from './whole-molecules.js';

function meanOf(points: Float64Array): Vector3 {
  const mean: Vector3 = [0, 0, 0];
  for (let n = 0; n < points.length; n++) mean[n % 3] += (3 * points[n]) / points.length;
  return mean;
}

const moved = (points: Float64Array, by: readonly number[], sign: 1 | -1): Float64Array =>
  points.map((x, n) => x + sign * by[n % 3]);

export function whole(contents: Contents): Structure {
  const { cell } = contents.structure;
  return cell ? withWholeMolecules(contents, cell).structure : contents.structure;
}

/** Each molecule is made whole and has its middle put in the cell, after the middle of `centred` has been put at the cell's. */
export function wrapped(contents: Contents, cell: Float64Array, centred?: readonly number[]): Structure {
  const { structure, molecules } = withWholeMolecules(contents, cell);
  let { positions } = structure;
  if (centred) {
    const images = Int32Array.from(imagesOfWhole(centred, structure).flat());
    const middle = meanOf(shiftedPositions({ positions: gathered(positions, centred, 3), cell }, images, 1));
    positions = moved(moved(positions, middle, -1), transform([0.5, 0.5, 0.5], cell), 1);
  }
  const fractions = transformed(positions, invert(cell));
  const shifts = Int32Array.from(fractions, Math.floor);
  for (const atoms of molecules) {
    const shift = meanOf(gathered(fractions, atoms, 3)).map(Math.floor);
    for (const atom of atoms) shifts.set(shift, 3 * atom);
  }
  return { ...structure, positions: shiftedPositions({ positions, cell }, shifts, -1) };
}

/** Turned and moved, with its cell and velocities, so that some atoms are as near as they can be to their targets. */
export function superposed(structure: Structure, atoms: readonly number[], targets: Float64Array): Structure {
  const { positions, velocities, cell } = structure;
  const own = gathered(positions, atoms, 3);
  const [from, to] = [meanOf(own), meanOf(targets)];
  const rotation = bestRotation(moved(own, from, -1), moved(targets, to, -1));
  return {
    ...structure,
    positions: moved(transformed(moved(positions, from, -1), rotation), to, 1),
    velocities: velocities && transformed(velocities, rotation),
    cell: cell && multiply(cell, rotation),
  };
}
