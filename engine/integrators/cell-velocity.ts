/**
 * Converts between the velocity of a cell, ḣ, and the strain rates q̇ of a flexible piston whose reference is that
 * cell.
 */
import { Piston } from '../core/piston.js';
import { invert, type Matrix3, multiply } from '../math/matrix3.js';

/** The velocity gradient of the cell, h⁻¹·ḣ = Σ q̇·E, where E is the matrix of each of the piston's modes. */
export function velocityGradientOf(cell: Matrix3, strainRate: Float64Array): Matrix3 {
  const { modes } = new Piston('flexible', cell, 1);
  return cell.map((_, n) => strainRate.reduce((sum, rate, q) => sum + rate * modes[9 * q + n], 0));
}

const COMPONENTS = [
  [0, 0],
  [1, 1],
  [2, 2],
  [0, 1],
  [0, 2],
  [1, 2],
];

/** The q̇ that strains the cell as ḣ does. The piston does not rotate, so only the symmetric part of h⁻¹·ḣ counts. */
export function strainRateOf(cell: Matrix3, cellVelocity: Matrix3): Float64Array {
  const { modes } = new Piston('flexible', cell, 1);
  const symmetric = (m: Matrix3): Matrix3 => m.map((entry, n) => entry + m[3 * (n % 3) + Math.floor(n / 3)]);
  const dot = (a: Matrix3, b: Matrix3): number => a.reduce((sum, entry, n) => sum + entry * b[n], 0);
  const strains = Array.from({ length: 6 }, (_, q) => symmetric(modes.subarray(9 * q, 9 * q + 9)));
  let rest = symmetric(multiply(invert(cell), cellVelocity));
  const rates = new Float64Array(6);
  // In the basis of the cell's heights the system is triangular: no later mode changes an earlier component.
  const heights = heightsOf(cell);
  for (const [q, [i, j]] of COMPONENTS.entries()) {
    const probe = cell.map((_, n) => heights[i][Math.floor(n / 3)] * heights[j][n % 3]);
    rates[q] = dot(rest, probe) / dot(strains[q], probe);
    rest = rest.map((entry, n) => entry - rates[q] * strains[q][n]);
  }
  return rates;
}

/** Gram–Schmidt: the part of each cell vector that is perpendicular to those before it. */
function heightsOf(cell: Matrix3): Float64Array[] {
  const heights: Float64Array[] = [];
  for (let v = 0; v < 3; v++) {
    let u = cell.slice(3 * v, 3 * v + 3);
    for (const w of heights) {
      const overlap = (u[0] * w[0] + u[1] * w[1] + u[2] * w[2]) / Math.hypot(...w) ** 2;
      u = u.map((x, k) => x - overlap * w[k]);
    }
    heights.push(u);
  }
  return heights;
}
