import { DEGREE } from './constants.js';
import { type Matrix3, volumeOf } from './matrix3.js';

/**
 * The cell with parameters [a, b, c, α, β, γ], angles in degrees, that has a along x and b in the xy plane. Undefined
 * if no cell has those parameters.
 */
export function cellFromParameters([a, b, c, ...angles]: readonly number[]): Matrix3 | undefined {
  if (!(Math.min(a, b, c, ...angles) > 0 && Math.max(...angles) < 180)) return undefined;
  // The sine of the complement is exactly 0 at a right angle, whereas Math.cos is not.
  const [cosAlpha, cosBeta, cosGamma] = angles.map((angle) => Math.sin((90 - angle) * DEGREE));
  const sinGamma = Math.sqrt(1 - cosGamma ** 2);
  const y = (cosAlpha - cosBeta * cosGamma) / sinGamma;
  const z = Math.sqrt(1 - cosBeta ** 2 - y ** 2);
  const cell = Float64Array.of(a, 0, 0, b * cosGamma, b * sinGamma, 0, c * cosBeta, c * y, c * z);
  return isFlat(cell) ? undefined : cell;
}

/** [a, b, c, α, β, γ], angles in degrees. */
export function parametersOf(cell: Matrix3): number[] {
  const dot = (i: number, j: number): number =>
    cell[3 * i] * cell[3 * j] + cell[3 * i + 1] * cell[3 * j + 1] + cell[3 * i + 2] * cell[3 * j + 2];
  const lengths = [0, 1, 2].map((i) => Math.sqrt(dot(i, i)));
  const angle = (i: number, j: number): number => Math.acos(dot(i, j) / (lengths[i] * lengths[j])) / DEGREE;
  return [...lengths, angle(1, 2), angle(0, 2), angle(0, 1)];
}

/** Whether the cell is degenerate: its volume is negligible beside the product of its lengths. */
export function isFlat(cell: Matrix3): boolean {
  const [a, b, c] = parametersOf(cell);
  return !(volumeOf(cell) > 1e-6 * a * b * c);
}
