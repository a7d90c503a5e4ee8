/** fast-check arbitraries for numbers and periodic cells. */
import fc from 'fast-check';
import { volumeOf } from '#dist/engine/math/matrix3.js';

/** Numbers spread evenly over a range. (fast-check's doubles crowd around 0.) */
export const between = (low, high) =>
  fc.noBias(fc.integer({ min: 0, max: 1e6 })).map((n) => low + ((high - low) * n) / 1e6);

export const numbers = (length, low, high) =>
  fc.array(between(low, high), { minLength: length, maxLength: length }).map((values) => Float64Array.from(values));

/** Cells of any orientation and handedness, many of them strongly sheared. */
export const cells = numbers(9, -10, 10).filter((cell) => volumeOf(cell) > 100);
