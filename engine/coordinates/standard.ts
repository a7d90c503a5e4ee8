/** The formulas of the built-in collective variables. */
import { cross, div, dot, norm } from '../formulas/expression.js';
import { type Formula, formula } from '../formulas/formula.js';
import { angle, angleBetween, dihedral, distance, volume } from './geometry.js';

const CELL_SIGNATURE = { points: 0, parameters: 0 };

export const DISTANCE: Formula = formula({ points: 2, parameters: 0 }, ([p, q]) => distance(p, q));
export const ANGLE: Formula = formula({ points: 3, parameters: 0 }, ([p, q, r]) => angle(p, q, r));
export const DIHEDRAL: Formula = formula({ points: 4, parameters: 0 }, ([p, q, r, s]) => dihedral(p, q, r, s));

/** a, b, c. */
export const CELL_LENGTHS: readonly Formula[] = [0, 1, 2].map((k) =>
  formula(CELL_SIGNATURE, (_p, _q, cell) => norm(cell[k])),
);

/** α, β, γ: each lies between the other two vectors. */
export const CELL_ANGLES: readonly Formula[] = [0, 1, 2].map((k) =>
  formula(CELL_SIGNATURE, (_p, _q, cell) => angleBetween(cell[(k + 1) % 3], cell[(k + 2) % 3])),
);

export const VOLUME: Formula = formula(CELL_SIGNATURE, (_p, _q, cell) => volume(cell));

const POSITION_SIGNATURE = { points: 1, parameters: 0, absolute: true };

/** x, y, z. */
export const CARTESIAN: readonly Formula[] = [0, 1, 2].map((k) => formula(POSITION_SIGNATURE, ([p]) => p[k]));

/** The fractional coordinates along a, b, c. */
export const FRACTIONAL: readonly Formula[] = [0, 1, 2].map((k) =>
  formula(POSITION_SIGNATURE, ([p], _q, cell) => {
    const normal = cross(cell[(k + 1) % 3], cell[(k + 2) % 3]);
    return div(dot(p, normal), dot(cell[k], normal));
  }),
);
