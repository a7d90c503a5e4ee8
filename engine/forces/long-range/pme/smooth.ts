/**
 * The smooth part erf(αr)/r of Coulomb's law, which the reciprocal sum covers, and its force, as functions of z =
 * (αr)². Both are regular at z = 0.
 */
import { erfc, TWO_OVER_ROOT_PI } from '../../../math/erfc.js';

/** Below this the closed forms cancel, and the power series takes over. */
const SERIES_BELOW = 0.01;

/** 2/√π Σ (−z)ⁿ / n!(2n + offset). */
function series(z: number, offset: number): number {
  let sum = 0;
  for (let n = 0, term = TWO_OVER_ROOT_PI; n < 7; n++, term *= -z / n) sum += term / (2 * n + offset);
  return sum;
}

/** erf(αr)/r, divided by α. */
export function smoothEnergy(z: number): number {
  return z < SERIES_BELOW ? series(z, 1) : (1 - erfc(Math.sqrt(z))) / Math.sqrt(z);
}

/** The force over r of erf(αr)/r, divided by α³. */
export function smoothForce(z: number): number {
  return z < SERIES_BELOW ? 2 * series(z, 3) : (smoothEnergy(z) - TWO_OVER_ROOT_PI * Math.exp(-z)) / z;
}
