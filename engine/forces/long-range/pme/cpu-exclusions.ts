/**
 * The Ewald exclusion correction. The mesh sums over all pairs, so U = COULOMB·qᵢqⱼ·erf(αr)/r is subtracted for each
 * excluded pair, however far apart.
 */

import type { ConstraintPlan } from '../../../constraints/plan.js';
import type { Tuples } from '../../../core/tuples.js';
import { fitPolynomial } from '../../../math/chebyshev.js';
import { COULOMB } from '../../../math/constants.js';
import type { ExclusionTable } from '../../../neighbours/cpu/exclusions.js';
import { isForward } from '../../../neighbours/reference/partners.js';
import type { ForceLoop, ForceLoops } from '../../interface/cpu.js';
import { smoothEnergy, smoothForce } from './smooth.js';

/** `smoothForce` as a polynomial in (αr)² − 1. It is good to 1e-9 for (αr)² up to 2, which covers bonded neighbours. */
const FORCE_FIT = fitPolynomial((t) => smoothForce(t + 1), 8);

/** Each excluded pair of charged atoms, once. The first atom's image is zero. */
export function chargedExclusions({ starts, records }: ExclusionTable, charges: Float64Array): Tuples {
  const atoms = new Int32Array(records.length / 4);
  const images = new Int32Array(3 * atoms.length);
  let end = 0;
  for (let i = 0; i < charges.length; i++) {
    for (let n = 4 * starts[i]; n < 4 * starts[i + 1]; n += 4) {
      const j = records[n + 3];
      if (charges[i] * charges[j] === 0 || !isForward(i, j, records[n], records[n + 1], records[n + 2])) continue;
      atoms[end++] = i;
      for (let k = 0; k < 3; k++) images[3 * end + k] = records[n + k];
      atoms[end++] = j;
    }
  }
  return { size: 2, count: end / 2, atoms, images: images.some((n) => n !== 0) ? images : undefined };
}

/**
 * Replaces the pairs within rigid waters by their constant energy. The constraints would cancel their forces anyway.
 */
export function withoutRigidPairs(
  { count, atoms, images }: Tuples,
  waters: ConstraintPlan['waters'],
  charges: Float64Array,
  alpha: number,
): { corrections: Tuples; rigidEnergy: number } {
  /** Each atom's index in `waters.atoms`, or −1. */
  const waterIndices = new Int32Array(charges.length).fill(-1);
  for (let n = 0; n < waters.atoms.length; n++) waterIndices[waters.atoms[n]] = n;
  const flexiblePairs: number[] = [];
  let rigidEnergy = 0;
  for (let pair = 0; pair < count; pair++) {
    const [i, j] = [atoms[2 * pair], atoms[2 * pair + 1]];
    const water = Math.floor(waterIndices[i] / 3);
    const shifted = images && images[6 * pair + 3] | images[6 * pair + 4] | images[6 * pair + 5];
    if (water < 0 || water !== Math.floor(waterIndices[j] / 3) || shifted) {
      flexiblePairs.push(pair);
      continue;
    }
    const length = waters.lengths[2 * water + (waterIndices[i] % 3 && waterIndices[j] % 3 ? 1 : 0)];
    rigidEnergy -= COULOMB * alpha * charges[i] * charges[j] * smoothEnergy((alpha * length) ** 2);
  }
  const pick = (words: Int32Array, width: number): Int32Array =>
    new Int32Array(width * flexiblePairs.length).map(
      (_, n) => words[width * flexiblePairs[Math.floor(n / width)] + (n % width)],
    );
  return {
    corrections: { size: 2, count: flexiblePairs.length, atoms: pick(atoms, 2), images: images && pick(images, 6) },
    rigidEnergy,
  };
}

export function exclusionCorrection(pairs: Tuples, charges: Float64Array, alpha: number): ForceLoops {
  const { atoms, images } = pairs;
  const loop =
    (virial: boolean, energy: boolean): ForceLoop =>
    (first, last, positions, cell, forces, sums) => {
      for (let pair = first; pair < last; pair++) {
        const i = 3 * atoms[2 * pair];
        const j = 3 * atoms[2 * pair + 1];
        let x = positions[j] - positions[i];
        let y = positions[j + 1] - positions[i + 1];
        let z = positions[j + 2] - positions[i + 2];
        for (let v = 0; images !== undefined && v < 3; v++) {
          x += images[6 * pair + 3 + v] * cell[3 * v];
          y += images[6 * pair + 3 + v] * cell[3 * v + 1];
          z += images[6 * pair + 3 + v] * cell[3 * v + 2];
        }
        const alphaR2 = alpha * alpha * (x * x + y * y + z * z);
        const t = alphaR2 - 1;
        const t2 = t * t;
        const even = FORCE_FIT[0] + t2 * (FORCE_FIT[2] + t2 * (FORCE_FIT[4] + t2 * (FORCE_FIT[6] + t2 * FORCE_FIT[8])));
        const odd = FORCE_FIT[1] + t2 * (FORCE_FIT[3] + t2 * (FORCE_FIT[5] + t2 * FORCE_FIT[7]));
        const prefactor = -COULOMB * alpha * charges[atoms[2 * pair]] * charges[atoms[2 * pair + 1]];
        const f = prefactor * alpha * alpha * (t < 1 ? even + t * odd : smoothForce(alphaR2));
        forces[i] -= f * x;
        forces[i + 1] -= f * y;
        forces[i + 2] -= f * z;
        forces[j] += f * x;
        forces[j + 1] += f * y;
        forces[j + 2] += f * z;
        if (energy) sums[0] += prefactor * smoothEnergy(alphaR2);
        for (let row = 0; virial && row < 3; row++) {
          const along = f * (row === 0 ? x : row === 1 ? y : z);
          sums[3 * row + 1] += along * x;
          sums[3 * row + 2] += along * y;
          sums[3 * row + 3] += along * z;
        }
      }
    };
  const byNeed = { forces: loop(false, false), virial: loop(true, false), energies: loop(true, true) };
  return { name: 'coulomb', tuples: pairs, byNeed };
}
