/**
 * The generalised forces on the parameters of a fixed cell, which are contractions of the stress with these strains.
 */

import type { ConstraintEquation } from '../constraints/equation.js';
import { ConstraintMatrix } from '../constraints/matrix.js';
import { CELL_ANGLES, CELL_LENGTHS, VOLUME } from '../coordinates/standard.js';
import { Piston } from '../core/piston.js';
import { identity, type Matrix3, volumeOf } from '../math/matrix3.js';

const PARAMETERS = [...CELL_LENGTHS, ...CELL_ANGLES];

export function isCellParameter({ formula }: ConstraintEquation): boolean {
  return formula === VOLUME || PARAMETERS.includes(formula);
}

/**
 * The strain ∂ε/∂ξ that raises a cell parameter ξ by 1: the volume at fixed shape, or one length or angle with the
 * other five fixed.
 */
export function conjugateStrain({ formula }: ConstraintEquation, cell: Matrix3): Matrix3 {
  if (formula === VOLUME) return identity().map((entry) => entry / (3 * volumeOf(cell)));
  const piston = new Piston('flexible', cell, 1);
  const equations = PARAMETERS.map(
    (each, id): ConstraintEquation => ({ formula: each, sites: [], parameters: [], id, scale: 1 }),
  );
  const noAtoms = new Float64Array(0);
  const matrix = new ConstraintMatrix({ equations, strains: 6, deferred: 6, method: 'direct' }, noAtoms, piston);
  const impulses = Float64Array.from(PARAMETERS, (each) => Number(each === formula));
  matrix.linearise(noAtoms, cell);
  matrix.solve(impulses);
  matrix.jacobian.applyToPiston(impulses, piston, piston.velocity);
  return identity().map((_, n) =>
    piston.velocity.reduce((sum, change, q) => sum + change * piston.modes[9 * q + n], 0),
  );
}
