/** mdwc's Qmass and bmass, as the masses and times of our thermostat and piston. docs/mdwc.md has the derivation. */

import type { Plan } from '../../../engine/core/plan.js';
import { BOHR, BOLTZMANN, KCAL_PER_MOL } from '../../../engine/math/constants.js';

/** Stretching a vector of length L by q costs ½·bmass·L²·q̇², so W = bmass·L², in amu·Å². The volume is in Å³. */
export function pistonMassOf(bmass: number, volume: number): number {
  return bmass * Math.cbrt(volume) ** 2;
}

/** The `tau` at which the first link of the chain, of mass g·kT·τ², weighs Qmass. */
export function tauOf(Qmass: number, temperature: number, { degreesOfFreedom, barostat }: Plan): number {
  const shared = barostat && barostat.tau === undefined ? barostat.degreesOfFreedom : 0;
  return Math.sqrt(
    (Qmass * BOHR ** 2) / (Math.max(1, degreesOfFreedom + shared) * BOLTZMANN * temperature * KCAL_PER_MOL),
  );
}

/** The `tauPressure` at which a flexible piston, of mass (N + 3)·kT·τ²/3, weighs `pistonMass`. */
export function tauPressureOf(pistonMass: number, temperature: number, { degreesOfFreedom }: Plan): number {
  return Math.sqrt((3 * pistonMass) / ((degreesOfFreedom + 3) * BOLTZMANN * temperature * KCAL_PER_MOL));
}
