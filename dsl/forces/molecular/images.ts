import { type Configuration, nearestImageIn, nearestTuples, type Tuples } from '../../../engine/core/tuples.js';
import { bondedPartners, connectivityOf, type MolecularModel } from '../../../engine/forces/molecular/model.js';
import { type Vector3, widthsOf } from '../../../engine/math/matrix3.js';

/**
 * Consecutive atoms of a term are at most this many bonds apart, as those of a 1-4 pair are. A virtual site adds a
 * short one.
 */
const MAX_BONDS_APART = 3;

/**
 * Returns a function that assigns periodic images to a molecule's terms. The nearest will do in a wide cell. In a
 * narrow one, such as a molecular crystal's, the far end of a 1-4 pair may be nearer in the next molecule, so bonds are
 * followed.
 */
export function imageAssigner(
  model: MolecularModel,
  configuration: Configuration,
): (size: number, atoms: Int32Array) => Tuples {
  const { positions: x, cell } = configuration;
  const nearest = (size: number, atoms: Int32Array): Tuples => nearestTuples(size, atoms, configuration);
  // No bond is as long as 3 Å.
  if (!cell || Math.min(...widthsOf(cell)) > 2 * MAX_BONDS_APART * 3) return nearest;

  const partners = bondedPartners(connectivityOf(model), x.length / 3);
  const nearestImage = nearestImageIn(cell);
  const bondImage = (i: number, j: number): Vector3 =>
    nearestImage([x[3 * j] - x[3 * i], x[3 * j + 1] - x[3 * i + 1], x[3 * j + 2] - x[3 * i + 2]]);
  const imageOf = (from: number, to: number): number[] => {
    const reached = new Map([[from, [0, 0, 0]]]);
    for (let depth = 0; depth < MAX_BONDS_APART + 2 && !reached.has(to); depth++) {
      for (const [atom, image] of [...reached]) {
        for (const next of partners[atom].filter((partner) => !reached.has(partner))) {
          reached.set(
            next,
            bondImage(atom, next).map((n, k) => n + image[k]),
          );
        }
      }
    }
    return reached.get(to) ?? bondImage(from, to);
  };
  return (size, atoms) => {
    const images = new Int32Array(3 * atoms.length);
    for (let entry = 0; entry < atoms.length; entry++) {
      if (entry % size === 0) continue;
      const image = imageOf(atoms[entry - 1], atoms[entry]);
      for (let k = 0; k < 3; k++) images[3 * entry + k] = images[3 * entry - 3 + k] + image[k];
    }
    const tuples = { size, count: atoms.length / size, atoms };
    return images.some((n) => n !== 0) ? { ...tuples, images } : tuples;
  };
}
