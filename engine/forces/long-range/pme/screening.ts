/** Polynomial fits to the smooth part of Ewald's split, which the CPU's pair kernel subtracts from Coulomb's law. */
import { fitPolynomial, polynomialAt } from '../../../math/chebyshev.js';
import { COULOMB } from '../../../math/constants.js';
import type { PmeSettings } from './settings.js';
import { smoothEnergy, smoothForce } from './smooth.js';

const [LEAST_DEGREE, GREATEST_DEGREE] = [8, 24];
/** Single precision can do no better than this share of a function's largest value. */
const ROUNDING = 3e-8;

/** The shortest polynomial in t that is within an error of f(z), for z = largest·(1 + t)/2. */
function shortestFit(f: (z: number) => number, largest: number, error: number): Float64Array {
  const ofT = (t: number): number => f((largest * (1 + t)) / 2);
  const probes = Array.from({ length: 101 }, (_, k) => Math.cos((Math.PI * k) / 100));
  for (let degree = LEAST_DEGREE; ; degree += 2) {
    const fit = fitPolynomial(ofT, degree);
    const close = (t: number): boolean => Math.abs(polynomialAt(fit, t) - ofT(t)) < Math.max(error, ROUNDING * f(0));
    if (degree === GREATEST_DEGREE || probes.every(close)) return fit;
  }
}

/** The force may err by the tolerance times the bare force at the cutoff, which is far below a typical force. */
export function screeningPolynomials(
  cutoff: number,
  { alpha, tolerance }: PmeSettings,
): { force: Float64Array; energy: Float64Array } {
  const largest = (alpha * cutoff) ** 2;
  return {
    force: shortestFit(smoothForce, largest, tolerance / largest ** 1.5).map((c) => -COULOMB * c * alpha ** 3),
    energy: shortestFit(smoothEnergy, largest, 0).map((c) => -COULOMB * c * alpha),
  };
}
