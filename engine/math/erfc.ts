/** The complementary error function, to about 1e-15 of its value, and quickly enough for a loop over pairs. */

export const TWO_OVER_ROOT_PI: number = 2 / Math.sqrt(Math.PI);

/** exp(x²)·erfc(x), slowly: by the power series of erf below 1, and by Laplace's continued fraction above. */
function scaledErfcBySeries(x: number): number {
  if (x < 1) {
    let sum = 0;
    for (let n = 30; n >= 0; n--) sum = 1 + (sum * 2 * x * x) / (2 * n + 3);
    return Math.exp(x * x) - TWO_OVER_ROOT_PI * x * sum;
  }
  let denominator = x;
  for (let n = 300; n > 0; n--) denominator = x + n / 2 / denominator;
  return TWO_OVER_ROOT_PI / 2 / denominator;
}

const NODES_PER_UNIT = 64;
const LIMIT = 8;
const TERMS = 7;

/** Taylor coefficients about each node. They follow from the first, because y = exp(x²)·erfc(x) has y′ = 2xy − 2/√π. */
const TAYLOR = new Float64Array((LIMIT * NODES_PER_UNIT + 1) * TERMS);
for (let at = 0; at < TAYLOR.length; at += TERMS) {
  const x = at / TERMS / NODES_PER_UNIT;
  TAYLOR[at] = scaledErfcBySeries(x);
  TAYLOR[at + 1] = 2 * x * TAYLOR[at] - TWO_OVER_ROOT_PI;
  for (let n = 2; n < TERMS; n++) TAYLOR[at + n] = (2 * (x * TAYLOR[at + n - 1] + TAYLOR[at + n - 2])) / n;
}

/** exp(x²)·erfc(x) for x ≥ 0. An Ewald force needs the Gaussian anyway, so this saves an exponential. */
export function scaledErfc(x: number): number {
  if (!(x < LIMIT)) return scaledErfcBySeries(x);
  const node = (x * NODES_PER_UNIT + 0.5) | 0;
  const offset = x - node / NODES_PER_UNIT;
  let sum = 0;
  for (let n = TERMS - 1; n >= 0; n--) sum = sum * offset + TAYLOR[node * TERMS + n];
  return sum;
}

export function erfc(x: number): number {
  return x < 0 ? 2 - erfc(-x) : Math.exp(-x * x) * scaledErfc(x);
}
