/** mdwc's Qmass and bmass, as the masses and times of our thermostat and piston. docs/mdwc.md has the derivation. */

import type { Plan } from '../../../engine/core/plan.js';
import { BOHR, BOLTZMANN, KCAL_PER_MOL } from '../../../engine/math/constants.js';

/** Stretching a vector of length L by q costs ½·bmass·L²·q̇², so W = bmass·L², in amu·Å². The volume is in Å³. */
export function pistonMassOf(bmass: number, volume: number): number {
  return bmass * Math.cbrt(volume) ** 2;
}

/** The `tau` at which the first link of the chain, of mass g·kT·τ², weighs Qmass. */
export function tauOf(Qmass: number, temperature: number, { freedoms, barostat }: Plan): number {
  const shared = barostat && barostat.tau === undefined ? barostat.freedoms : 0;
  return Math.sqrt((Qmass * BOHR ** 2) / (Math.max(1, freedoms + shared) * BOLTZMANN * temperature * KCAL_PER_MOL));
}

/** The `tauPressure` at which a flexible piston, of mass (N + 3)·kT·τ²/3, weighs `pistonMass`. */
export function tauPressureOf(pistonMass: number, temperature: number, { freedoms }: Plan): number {
  return Math.sqrt((3 * pistonMass) / ((freedoms + 3) * BOLTZMANN * temperature * KCAL_PER_MOL));
}
