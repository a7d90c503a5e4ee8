/**
 * The bonded potentials of molecular force fields, in kcal/mol, Å and radians. Their forces come from differentiating
 * these formulas. Checkpoints store the exported names, in `TermList.potential`.
 */
import { angle, dihedral, distance } from '../../coordinates/geometry.js';
import { add, cos, div, dot, minus, mul, square, sub, wrapPeriodic } from '../../formulas/expression.js';
import { type Formula, formula } from '../../formulas/formula.js';
import { gridSplineAt } from '../../formulas/grid.js';

/** U = k (r − r₀)², without a half, as in Amber (Cornell et al. 1995, J. Am. Chem. Soc. 117, 5179). */
export const harmonicBond: Formula = formula({ points: 2, parameters: 2 }, ([p, q], [k, length]) =>
  mul(k, square(sub(distance(p, q), length))),
);

/** U = k (θ − θ₀)². */
export const harmonicAngle: Formula = formula({ points: 3, parameters: 2 }, ([p, q, r], [k, theta]) =>
  mul(k, square(sub(angle(p, q, r), theta))),
);

/** U = k (1 + cos(n φ − δ)). */
export const periodicTorsion: Formula = formula({ points: 4, parameters: 3 }, ([p, q, r, s], [k, n, phase]) =>
  mul(k, add(1, cos(sub(mul(n, dihedral(p, q, r, s)), phase)))),
);

export { fourierTorsion } from './fourier.js';

/** U = k (ψ − ψ₀)², CHARMM's improper torsion (MacKerell et al. 1998, J. Phys. Chem. B 102, 3586). */
export const harmonicTorsion: Formula = formula({ points: 4, parameters: 2 }, ([p, q, r, s], [k, psi]) =>
  mul(k, square(wrapPeriodic(sub(dihedral(p, q, r, s), psi), 2 * Math.PI))),
);

/**
 * CMAP: a periodic bicubic spline in two neighbouring torsions (MacKerell, Feig and Brooks 2004, J. Comput. Chem. 25,
 * 1400). Its coefficients start at `first` in the table, with `size` of them along each angle from −180°.
 */
export const torsionMap: Formula = formula({ points: 5, parameters: 2 }, ([p, q, r, s, t], [first, size]) => {
  const angles = [dihedral(p, q, r, s), dihedral(q, r, s, t)];
  const axes = angles.map((phi) => ({ at: mul(size, add(0.5, div(phi, 2 * Math.PI))), count: size }));
  return gridSplineAt(axes, first, true);
});

/** U = c₁₂/r¹² − c₆/r⁶ for a 1-4 pair, with no cutoff. The scale factor is in the coefficients. */
export const lennardJonesPair: Formula = formula({ points: 2, parameters: 2 }, ([p, q], [c12, c6]) => {
  const separation = minus(q, p);
  const inverse2 = div(1, dot(separation, separation));
  const inverse6 = mul(inverse2, inverse2, inverse2);
  return mul(inverse6, sub(mul(c12, inverse6), c6));
});

/** U = strength/r for a 1-4 pair. The strength is Coulomb's constant times both charges and the scale factor. */
export const coulombPair: Formula = formula({ points: 2, parameters: 1 }, ([p, q], [strength]) =>
  div(strength, distance(p, q)),
);
