/**
 * Response functions from equilibrium fluctuations (Allen and Tildesley, Computer Simulation of Liquids, chapter 2).
 */
import { BAR, BOLTZMANN } from '../math/constants.js';
import { average, type Estimate } from './statistics.js';

/** A response function, as factor·var(samples). */
export interface Fluctuation {
  readonly samples: Float64Array;
  readonly factor: number;
}

/** H = E + P·V in kcal/mol, for a pressure in bar. */
export function enthalpies(energies: Float64Array, pressure: number, volumes: Float64Array): Float64Array {
  return energies.map((energy, k) => energy + BAR * pressure * volumes[k]);
}

/** Heat capacity in kcal/mol/K: var(E)/kT² at constant volume. Given enthalpies, it is that at constant pressure. */
export function heatCapacity(energies: Float64Array, temperature: number): Fluctuation {
  return { samples: energies, factor: 1 / (BOLTZMANN * temperature ** 2) };
}

/** Isothermal compressibility in 1/bar: var(V)/(kT·⟨V⟩). */
export function compressibility(volumes: Float64Array, temperature: number): Fluctuation {
  return { samples: volumes, factor: BAR / (BOLTZMANN * temperature * average(volumes).value) };
}

/** The estimate from the first `count` samples. */
export function estimateFluctuation({ samples, factor }: Fluctuation, count: number): Estimate {
  const used = samples.subarray(0, count);
  const mean = average(used);
  const { value, error } = average(used.map((x) => factor * (x - mean.value) ** 2));
  // A variance about the samples' own mean is too low by the variance of that mean, which is added back.
  return { value: value + factor * mean.error ** 2, error };
}
