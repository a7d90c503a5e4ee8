/** i-PI always sends a along x and b in the xy plane, and clients such as LAMMPS read nothing else of the cell. */

import type { Configuration } from '../../../core/tuples.js';
import type { ExternalResult } from '../../../forces/external/source.js';
import { determinant, identity, invert, type Matrix3, multiply, transform, transpose } from '../../../math/matrix3.js';

/** The rotation whose rows are the new x, y and z, by Gram–Schmidt. The cell must be right-handed. */
function axesOf(cell: Matrix3): Matrix3 {
  const axes = cell.slice();
  for (let i = 0; i < 9; i += 3) {
    const axis = axes.subarray(i, i + 3);
    for (let j = 0; j < i; j += 3) {
      const overlap = axis[0] * axes[j] + axis[1] * axes[j + 1] + axis[2] * axes[j + 2];
      for (let k = 0; k < 3; k++) axis[k] -= overlap * axes[j + k];
    }
    const length = Math.hypot(...axis);
    for (let k = 0; k < 3; k++) axis[k] /= length;
  }
  return axes;
}

function eachVector(vectors: Float64Array, map: (vector: Float64Array) => number[]): Float64Array {
  const mapped = new Float64Array(vectors.length);
  for (let i = 0; i < vectors.length; i += 3) mapped.set(map(vectors.subarray(i, i + 3)), i);
  return mapped;
}

/** LAMMPS loses atoms that are far from its box. Those just below a face are left, so that they do not hop at each step. */
function nearTheCell(positions: Float64Array, cell: Matrix3): Float64Array {
  const inverse = invert(cell);
  return eachVector(positions, (r) => {
    const image = transform(r, inverse).map((s) => (s < -0.5 || s >= 1 ? Math.floor(s) : 0));
    return transform(image, cell).map((shift, k) => r[k] - shift);
  });
}

export interface Frame {
  /** The configuration as the client is to see it. */
  readonly seen: Configuration;
  turnBack(result: ExternalResult): ExternalResult;
}

export function clientsFrame({ positions, cell: given }: Configuration, wrap: boolean): Frame {
  // −c spans the same lattice, and a mirror would change the atoms' handedness.
  const cell = given && determinant(given) < 0 ? given.map((x, n) => (n < 6 ? x : -x)) : given;
  const back = cell ? axesOf(cell) : identity();
  const forth = transpose(back);
  return {
    seen: {
      positions: eachVector(cell && wrap ? nearTheCell(positions, cell) : positions, (r) => transform(r, forth)),
      cell: cell && multiply(cell, forth).map((x, n) => (n % 3 > Math.floor(n / 3) ? 0 : x)),
    },
    turnBack: ({ energy, forces, virial }) => ({
      energy,
      forces: eachVector(forces, (f) => transform(f, back)),
      virial: virial && multiply(multiply(forth, virial), back),
    }),
  };
}
