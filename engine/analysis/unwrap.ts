/** Unwrapping: removing from a trajectory the jumps that atoms make across a periodic cell. */
import { invert, type Matrix3, transformed } from '../math/matrix3.js';

/** Takes each frame in order, and remembers the last. With open boundaries it returns the positions as they are. */
export type Unwrapper = (positions: Float64Array, cell?: Matrix3) => Float64Array;

/**
 * Unwraps by summing displacements, and returns each atom's displacement since the first frame. Each step is the change
 * in fractional coordinates times the current cell, so that a barostat's scaling does not count as diffusion. If the
 * frames are `wrapped`, each step is reduced to its minimum image.
 */
export function displacementUnwrapper(wrapped: boolean): Unwrapper {
  let last: Float64Array | undefined;
  let displacements: Float64Array | undefined;
  return (positions, cell) => {
    if (!cell) return positions;
    const fractions = transformed(positions, invert(cell));
    const change = fractions.map((s, n) => s - (last?.[n] ?? s));
    const moves = transformed(wrapped ? change.map((s) => s - Math.round(s)) : change, cell);
    [last, displacements] = [fractions, moves.map((move, n) => move + (displacements?.[n] ?? 0))];
    return displacements;
  };
}

/** Unwraps by images: each atom takes the periodic image that is nearest to its position in the frame before. */
export function imageUnwrapper(): Unwrapper {
  let last: Float64Array | undefined;
  return (positions, cell) => {
    if (!cell) return positions;
    const fractions = transformed(positions, invert(cell));
    last = fractions.map((s, n) => s - Math.round(s - (last?.[n] ?? s)));
    return transformed(last, cell);
  };
}
