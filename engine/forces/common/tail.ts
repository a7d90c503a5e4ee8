/** The switching function and the long-range dispersion (tail) correction, which all pair potentials share. */
import type { ConstantTerm } from '../interface/force.js';

/** The quintic switch, from 1 at t = 0 to 0 at t = 1, with no slope or curvature at either end. */
export function quinticSwitch(t: number): number {
  return 1 - t * t * t * (10 - t * (15 - 6 * t));
}

export function quinticSwitchSlope(t: number): number {
  return -30 * t * t * (1 - t) * (1 - t);
}

/** The number of atoms of each type. */
export function countByType(types: Int32Array, typeCount: number): Float64Array {
  const counts = new Float64Array(typeCount);
  for (const type of types) counts[type]++;
  return counts;
}

/** The dispersion correction adds energy/V to the energy, and virial/V to each diagonal entry of the virial. */
export interface TailCorrection {
  readonly energy: number;
  readonly virial: number;
}

/** A force's `constants`: its tail correction, if it has one. */
export function tailTerms(name: string, tail: TailCorrection | undefined): ConstantTerm[] {
  return tail ? [{ name, perVolume: tail }] : [];
}
