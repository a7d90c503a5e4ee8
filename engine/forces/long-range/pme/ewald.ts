/** The parts of smooth PME that do not depend on where the atoms are. Every back end uses them. */

import { COULOMB } from '../../../math/constants.js';
import type { ConstantTerm } from '../../interface/force.js';

/**
 * Ewald self energy: −COULOMB·α/√π·Σq². It removes each charge's energy in its own Gaussian, which the reciprocal sum
 * includes.
 */
export function selfEnergy(charges: Float64Array, alpha: number): number {
  return ((-COULOMB * alpha) / Math.sqrt(Math.PI)) * charges.reduce((sum, q) => sum + q * q, 0);
}

/**
 * Net-charge correction: −COULOMB·π(Σq)²/2α². Divided by the volume, it is the energy of the uniform background that
 * neutralises a charged cell, and also what that adds to each diagonal entry of the virial.
 */
export function backgroundCoefficient(charges: Float64Array, alpha: number): number {
  return (-COULOMB * Math.PI * charges.reduce((sum, q) => sum + q, 0) ** 2) / (2 * alpha * alpha);
}

/** The self energy, any other constant energy, and the neutralising background. */
export function ewaldConstants(charges: Float64Array, alpha: number, extraEnergy = 0): ConstantTerm {
  const background = backgroundCoefficient(charges, alpha);
  const energy = selfEnergy(charges, alpha) + extraEnergy;
  return { name: 'coulomb', energy, perVolume: { energy: background, virial: background } };
}
