/**
 * Converts mdwc's Qmass and bmass to the time constants of holonom's thermostat and barostat. docs/guides/mdwc.md has the
 * derivation.
 */

import type { Plan } from '../../../engine/core/plan.js';
import { BOHR, BOLTZMANN, KCAL_PER_MOL } from '../../../engine/math/constants.js';

/** The `tau` at which the first thermostat of the chain, of mass g·kT·τ², has the mass Qmass. */
export function tauOf(Qmass: number, temperature: number, { degreesOfFreedom, barostat }: Plan): number {
  const shared = barostat && barostat.tau === undefined ? barostat.degreesOfFreedom : 0;
  return Math.sqrt(
    (Qmass * BOHR ** 2) / (Math.max(1, degreesOfFreedom + shared) * BOLTZMANN * temperature * KCAL_PER_MOL),
  );
}

/** The `tauPressure` at which a flexible piston, of mass (N + 3)·kT·τ²/3, has the mass `pistonMass`. */
export function tauPressureOf(pistonMass: number, temperature: number, { degreesOfFreedom }: Plan): number {
  return Math.sqrt((3 * pistonMass) / ((degreesOfFreedom + 3) * BOLTZMANN * temperature * KCAL_PER_MOL));
}
