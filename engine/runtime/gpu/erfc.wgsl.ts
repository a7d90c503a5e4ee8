import { scaledErfc, TWO_OVER_ROOT_PI } from '../../math/erfc.js';
import { MATH, polynomial } from './math.wgsl.js';
import type { Wgsl } from './shader.js';

const TERMS = 9;
const SQUEEZE = 0.4;
/** Beyond this x, erfc is below 1e-12. */
const FARTHEST = 5;

/** The coefficients of the polynomial that equals f at the Chebyshev nodes of an interval, by Lagrange's formula. */
function interpolate(f: (t: number) => number, from: number, to: number): number[] {
  const node = (k: number): number => from + ((to - from) * (1 + Math.cos((Math.PI * (k + 0.5)) / TERMS))) / 2;
  const nodes = Array.from({ length: TERMS }, (_, k) => node(k));
  const parts = nodes.map((own) => {
    let part = nodes.map((_, n) => (n === 0 ? f(own) : 0));
    for (const other of nodes) {
      if (other !== own) part = part.map((c, n, all) => ((all[n - 1] ?? 0) - other * c) / (own - other));
    }
    return part;
  });
  return nodes.map((_, n) => parts.reduce((sum, part) => sum + part[n], 0));
}

/** exp(x²)·erfc(x)/t is nearly a low polynomial in t = 1/(1 + SQUEEZE·x). */
const coefficients = interpolate((t) => scaledErfc((1 / t - 1) / SQUEEZE) / t, 1 / (1 + SQUEEZE * FARTHEST), 1);

export const ERFC: Wgsl = {
  uses: [MATH],
  code: /* wgsl */ `
const TWO_OVER_ROOT_PI = ${TWO_OVER_ROOT_PI};

// exp(x²)·erfc(x), for x from 0 to ${FARTHEST}.
fn scaledErfc(x: f32) -> f32 {
  let t = 1 / (1 + ${SQUEEZE} * x);
  return t * ${polynomial('t', TERMS, (n) => coefficients[n])};
}`,
};
