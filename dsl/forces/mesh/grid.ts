/** The geometry of a `mesh` force's grid, from the user's options. */
import { HolonomError } from '../../../engine/errors.js';
import { type Grid, pointsIn } from '../../../engine/forces/grid/field.js';
import { MAX_TABLE_SIZE } from '../../../engine/formulas/javascript.js';
import { parametersOf } from '../../../engine/math/cell-parameters.js';
import type { Matrix3, Vector3 } from '../../../engine/math/matrix3.js';
import { readCell, readVectors } from '../../core/arrays.js';
import { formatValue } from '../../core/messages.js';
import { custom, type OptionField, optional } from '../../core/options.js';

export const BOX_SCHEMA: {
  readonly origin: OptionField<Vector3 | undefined>;
  readonly size: OptionField<Matrix3 | undefined>;
} = {
  origin: optional(
    custom("the grid's first point", (value, what) => {
      const origin = readVectors(value, 'length', what);
      if (origin.length === 3) return [...origin] as Vector3;
      throw new HolonomError(`${what} must be [x, y, z], not ${formatValue(value)}.`);
    }),
  ),
  size: optional(custom("the grid's edges, given as a cell is", readCell)),
};

/** A grid over a box, with points at most `spacing` apart. A non-periodic grid has points on both ends of each edge. */
export function gridSpanning(origin: Vector3, size: Matrix3, spacing: number, periodic: boolean): Grid {
  const intervals = parametersOf(size)
    .slice(0, 3)
    .map((length) => Math.max(1, Math.ceil(length / spacing - 1e-9)));
  const counts = intervals.map((count) => count + Number(!periodic)) as Vector3;
  return { origin, counts, steps: size.map((x, n) => x / intervals[Math.floor(n / 3)]) };
}

export function checkGridSize(label: string, grid: Grid, fields = 1): void {
  if (fields * pointsIn(grid) <= MAX_TABLE_SIZE) return;
  throw new HolonomError(
    `${label} has ${fields > 1 ? `${fields} fields of ` : ''}${grid.counts.join(' × ')} points, and the limit is ${MAX_TABLE_SIZE} in all. Use a coarser or smaller grid.`,
  );
}
