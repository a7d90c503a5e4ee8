/** Spherical shells of equal width, into which radial distributions and radial profiles are binned. */
import { type Matrix3, widthsOf } from '../math/matrix3.js';

/** The volume of shell `index`, counted from the centre. */
export function shellVolume(width: number, index: number): number {
  return (4 / 3) * Math.PI * width ** 3 * ((index + 1) ** 3 - index ** 3);
}

/** The radius of the largest sphere that does not overlap its periodic images: half the cell's least width. */
export function inscribedRadius(cell: Matrix3): number {
  return Math.min(...widthsOf(cell)) / 2;
}
