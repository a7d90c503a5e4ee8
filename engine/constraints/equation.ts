import type { CollectiveVariable } from '../coordinates/collective-variable.js';

/**
 * One holonomic constraint equation, σ(r, h) = target, where σ is a collective variable of the positions and the cell.
 */
export interface ConstraintEquation extends CollectiveVariable {
  /** Its index in `Controls.targets`. */
  readonly id: number;
  /** The size against which its residual is judged: for example 1 Å, 1 radian, or the volume itself. */
  readonly scale: number;
  /**
   * The id of a slack variable. Three equations share one where they constrain a vector that has only two independent
   * components, such as the bend of a straight angle. Their formulas have one more gradient than they have sites, along
   * the direction in which the vector cannot change. It enters the constraint matrix like one more atom, which keeps
   * the matrix nonsingular, but nothing is ever moved by it.
   */
  readonly slack?: number;
  /** Set where its atoms lie in a rigid body that other equations define, so that it is redundant once it is met. */
  readonly withinRigidBody?: boolean;
}

/** target − value, reduced to within half a `period` of zero if there is one. */
export function periodicDifference(value: number, target: number, period = 0): number {
  const difference = target - value;
  return period ? difference - period * Math.round(difference / period) : difference;
}

/**
 * The same equations with `atoms[k]` renumbered as k, so that work on them does not grow with the rest of the system.
 */
export function renumberAtoms(
  equations: readonly ConstraintEquation[],
  atoms: readonly number[],
): ConstraintEquation[] {
  const local = new Map(atoms.map((atom, k) => [atom, k]));
  return equations.map((equation) => ({
    ...equation,
    sites: equation.sites.map((site) => site.map((siteAtom) => ({ ...siteAtom, atom: local.get(siteAtom.atom) ?? 0 }))),
  }));
}
