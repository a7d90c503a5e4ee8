/** Optimal superposition of two sets of points, by the quaternion method (Horn 1987, J. Opt. Soc. Am. A 4, 629). */
import type { Matrix3 } from './matrix3.js';

/** The eigenvector of a symmetric matrix's largest eigenvalue, by Jacobi's rotations. */
function leadingEigenvector(a: number[][]): number[] {
  const vectors = a.map((row, i) => row.map((_, j) => Number(i === j)));
  for (let sweep = 0; sweep < 10; sweep++) {
    for (let p = 0; p < a.length; p++) {
      for (let q = p + 1; q < a.length; q++) {
        const angle = a[p][q] === 0 ? 0 : 0.5 * Math.atan((2 * a[p][q]) / (a[p][p] - a[q][q]));
        const [c, s] = [Math.cos(angle), Math.sin(angle)];
        for (const row of [...a, ...vectors]) [row[p], row[q]] = [c * row[p] + s * row[q], c * row[q] - s * row[p]];
        [a[p], a[q]] = [a[p].map((x, k) => c * x + s * a[q][k]), a[q].map((x, k) => c * x - s * a[p][k])];
      }
    }
  }
  const diagonal = a.map((row, k) => row[k]);
  return vectors.map((row) => row[diagonal.indexOf(Math.max(...diagonal))]);
}

/** The rotation R that minimises Σ |p·R − q|², for flat lists of points p and q that are each centred on the origin. */
export function bestRotation(from: Float64Array, to: Float64Array): Matrix3 {
  const sums = new Float64Array(9);
  for (let i = 0; i < from.length; i += 3)
    for (let n = 0; n < 9; n++) sums[n] += from[i + Math.floor(n / 3)] * to[i + (n % 3)];
  const [xx, xy, xz, yx, yy, yz, zx, zy, zz] = sums;
  const [w, x, y, z] = leadingEigenvector([
    [xx + yy + zz, yz - zy, zx - xz, xy - yx],
    [yz - zy, xx - yy - zz, xy + yx, zx + xz],
    [zx - xz, xy + yx, yy - xx - zz, yz + zy],
    [xy - yx, zx + xz, yz + zy, zz - xx - yy],
  ]);
  // biome-ignore format: a matrix
  return Float64Array.of(
    1 - 2 * (y * y + z * z), 2 * (x * y + w * z), 2 * (x * z - w * y),
    2 * (x * y - w * z), 1 - 2 * (x * x + z * z), 2 * (y * z + w * x),
    2 * (x * z + w * y), 2 * (y * z - w * x), 1 - 2 * (x * x + y * y),
  );
}
