/**
 * The long-range part of the Ewald sum by smooth PME (Essmann et al. 1995, J. Chem. Phys. 103, 8577):
 *
 *   U = ½ Σₘ G(m)·|Q̂(m)|²,    G(m) = COULOMB·|b(m)|²·exp(−π²m²/α²)/(πV m²),
 *
 * where m runs over the reciprocal lattice without 0, and Q̂ is the Fourier transform of the charges spread on the
 * mesh. Forces and virial are the exact derivatives of this energy.
 */

import { COULOMB } from '../../../math/constants.js';
import { scaledErfc, TWO_OVER_ROOT_PI } from '../../../math/erfc.js';
import { fourierTransform } from '../../../math/fft.js';
import { invert, volumeOf } from '../../../math/matrix3.js';
import { addOuterProduct } from '../../common/accumulate.js';
import type { ChargeSum, ReferenceLongRange } from '../../interface/long-range.js';
import type { Accumulators, ReferenceContext, ReferenceTerm } from '../../interface/reference.js';
import { backgroundCoefficient, selfEnergy } from './ewald.js';
import { exclusionTerm } from './reference-exclusions.js';
import type { PmeSettings } from './settings.js';
import { inverseSplineModuli, splineWeights } from './splines.js';

/** The reciprocal sum. Its energy, with the self energy and the net-charge correction, goes to `energies[slot]`. */
function reciprocalTerm(charges: Float64Array, { alpha, grid, order }: PmeSettings, slot: number): ReferenceTerm {
  const [Ka, Kb, Kc] = grid;
  const transform = fourierTransform(grid);
  const [moduliA, moduliB, moduliC] = grid.map((points) => inverseSplineModuli(points, order));
  const [self, background] = [selfEnergy(charges, alpha), backgroundCoefficient(charges, alpha)];
  /** Complex numbers: first the charges, then their transform, and at last the potential. */
  const mesh = new Float64Array(2 * Ka * Kb * Kc);
  /** Its columns are the reciprocal vectors. */
  const inverse = new Float64Array(9);
  /** For each atom and axis, `order` mesh points with their weights and slopes. */
  const points = new Int32Array(3 * charges.length * order);
  const weights = new Float64Array(points.length);
  const slopes = new Float64Array(points.length);

  const computeSplines = ({ positions }: Accumulators): void => {
    for (let at = 0; at < 3 * charges.length; at += 3) {
      for (let k = 0; k < 3; k++) {
        const s = positions[at] * inverse[k] + positions[at + 1] * inverse[3 + k] + positions[at + 2] * inverse[6 + k];
        const u = (s - Math.floor(s)) * grid[k];
        const offset = (at + k) * order;
        splineWeights(order, u - Math.floor(u), weights, slopes, offset);
        for (let n = 0; n < order; n++) points[offset + n] = ((u | 0) + n) % grid[k];
      }
    }
  };

  const spreadCharges = (): void => {
    mesh.fill(0);
    for (let i = 0; i < charges.length; i++) {
      const at = 3 * i * order;
      for (let a = at; a < at + order; a++) {
        for (let b = at + order; b < at + 2 * order; b++) {
          const row = (points[a] * Kb + points[b]) * Kc;
          const rowCharge = charges[i] * weights[a] * weights[b];
          for (let c = at + 2 * order; c < at + 3 * order; c++) mesh[2 * (row + points[c])] += rowCharge * weights[c];
        }
      }
    }
  };

  /**
   * Multiplies each Fourier mode by the influence function G(m). A mode of energy E has the virial E·[1 − 2(1/m² +
   * π²/α²)·m ⊗ m].
   */
  const solvePoisson = ({ cell, need, virial, energies }: Accumulators): void => {
    const volume = volumeOf(cell);
    const decay = (Math.PI / alpha) ** 2;
    let total = background / volume;
    for (let a = 0, at = 0; a < Ka; a++) {
      const ma = 2 * a < Ka ? a : a - Ka;
      for (let b = 0; b < Kb; b++) {
        const mb = 2 * b < Kb ? b : b - Kb;
        const scale = (COULOMB * moduliA[a] * moduliB[b]) / (Math.PI * volume);
        for (let c = 0; c < Kc; c++, at += 2) {
          const mc = 2 * c < Kc ? c : c - Kc;
          const x = ma * inverse[0] + mb * inverse[1] + mc * inverse[2];
          const y = ma * inverse[3] + mb * inverse[4] + mc * inverse[5];
          const z = ma * inverse[6] + mb * inverse[7] + mc * inverse[8];
          const m2 = x * x + y * y + z * z;
          const influence = at === 0 ? 0 : (scale * moduliC[c] * Math.exp(-decay * m2)) / m2;
          if (need !== 'forces' && at > 0) {
            const energy = 0.5 * influence * (mesh[at] * mesh[at] + mesh[at + 1] * mesh[at + 1]);
            total += energy;
            addOuterProduct(virial, -2 * energy * (1 / m2 + decay), x, y, z);
          }
          mesh[at] *= influence;
          mesh[at + 1] *= influence;
        }
      }
    }
    energies[slot] += total + self;
    for (let k = 0; k < 9; k += 4) virial[k] += total;
  };

  /** The force is −q∇φ, with the potential φ interpolated by the same splines. */
  const gatherForces = ({ forces }: Accumulators): void => {
    for (let i = 0; i < charges.length; i++) {
      const at = 3 * i * order;
      let gradientA = 0;
      let gradientB = 0;
      let gradientC = 0;
      for (let a = at; a < at + order; a++) {
        for (let b = at + order; b < at + 2 * order; b++) {
          const row = (points[a] * Kb + points[b]) * Kc;
          for (let c = at + 2 * order; c < at + 3 * order; c++) {
            const potential = mesh[2 * (row + points[c])];
            gradientA += potential * slopes[a] * weights[b] * weights[c];
            gradientB += potential * weights[a] * slopes[b] * weights[c];
            gradientC += potential * weights[a] * weights[b] * slopes[c];
          }
        }
      }
      for (let k = 0; k < 3; k++) {
        const gradient =
          gradientA * Ka * inverse[3 * k] + gradientB * Kb * inverse[3 * k + 1] + gradientC * Kc * inverse[3 * k + 2];
        forces[3 * i + k] -= charges[i] * gradient;
      }
    }
  };

  return (accumulators) => {
    invert(accumulators.cell, inverse);
    computeSplines(accumulators);
    spreadCharges();
    transform(mesh, -1);
    solvePoisson(accumulators);
    transform(mesh, 1);
    gatherForces(accumulators);
  };
}

export function create({ charges, longRange }: ChargeSum<PmeSettings>, context: ReferenceContext): ReferenceLongRange {
  const { alpha } = longRange;
  const slot = context.slotOf('coulomb');
  return {
    // The real-space part: U = COULOMB·qᵢqⱼ·erfc(αr)/r.
    addRealSpace(pair) {
      const { strength, r, inverse2 } = pair;
      const gaussian = Math.exp(-alpha * alpha * r * r);
      pair.energy = strength * r * inverse2 * (gaussian * scaledErfc(alpha * r));
      pair.forceOverR += strength * TWO_OVER_ROOT_PI * alpha * gaussian * inverse2;
      pair.forceOverR += pair.energy * inverse2;
    },
    terms: [reciprocalTerm(charges, longRange, slot), exclusionTerm(charges, alpha, context.pairList().excluded, slot)],
  };
}
