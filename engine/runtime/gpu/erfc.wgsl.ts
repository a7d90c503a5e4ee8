/** The scaled complementary error function in WGSL, for the real-space part of the Ewald sum. */
import { scaledErfc, TWO_OVER_ROOT_PI } from '../../math/erfc.js';
import { MATH, polynomial } from './math.wgsl.js';
import type { Wgsl } from './shader.js';

const TERMS = 9;
const X_SCALE = 0.4;
/** Beyond this x, erfc is below 1e-12. */
const MAX_X = 5;

/** The coefficients of the polynomial that equals f at the Chebyshev nodes of an interval, by Lagrange's formula. */
function interpolate(f: (t: number) => number, from: number, to: number): number[] {
  const nodeAt = (k: number): number => from + ((to - from) * (1 + Math.cos((Math.PI * (k + 0.5)) / TERMS))) / 2;
  const nodes = Array.from({ length: TERMS }, (_, k) => nodeAt(k));
  const basisPolynomials = nodes.map((node) => {
    let basis = nodes.map((_, n) => (n === 0 ? f(node) : 0));
    for (const other of nodes) {
      if (other !== node) basis = basis.map((c, n, all) => ((all[n - 1] ?? 0) - other * c) / (node - other));
    }
    return basis;
  });
  return nodes.map((_, n) => basisPolynomials.reduce((sum, basis) => sum + basis[n], 0));
}

/** exp(x²)·erfc(x)/t is nearly a low polynomial in t = 1/(1 + X_SCALE·x). */
const coefficients = interpolate((t) => scaledErfc((1 / t - 1) / X_SCALE) / t, 1 / (1 + X_SCALE * MAX_X), 1);

export const ERFC: Wgsl = {
  uses: [MATH],
  code: /* wgsl */ `
const TWO_OVER_ROOT_PI = ${TWO_OVER_ROOT_PI};

// exp(x²)·erfc(x), for x from 0 to ${MAX_X}.
fn scaledErfc(x: f32) -> f32 {
  let t = 1 / (1 + ${X_SCALE} * x);
  return t * ${polynomial('t', TERMS, (n) => coefficients[n])};
}`,
};
