/**
 * The formulas of generalised Born, in kcal/mol, Å and e. Each atom's neighbours displace solvent (descreening), which
 * gives it an effective Born radius B, and the energy is a sum over pairs that depends on those radii. Each formula
 * takes one point, whose x, y and z stand for its variables.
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
  positive,
  sqrt,
  square,
  sub,
} from '../../formulas/expression.js';
import { type Formula, formula } from '../../formulas/formula.js';
import { COULOMB } from '../../math/constants.js';
import type { BornSolvent } from './index.js';

/**
 * Pairwise descreening integral: ∫ dV/4πr⁴ over the part of a sphere of radius s, at a distance r, that lies outside an
 * atom of radius ρ (Hawkins, Cramer and Truhlar 1996, J. Phys. Chem. 100, 19824).
 */
function sphereIntegral(r: Expression, rho: Expression, s: Expression): Expression {
  const [lower, upper] = [max(rho, abs(sub(r, s))), max(rho, add(r, s))];
  const [l, u] = [div(1, lower), div(1, upper)];
  const shells = add(
    sub(l, u),
    mul(0.25, sub(r, div(square(s), r)), sub(square(u), square(l))),
    div(mul(0.5, log(mul(lower, u))), r),
  );
  const buried = mul(positive(sub(sub(s, r), rho)), sub(div(1, rho), l));
  return add(mul(0.5, positive(sub(add(r, s), rho)), shells), buried);
}

/**
 * Neck correction: the integral over the gap between two atoms that is too narrow for water (Mongan et al. 2007, J.
 * Chem. Theory Comput. 3, 156).
 */
function neckIntegral(r: Expression, peak: Expression, height: Expression, range: Expression): Expression {
  const d2 = square(sub(r, peak));
  return div(mul(positive(sub(range, r)), height), add(1, d2, mul(0.3, d2, d2, d2)));
}

/** The lower bound on 1/B, in 1/Å. Overlapping spheres could otherwise give a deeply buried atom a negative radius. */
const MIN_INVERSE_RADIUS = 1e-3;

/** The solvent probe's radius, in Å. */
const PROBE_RADIUS = 1.4;

export interface BornFormulas {
  /**
   * One atom's contribution to another's descreening integral I, as a function of r. Its parameters are ρ, s and the
   * neck's peak distance, height and range.
   */
  readonly descreening: Formula;
  /** The Born radius B(I). Its parameters are the first `ATOM.charge` entries of the atom's row in `atomTable`. */
  readonly radius: Formula;
  /**
   * The pair energy, as a function of r², Bᵢ and Bⱼ. Its parameters are the two charges. The self term i = j counts
   * half.
   */
  readonly pair: Formula;
  /** The non-polar surface energy, as a function of B. Its parameter is the intrinsic radius. */
  readonly surface: Formula;
}

/**
 * The pair energy −COULOMB·qᵢqⱼ·(1/ε_solute − exp(−κf)/ε_solvent)/f of Still et al. 1990 (J. Am. Chem. Soc. 112, 6127),
 * with the salt term of Srinivasan et al. 1999 (Theor. Chem. Acc. 101, 426). `radii` is BᵢBⱼ, and `charges` is qᵢqⱼ.
 */
export function pairEnergy(solvent: BornSolvent, r2: Expression, radii: Expression, charges: Expression): Expression {
  const { kappa, soluteDielectric, solventDielectric } = solvent;
  const f = sqrt(add(r2, mul(radii, exp(neg(div(mul(0.25, r2), radii))))));
  const screening = sub(1 / soluteDielectric, mul(1 / solventDielectric, exp(mul(-kappa, f))));
  return div(mul(-COULOMB, charges, screening), f);
}

export function bornFormulas(solvent: BornSolvent): BornFormulas {
  const { necks, rescaling, surfaceTension = 0 } = solvent;
  const scalarFormula = (
    parameters: number,
    define: (variables: readonly Expression[], values: Expression[]) => Expression,
  ): Formula => formula({ points: 1, parameters }, ([variables], values) => define(variables, values));
  return {
    descreening: scalarFormula(5, ([r], [rho, s, peak, height, range]) =>
      add(sphereIntegral(r, rho, s), necks ? neckIntegral(r, peak, height, range) : 0),
    ),
    // Onufriev, Bashford and Case 2004, Proteins 55, 383.
    radius: scalarFormula(ATOM.charge, ([integral], [rho, radius, alpha, beta, gamma]) => {
      const psi = mul(integral, rho);
      const cubic = min(mul(psi, add(alpha, mul(psi, sub(mul(gamma, psi), beta)))), 20);
      const tanh = sub(1, div(2, add(exp(mul(2, cubic)), 1)));
      return div(1, max(sub(div(1, rho), rescaling ? div(tanh, radius) : integral), MIN_INVERSE_RADIUS));
    }),
    pair: scalarFormula(2, ([r2, first, second], charges) =>
      pairEnergy(solvent, r2, mul(first, second), mul(...charges)),
    ),
    // The ACE estimate of the exposed area (Schaefer, Bartels and Karplus 1998, J. Mol. Biol. 284, 835).
    surface: scalarFormula(1, ([born], [radius]) => {
      const ratio = square(div(radius, born));
      return mul(4 * Math.PI * surfaceTension, square(add(radius, PROBE_RADIUS)), ratio, ratio, ratio);
    }),
  };
}

/**
 * The layout of an atom's row in `atomTable`: the offset radius ρ, the intrinsic radius, α, β and γ, the charge, the
 * scaled radius s, and the type for the neck table.
 */
export const ATOM = { rho: 0, radius: 1, rescaling: 2, charge: 5, scaled: 6, kind: 7, size: 8 } as const;

export function atomTable({ charges, radii, screens, offset, rescaling, necks }: BornSolvent): Float64Array {
  const table = new Float64Array(ATOM.size * radii.length);
  for (const [i, radius] of radii.entries()) {
    const [rho, alphaBetaGamma] = [radius - offset, rescaling?.subarray(3 * i, 3 * i + 3) ?? [0, 0, 0]];
    table.set([rho, radius, ...alphaBetaGamma, charges[i], screens[i] * rho, necks?.types[i] ?? 0], ATOM.size * i);
  }
  return table;
}
