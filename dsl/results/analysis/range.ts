import { inscribedRadius } from '../../../engine/analysis/shells.js';
import { HolonomError } from '../../../engine/errors.js';
import type { Matrix3 } from '../../../engine/math/matrix3.js';

/** Refuses a radius at which a sphere overlaps its periodic images by more than a relative `tolerance`. */
export function checkRange(call: string, range: number, cell: Matrix3, tolerance = 0): void {
  const limit = inscribedRadius(cell);
  if (range > limit * (1 + tolerance))
    throw new HolonomError(
      `${call}: range is ${range} Å, but can be at most ${limit.toFixed(3)} Å, half the cell's least width.`,
    );
}
