/** Cardinal B-splines, after Essmann et al. 1995, J. Chem. Phys. 103, 8577. */

/**
 * The B-spline weights of a charge at mesh coordinate u = ⌊u⌋ + `fraction` on the points ⌊u⌋ + k, for k from 0 to
 * `order` − 1, and their derivatives by u. They are written at `offset`. (Centring them would only shift the mesh.)
 */
export function splineWeights(
  order: number,
  fraction: number,
  weights: Float64Array,
  slopes: Float64Array,
  offset: number,
): void {
  weights[offset] = 1;
  for (let n = 2; n <= order; n++) {
    // Mₙ(x) = [x Mₙ₋₁(x) + (n − x) Mₙ₋₁(x − 1)]/(n − 1) and Mₙ′(x) = Mₙ₋₁(x) − Mₙ₋₁(x − 1).
    const scale = 1 / (n - 1);
    let upper = 0;
    for (let k = 0; k < n; k++) {
      const x = fraction + n - 1 - k;
      const lower = k < n - 1 ? weights[offset + k] : 0;
      weights[offset + k] = (x * upper + (n - x) * lower) * scale;
      slopes[offset + k] = upper - lower;
      upper = lower;
    }
  }
}

/**
 * |b(m)|² = 1/|Σₖ M(k) exp(2πi mk/points)|² for m from 0 to `points` − 1. Multiplying a mode's energy by it, once for
 * each axis, undoes the splines' smoothing. It is 0 at m = points/2, which drops that mode: odd orders cannot carry
 * it, and in a sheared cell its length would depend on whether m is read as +points/2 or −points/2.
 */
export function inverseSplineModuli(points: number, order: number): Float64Array {
  const weights = new Float64Array(order);
  splineWeights(order, 0, weights, new Float64Array(order), 0);
  return Float64Array.from({ length: points }, (_, m) => {
    const sum = (wave: (phase: number) => number): number =>
      weights.reduce((total, weight, k) => total + weight * wave((2 * Math.PI * m * k) / points), 0);
    return 2 * m === points ? 0 : 1 / (sum(Math.cos) ** 2 + sum(Math.sin) ** 2);
  });
}
