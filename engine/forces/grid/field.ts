/**
 * Grid potentials: U = Σᵢ wᵢ·φ(rᵢ) in kcal/mol, where wᵢ is an atom's weight and φ is a tricubic spline through a grid.
 */
import { FRACTIONAL } from '../../coordinates/standard.js';
import { add, type Expression, exp, mul, neg, sub } from '../../formulas/expression.js';
import { type Formula, formula, inlineFormula } from '../../formulas/formula.js';
import { gridSplineAt } from '../../formulas/grid.js';
import { invert, type Matrix3, multiply, transform, type Vector3 } from '../../math/matrix3.js';

/** Point (i, j, k) is at origin + (i, j, k)·steps. Lists of values have k running fastest. */
export interface Grid {
  readonly origin: Vector3;
  readonly steps: Matrix3;
  readonly counts: Vector3;
}

export const pointsIn = ({ counts: [a, b, c] }: Grid): number => a * b * c;

export function forEachPoint(
  { origin, steps, counts }: Grid,
  visit: (x: number, y: number, z: number, n: number) => void,
): void {
  for (let i = 0, n = 0; i < counts[0]; i++) {
    for (let j = 0; j < counts[1]; j++) {
      for (let k = 0; k < counts[2]; k++) {
        const [x, y, z] = transform([i, j, k], steps);
        visit(origin[0] + x, origin[1] + y, origin[2] + z, n++);
      }
    }
  }
}

export interface GridField {
  readonly grid: Grid;
  readonly periodic: boolean;
  /** A cell that spans whole periods of the grid. If it is set, the grid deforms with the system's cell. */
  readonly cell?: Matrix3;
}

/**
 * One atom's energy. Its parameters are the weight, and the offset of the atom's field in the table. A `compressed`
 * table stores asinh(U / 1 kcal/mol), which a spline can follow up a repulsive wall.
 */
export function fieldFormula({ grid, periodic, cell: referenceCell }: GridField, compressed: boolean): Formula {
  const inverse = invert(grid.steps);
  const toGrid = referenceCell ? multiply(referenceCell, inverse).map(Math.round) : inverse;
  const origin = transform(grid.origin, inverse);
  return formula({ points: 1, parameters: 2, absolute: true }, (points, [weight, first], cell) => {
    const position: readonly Expression[] = referenceCell
      ? FRACTIONAL.map((each) => inlineFormula(each, points, [], cell))
      : points[0];
    const axes = grid.counts.map((count, k) => ({
      count,
      at: sub(add(...position.map((x, n) => mul(x, toGrid[3 * n + k]))), origin[k]),
    }));
    const value = gridSplineAt(axes, first, periodic);
    return mul(weight, compressed ? mul(0.5, sub(exp(value), exp(neg(value)))) : value);
  });
}

/** The first atom that is not within a grid, or −1. */
export function firstAtomOffGrid({ origin, steps, counts }: Grid, positions: Float64Array): number {
  const inverse = invert(steps);
  for (let atom = 0; 3 * atom < positions.length; atom++) {
    const place = transform(
      origin.map((x, k) => positions[3 * atom + k] - x),
      inverse,
    );
    if (place.some((u, k) => u < 0 || u > counts[k] - 1)) return atom;
  }
  return -1;
}
