/**
 * The two bond-order forms. Each has a `bond` formula of r and ζ, and a `triplet` formula of rᵢⱼ, rᵢₖ and cos θ.
 * Symbols are those of LAMMPS's files.
 */
import {
  abs,
  add,
  div,
  type Expression,
  exp,
  log,
  max,
  min,
  mul,
  neg,
  sin,
  square,
  sub,
} from '../../formulas/expression.js';
import { type Formula, formula } from '../../formulas/formula.js';

const power = (base: Expression, exponent: Expression): Expression => exp(mul(exponent, log(base)));

/**
 * The exponent length/(r − range) of the Stillinger–Weber cutoff, which takes a term to zero with all its derivatives.
 * The clamp keeps rounding from crossing the pole.
 */
const cutoffExponent = (length: Expression, r: Expression, range: Expression): Expression =>
  div(length, min(sub(r, range), -1e-4));

/**
 * Stillinger and Weber 1985, Phys. Rev. B 31, 5262. The sums visit each pair and each angle twice, hence the halves.
 */
export const STILLINGER_WEBER: Readonly<Record<'bond' | 'triplet', Formula>> = {
  /** ½ Aε [B(σ/r)ᵖ − (σ/r)^q] exp(σ/(r − aσ)) + ½ ζ */
  bond: formula({ points: 1, parameters: 6 }, ([[r, zeta]], [strength, B, p, q, sigma, range]) => {
    const radial = sub(mul(B, power(div(sigma, r), p)), power(div(sigma, r), q));
    return mul(0.5, add(mul(strength, radial, exp(cutoffExponent(sigma, r, range))), zeta));
  }),
  /** λε (cos θ − cos θ₀)² exp(γσ/(rᵢⱼ − aσ)) exp(γσ/(rᵢₖ − aσ)), each arm with its own γσ and aσ */
  triplet: formula(
    { points: 1, parameters: 6 },
    ([[rj, rk, cosine]], [strength, cosine0, lengthJ, rangeJ, lengthK, rangeK]) =>
      mul(
        strength,
        square(sub(cosine, cosine0)),
        exp(add(cutoffExponent(lengthJ, rj, rangeJ), cutoffExponent(lengthK, rk, rangeK))),
      ),
  ),
};

/** Tersoff's cutoff function f(r), which falls from 1 to 0 between R − D and R + D. */
const cutoffFunction = (r: Expression, R: Expression, D: Expression): Expression =>
  mul(0.5, sub(1, sin(mul(Math.PI / 2, max(min(div(sub(r, R), D), 1), -1)))));

/** log(1 + eᵘ), without overflow. */
const softPlus = (u: Expression): Expression => add(max(u, 0), log(add(1, exp(neg(abs(u))))));

/** Tersoff 1988, Phys. Rev. B 37, 6991. */
export const TERSOFF: Readonly<Record<'bond' | 'triplet', Formula>> = {
  /** ½ f(r) [A exp(−λ₁r) − b·B exp(−λ₂r)], with the bond order b = (1 + (βζ)ⁿ)^(−1/2n) */
  bond: formula({ points: 1, parameters: 8 }, ([[r, zeta]], [A, lambda1, B, lambda2, beta, n, R, D]) => {
    const order = exp(div(softPlus(mul(n, log(max(mul(beta, zeta), 1e-18)))), mul(-2, n)));
    return mul(
      0.5,
      cutoffFunction(r, R, D),
      sub(mul(A, exp(neg(mul(lambda1, r)))), mul(order, B, exp(neg(mul(lambda2, r))))),
    );
  }),
  /**
   * f(rᵢₖ)·γ [1 + c²/d² − c²/(d² + (cos θ − cos θ₀)²)]·exp((λ₃(rᵢⱼ − rᵢₖ))ᵐ), where `cubed` is 1 for m = 3 and 0 for m
   * = 1
   */
  triplet: formula(
    { points: 1, parameters: 8 },
    ([[rj, rk, cosine]], [gamma, c2OverD2, d2, cosine0, lambda3, cubed, R, D]) => {
      // The two fractions nearly cancel, so they are put over one denominator.
      const h2 = square(sub(cosine, cosine0));
      const angular = mul(gamma, add(1, div(mul(c2OverD2, h2), add(d2, h2))));
      const x = mul(lambda3, sub(rj, rk));
      return mul(cutoffFunction(rk, R, D), angular, exp(min(mul(x, add(sub(1, cubed), mul(cubed, square(x)))), 60)));
    },
  ),
};
