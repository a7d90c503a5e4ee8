import { invert, transformed } from '../../../engine/math/matrix3.js';

/** The steps from each frame to the next, added up. They leave out the cell's breathing, and if `wrapped`, jumps across it. */
export function follower(wrapped: boolean): (positions: Float64Array, cell?: Float64Array) => Float64Array {
  let last: Float64Array | undefined;
  let path: Float64Array | undefined;
  return (positions, cell) => {
    if (!cell) return positions;
    const fractions = transformed(positions, invert(cell));
    const change = fractions.map((s, n) => s - (last?.[n] ?? s));
    const moves = transformed(wrapped ? change.map((s) => s - Math.round(s)) : change, cell);
    [last, path] = [fractions, moves.map((move, n) => move + (path?.[n] ?? 0))];
    return path;
  };
}

/** Each frame's positions in the images that are nearest to those of the frame before. */
export function unwrapper(): (positions: Float64Array, cell?: Float64Array) => Float64Array {
  let last: Float64Array | undefined;
  return (positions, cell) => {
    if (!cell) return positions;
    const fractions = transformed(positions, invert(cell));
    last = fractions.map((s, n) => s - Math.round(s - (last?.[n] ?? s)));
    return transformed(last, cell);
  };
}
