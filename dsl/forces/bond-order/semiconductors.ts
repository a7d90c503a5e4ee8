/** The built-in Stillinger–Weber and Tersoff parameters. */
import type { TripletTable } from '../../../engine/io/potentials/triplets.js';
import { ELECTRONVOLT } from '../../../engine/math/constants.js';

/** Stillinger and Weber 1985, Phys. Rev. B 31, 5262, with their ε of 50 kcal/mol as the customary 2.1683 eV. */
export function stillingerWeberSilicon(): TripletTable {
  const pair = { epsilon: 2.1683 * ELECTRONVOLT, sigma: 2.0951, a: 1.8, A: 7.049556277, B: 0.6022245584, p: 4, q: 0 };
  return { 'Si Si Si': { ...pair, lambda: 21, gamma: 1.2, costheta0: -1 / 3, tol: 0 } };
}

/**
 * Table I of Tersoff 1989, Phys. Rev. B 39, 5566, in eV and Å. The cutoff function falls between R and S. Carbon's B
 * and d are from Tersoff 1988, Phys. Rev. Lett. 61, 2879.
 */
const TERSOFF_1989 = {
  C: {
    A: 1393.6,
    B: 346.74,
    lambda: 3.4879,
    mu: 2.2119,
    beta: 1.5724e-7,
    n: 0.72751,
    c: 38049,
    d: 4.3484,
    h: -0.57058,
    R: 1.8,
    S: 2.1,
  },
  Si: {
    A: 1830.8,
    B: 471.18,
    lambda: 2.4799,
    mu: 1.7322,
    beta: 1.1e-6,
    n: 0.78734,
    c: 100390,
    d: 16.217,
    h: -0.59825,
    R: 2.7,
    S: 3,
  },
};
/** Tersoff's χ, which weakens the attraction between silicon and carbon. */
const CHI = 0.9776;

/** Unlike pairs follow the paper's rules: geometric means of A, B, R and S, and arithmetic ones of λ and μ. */
export function tersoffSiliconCarbon(): TripletTable {
  const all = Object.entries(TERSOFF_1989);
  const triples = all.flatMap((i) => all.flatMap((j) => all.map((k) => [i, j, k])));
  return Object.fromEntries(
    triples.map((triple) => {
      const [i, j, k] = triple.map(([, parameters]) => parameters);
      const [R, S] = [Math.sqrt(i.R * k.R), Math.sqrt(i.S * k.S)];
      const angular = { m: 3, gamma: 1, lambda3: 0, c: i.c, d: i.d, costheta0: i.h, n: i.n, beta: i.beta };
      const radial = {
        A: Math.sqrt(i.A * j.A) * ELECTRONVOLT,
        B: Math.sqrt(i.B * j.B) * ELECTRONVOLT * (i === j ? 1 : CHI),
        lambda1: (i.lambda + j.lambda) / 2,
        lambda2: (i.mu + j.mu) / 2,
      };
      return [triple.map(([name]) => name).join(' '), { ...angular, ...radial, R: (R + S) / 2, D: (S - R) / 2 }];
    }),
  );
}
