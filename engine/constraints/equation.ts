import type { CollectiveVariable } from '../coordinates/collective-variable.js';

/** One equation of constraint: gauge = target. */
export interface ConstraintEquation extends CollectiveVariable {
  /** The index of its target. */
  readonly id: number;
  /** The size against which its error is judged: 1 Å, 1 radian, or the volume itself. */
  readonly scale: number;
  /**
   * Rows that hold a vector with only two free components, such as the bend of a straight angle, name one slack here.
   * Their formulas have one more gradient than they have sites: the direction in which the vector cannot move. It
   * counts as a massive point in the constraint matrix, which keeps that regular, but nothing is ever moved by it.
   */
  readonly slack?: number;
  /** Set where it lies within a rigid body, and so is known to be redundant once it is met. */
  readonly implied?: boolean;
}

/** How far a value must move to reach its target. */
export function shortfall(value: number, target: number, period = 0): number {
  const difference = target - value;
  return period ? difference - period * Math.round(difference / period) : difference;
}

/** The same rows for atoms numbered from 0, so that the work does not grow with the rest of the system. */
export function renumbered(rows: readonly ConstraintEquation[], atoms: readonly number[]): ConstraintEquation[] {
  const local = new Map(atoms.map((atom, k) => [atom, k]));
  return rows.map((row) => ({
    ...row,
    sites: row.sites.map((site) => site.map((member) => ({ ...member, atom: local.get(member.atom) ?? 0 }))),
  }));
}
