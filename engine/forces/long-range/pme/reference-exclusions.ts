/**
 * Ewald exclusion correction. The reciprocal sum includes every pair, so COULOMB·qᵢqⱼ·erf(αr)/r is subtracted for each
 * excluded pair, however far apart.
 */
import { COULOMB } from '../../../math/constants.js';
import { scaledErfc, TWO_OVER_ROOT_PI } from '../../../math/erfc.js';
import type { Partners } from '../../../neighbours/reference/partners.js';
import { addOuterProduct, addPairForce } from '../../common/accumulate.js';
import type { ReferenceTerm } from '../../interface/reference.js';

/** Below this (αr)² the closed forms cancel, down to 0/0 for atoms in one place, so the power series takes over. */
const SERIES_BELOW = 0.01;

export function exclusionTerm(charges: Float64Array, alpha: number, excluded: Partners[], slot: number): ReferenceTerm {
  return ({ positions, cell, forces, virial, energies }) => {
    for (let i = 0; i < excluded.length; i++) {
      const { entries, end } = excluded[i];
      for (let k = 0; k < end; k += 4) {
        const j = entries[k];
        const na = entries[k + 1];
        const nb = entries[k + 2];
        const nc = entries[k + 3];
        const dx = positions[3 * j] - positions[3 * i] + (na * cell[0] + nb * cell[3] + nc * cell[6]);
        const dy = positions[3 * j + 1] - positions[3 * i + 1] + (na * cell[1] + nb * cell[4] + nc * cell[7]);
        const dz = positions[3 * j + 2] - positions[3 * i + 2] + (na * cell[2] + nb * cell[5] + nc * cell[8]);
        const x2 = alpha * alpha * (dx * dx + dy * dy + dz * dz);

        // g(x) = erf(x)/x and gForce = −g′(x)/x, at x = αr.
        let g = 0;
        let gForce = 0;
        if (x2 < SERIES_BELOW) {
          for (let n = 0, term = TWO_OVER_ROOT_PI; n < 7; n++, term *= -x2 / n) {
            g += term / (2 * n + 1);
            gForce += (2 * term) / (2 * n + 3);
          }
        } else {
          const x = Math.sqrt(x2);
          const gaussian = Math.exp(-x2);
          g = (1 - gaussian * scaledErfc(x)) / x;
          gForce = (g - TWO_OVER_ROOT_PI * gaussian) / x2;
        }

        const strength = -COULOMB * charges[i] * charges[j] * alpha;
        const forceOverR = strength * alpha * alpha * gForce;
        energies[slot] += strength * g;
        addPairForce(forces, i, j, forceOverR * dx, forceOverR * dy, forceOverR * dz);
        addOuterProduct(virial, forceOverR, dx, dy, dz);
      }
    }
  };
}
