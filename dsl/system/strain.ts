import { HolonomError } from '../../engine/errors.js';
import { determinant, identity, type Matrix3, transformed, transpose } from '../../engine/math/matrix3.js';
import { isList } from '../core/arrays.js';
import { formatValue } from '../core/messages.js';
import { real } from '../core/options.js';
import type { Contents } from '../structure/contents.js';

/**
 * A strain, as fractions: one number for all three axes; [xx, yy, zz]; Voigt's [xx, yy, zz, yz, xz, xy] with
 * engineering shears, which are twice the tensor's; or a 3 × 3 tensor, nested or flat.
 * @example const biaxial: Strain = [0.01, 0.01, 0];
 */
export type Strain = number | ArrayLike<number> | readonly ArrayLike<number>[];

function readTensor(given: unknown): Matrix3 {
  const list = isList(given) ? Array.from(given) : [given, given, given];
  const nested = list.length === 3 && list.every((row) => isList(row) && row.length === 3);
  const entries = nested ? list.flatMap((row) => Array.from(row as ArrayLike<unknown>)) : list;
  if (![3, 6, 9].includes(entries.length) || entries.some(isList)) {
    throw new HolonomError(
      `strain takes a number, [xx, yy, zz], [xx, yy, zz, yz, xz, xy] or a 3 × 3 tensor, not ${formatValue(given)}.`,
    );
  }
  const numbers = entries.map((entry) => real('a strain').read(entry, 'strain: each component'));
  if (numbers.length === 9) return Float64Array.from(numbers);
  const [xx, yy, zz, yz = 0, xz = 0, xy = 0] = numbers;
  return Float64Array.of(xx, xy / 2, xz / 2, xy / 2, yy, yz / 2, xz / 2, yz / 2, zz);
}

/** A homogeneous deformation: every position and cell vector r becomes (1 + ε)·r. */
export function applyStrain({ structure, forces }: Contents, given: unknown): Contents {
  const strain = readTensor(given);
  // The deformation gradient F = 1 + ε, whose leading minors must all be positive.
  const f = identity().map((one, n) => one + strain[n]);
  if (!(Math.min(f[0], f[0] * f[4] - f[1] * f[3], determinant(f)) > 1e-6)) {
    throw new HolonomError(
      `strain(${formatValue(given)}) would flatten the system or turn it inside out. Strains are fractions: −0.02 compresses by 2%.`,
    );
  }
  // Vectors are rows, so they multiply the transpose.
  const transposed = transpose(f);
  const { positions, cell } = structure;
  return {
    structure: {
      ...structure,
      positions: transformed(positions, transposed),
      cell: cell && transformed(cell, transposed),
    },
    forces,
  };
}
