/**
 * Receptor grids, as in docking: a rigid molecule's electrostatic potential and Lennard-Jones energies, summed over all
 * its atoms at each grid point.
 */
import { COULOMB } from '../../math/constants.js';
import { forEachPoint, type Grid, pointsIn } from './field.js';

export interface Receptor {
  readonly positions: Float64Array;
  readonly charges: Float64Array;
  readonly types: Int32Array;
}

/** The Lennard-Jones coefficients between one probe (a ligand's atom type) and each of the receptor's types. */
export interface ProbeCoefficients {
  readonly c12: ArrayLike<number>;
  readonly c6: ArrayLike<number>;
}

/**
 * The grid of the electrostatic potential, and then for each probe that of asinh(its Lennard-Jones energy). Within 1 Å
 * of an atom, where no probe can go, r² is replaced by a cubic that is as smooth as the spline, so that the singularity
 * does not ring through the grid.
 */
export function receptorFields(
  { positions, charges, types }: Receptor,
  probes: readonly ProbeCoefficients[],
  grid: Grid,
): Float64Array {
  const size = pointsIn(grid);
  const fields = new Float64Array((1 + probes.length) * size);
  const [inverse12Sums, inverse6Sums] = [0, 1].map(() => new Float64Array(probes[0]?.c12.length ?? 0));
  forEachPoint(grid, (x, y, z, n) => {
    let potential = 0;
    inverse12Sums.fill(0);
    inverse6Sums.fill(0);
    for (let atom = 0; atom < charges.length; atom++) {
      const r2 =
        (positions[3 * atom] - x) ** 2 + (positions[3 * atom + 1] - y) ** 2 + (positions[3 * atom + 2] - z) ** 2;
      const inverse2 = 1 / (r2 < 1 ? r2 + 0.4 * (1 - r2) ** 3 : r2);
      const inverse6 = inverse2 * inverse2 * inverse2;
      potential += charges[atom] * Math.sqrt(inverse2);
      inverse6Sums[types[atom]] += inverse6;
      inverse12Sums[types[atom]] += inverse6 * inverse6;
    }
    fields[n] = COULOMB * potential;
    for (const [k, { c12, c6 }] of probes.entries()) {
      let energy = 0;
      for (let type = 0; type < inverse6Sums.length; type++)
        energy += c12[type] * inverse12Sums[type] - c6[type] * inverse6Sums[type];
      fields[(k + 1) * size + n] = Math.asinh(energy);
    }
  });
  return fields;
}
