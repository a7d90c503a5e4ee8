import { type Configuration, nearestImageIn, nearestTuples, type Tuples } from '../../../engine/core/tuples.js';
import { bondedPartners, linksOf, type MolecularModel } from '../../../engine/forces/molecular/model.js';
import { type Vector3, widthsOf } from '../../../engine/math/matrix3.js';

/** The members of a term follow one another within this many bonds, as those of a 1-4 pair do. A virtual site adds a short one. */
const REACH = 3;

/**
 * A function that gives a molecule's terms their periodic images. The nearest image will do in a wide cell. In a narrow
 * one, such as a molecular crystal's, the far end of a 1-4 pair may be nearer in the next molecule, so bonds are followed.
 */
export function tuplesAlong(
  model: MolecularModel,
  configuration: Configuration,
): (size: number, atoms: Int32Array) => Tuples {
  const { positions: x, cell } = configuration;
  const nearest = (size: number, atoms: Int32Array): Tuples => nearestTuples(size, atoms, configuration);
  // No bond is as long as 3 Å.
  if (!cell || Math.min(...widthsOf(cell)) > 2 * REACH * 3) return nearest;

  const partners = bondedPartners(linksOf(model), x.length / 3);
  const nearestImage = nearestImageIn(cell);
  const step = (i: number, j: number): Vector3 =>
    nearestImage([x[3 * j] - x[3 * i], x[3 * j + 1] - x[3 * i + 1], x[3 * j + 2] - x[3 * i + 2]]);
  const imageOf = (from: number, to: number): number[] => {
    const reached = new Map([[from, [0, 0, 0]]]);
    for (let depth = 0; depth < REACH + 2 && !reached.has(to); depth++) {
      for (const [atom, image] of [...reached]) {
        for (const next of partners[atom].filter((partner) => !reached.has(partner))) {
          reached.set(
            next,
            step(atom, next).map((n, k) => n + image[k]),
          );
        }
      }
    }
    return reached.get(to) ?? step(from, to);
  };
  return (size, atoms) => {
    const images = new Int32Array(3 * atoms.length);
    for (let member = 0; member < atoms.length; member++) {
      if (member % size === 0) continue;
      const image = imageOf(atoms[member - 1], atoms[member]);
      for (let k = 0; k < 3; k++) images[3 * member + k] = images[3 * member - 3 + k] + image[k];
    }
    const tuples = { size, count: atoms.length / size, atoms };
    return images.some((n) => n !== 0) ? { ...tuples, images } : tuples;
  };
}
