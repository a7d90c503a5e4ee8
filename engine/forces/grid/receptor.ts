/** The fields of a rigid molecule, summed over all its atoms at each point of a grid. */
import { COULOMB } from '../../math/constants.js';
import { forEachPoint, type Grid, pointsIn } from './field.js';

export interface Receptor {
  readonly positions: Float64Array;
  readonly charges: Float64Array;
  readonly types: Int32Array;
}

/** What one kind of probe atom feels from each of the receptor's types. */
export interface Probe {
  readonly c12: ArrayLike<number>;
  readonly c6: ArrayLike<number>;
}

/**
 * The electrostatic potential, and then asinh of the Lennard-Jones energy of each probe. Within 1 Å of an atom, where nothing
 * can go, r² gives way to a cubic that is as smooth as a spline, so that the singularity does not ring through the grid.
 */
export function receptorFields(
  { positions, charges, types }: Receptor,
  probes: readonly Probe[],
  grid: Grid,
): Float64Array {
  const size = pointsIn(grid);
  const fields = new Float64Array((1 + probes.length) * size);
  const [twelfths, sixths] = [0, 1].map(() => new Float64Array(probes[0]?.c12.length ?? 0));
  forEachPoint(grid, (x, y, z, n) => {
    let potential = 0;
    twelfths.fill(0);
    sixths.fill(0);
    for (let atom = 0; atom < charges.length; atom++) {
      const r2 =
        (positions[3 * atom] - x) ** 2 + (positions[3 * atom + 1] - y) ** 2 + (positions[3 * atom + 2] - z) ** 2;
      const over2 = 1 / (r2 < 1 ? r2 + 0.4 * (1 - r2) ** 3 : r2);
      const over6 = over2 * over2 * over2;
      potential += charges[atom] * Math.sqrt(over2);
      sixths[types[atom]] += over6;
      twelfths[types[atom]] += over6 * over6;
    }
    fields[n] = COULOMB * potential;
    for (const [k, { c12, c6 }] of probes.entries()) {
      let energy = 0;
      for (let type = 0; type < sixths.length; type++) energy += c12[type] * twelfths[type] - c6[type] * sixths[type];
      fields[(k + 1) * size + n] = Math.asinh(energy);
    }
  });
  return fields;
}
