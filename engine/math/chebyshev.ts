/**
 * Chebyshev interpolation: the coefficients, lowest power first, of the polynomial that equals a function at the
 * Chebyshev nodes of [−1, 1]. Its largest error is close to that of the minimax polynomial.
 */
export function fitPolynomial(f: (t: number) => number, degree: number): Float64Array {
  const angles = Array.from({ length: degree + 1 }, (_, k) => (Math.PI * (k + 0.5)) / (degree + 1));
  const values = angles.map((angle) => f(Math.cos(angle)));
  const fit = new Float64Array(degree + 1);
  // Tₙ₊₁ = 2t·Tₙ − Tₙ₋₁, starting from T₋₁ = t and T₀ = 1.
  let [before, current] = [1, 0].map((power) => fit.map((_, k) => Number(k === power)));
  for (let n = 0; n <= degree; n++) {
    const weight = (values.reduce((sum, v, k) => sum + v * Math.cos(n * angles[k]), 0) * (n ? 2 : 1)) / (degree + 1);
    for (let k = 0; k <= n; k++) fit[k] += weight * current[k];
    [before, current] = [current, current.map((_, k) => (k ? 2 * current[k - 1] : 0) - before[k])];
  }
  return fit;
}

/** Evaluates a polynomial by Horner's rule. */
export function polynomialAt(coefficients: Float64Array, t: number): number {
  let sum = 0;
  for (let n = coefficients.length - 1; n >= 0; n--) sum = sum * t + coefficients[n];
  return sum;
}
