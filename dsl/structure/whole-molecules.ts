import { nearestImageIn, shiftedPositions } from '../../engine/core/tuples.js';
import { bondedPartners, linksOf } from '../../engine/forces/molecular/model.js';
import type { Matrix3, Vector3 } from '../../engine/math/matrix3.js';
import type { Contents } from './contents.js';
import { modelOf } from './contents.js';

/**
 * The same system with each molecule in one piece about its first atom, and the atoms of those molecules. A chain or
 * network that is bonded to its own image has no such piece, and stays as it is.
 */
export function withWholeMolecules(
  { structure, forces }: Contents,
  cell: Matrix3,
): Contents & { molecules: number[][] } {
  const { positions: x, elements, topology } = structure;
  const model = modelOf(forces);
  const bonds = model?.charges.length === elements.length ? linksOf(model) : topology?.bonds;
  if (!bonds) return { structure, forces, molecules: [] };

  const partners = bondedPartners(bonds, elements.length);
  const nearestImage = nearestImageIn(cell);
  const shifts = new Int32Array(x.length);
  const seen = new Uint8Array(elements.length);
  const molecules: number[][] = [];
  for (let first = 0; first < seen.length; first++) {
    if (seen[first]) continue;
    seen[first] = 1;
    const members = [first];
    let endless = false;
    for (const i of members) {
      for (const j of partners[i]) {
        const step = nearestImage([0, 1, 2].map((k) => x[3 * j + k] - x[3 * i + k]) as Vector3);
        const shift = step.map((n, k) => n + shifts[3 * i + k]);
        if (seen[j]) endless ||= shift.some((n, k) => n !== shifts[3 * j + k]);
        else {
          seen[j] = 1;
          shifts.set(shift, 3 * j);
          members.push(j);
        }
      }
    }
    if (endless) for (const atom of members) shifts.fill(0, 3 * atom, 3 * atom + 3);
    else molecules.push(members);
  }
  return { structure: { ...structure, positions: shiftedPositions(structure, shifts, 1) }, forces, molecules };
}
