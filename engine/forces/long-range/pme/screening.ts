/**
 * The analytical Ewald correction: polynomial fits to erf(αr)/r and its force, which the CPU's pair kernel subtracts
 * from Coulomb's law.
 */
import { fitPolynomial, polynomialAt } from '../../../math/chebyshev.js';
import { COULOMB } from '../../../math/constants.js';
import type { PmeSettings } from './settings.js';
import { smoothEnergy, smoothForce } from './smooth.js';

const [MIN_DEGREE, MAX_DEGREE] = [8, 24];
/** The rounding error of single precision, relative to a function's largest value. No fit needs to be better. */
const ROUNDING = 3e-8;

/** The polynomial in t of the lowest even degree that is within `error` of f(z), where z = zMax·(1 + t)/2. */
function lowestDegreeFit(f: (z: number) => number, zMax: number, error: number): Float64Array {
  const ofT = (t: number): number => f((zMax * (1 + t)) / 2);
  const probes = Array.from({ length: 101 }, (_, k) => Math.cos((Math.PI * k) / 100));
  for (let degree = MIN_DEGREE; ; degree += 2) {
    const fit = fitPolynomial(ofT, degree);
    const isWithinError = (t: number): boolean =>
      Math.abs(polynomialAt(fit, t) - ofT(t)) < Math.max(error, ROUNDING * f(0));
    if (degree === MAX_DEGREE || probes.every(isWithinError)) return fit;
  }
}

/**
 * The fits for r up to the cutoff. The force's error is at most the Ewald tolerance times the bare Coulomb force at the
 * cutoff, which is far below a typical force.
 */
export function screeningPolynomials(
  cutoff: number,
  { alpha, tolerance }: PmeSettings,
): { force: Float64Array; energy: Float64Array } {
  const zMax = (alpha * cutoff) ** 2;
  return {
    force: lowestDegreeFit(smoothForce, zMax, tolerance / zMax ** 1.5).map((c) => -COULOMB * c * alpha ** 3),
    energy: lowestDegreeFit(smoothEnergy, zMax, 0).map((c) => -COULOMB * c * alpha),
  };
}
