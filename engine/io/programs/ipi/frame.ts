/**
 * The frame of reference of an i-PI client. i-PI always sends a cell with a along x and b in the xy plane, and clients
 * such as LAMMPS read only that triangle of it. So configurations are rotated into that frame, and results back.
 */

import type { Configuration } from '../../../core/tuples.js';
import type { ExternalResult } from '../../../forces/external/source.js';
import { determinant, identity, invert, type Matrix3, multiply, transform, transpose } from '../../../math/matrix3.js';

/** The rotation whose rows are the new x, y and z, by Gram–Schmidt. The cell must be right-handed. */
function orthonormalAxes(cell: Matrix3): Matrix3 {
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

function mapVectors(vectors: Float64Array, map: (vector: Float64Array) => number[]): Float64Array {
  const mapped = new Float64Array(vectors.length);
  for (let i = 0; i < vectors.length; i += 3) mapped.set(map(vectors.subarray(i, i + 3)), i);
  return mapped;
}

/**
 * Wraps atoms into the cell, since LAMMPS loses those that are far from its box. Atoms up to half a cell below a face
 * are left, so that one at the face does not jump at each step.
 */
function wrapIntoCell(positions: Float64Array, cell: Matrix3): Float64Array {
  const inverse = invert(cell);
  return mapVectors(positions, (r) => {
    const image = transform(r, inverse).map((s) => (s < -0.5 || s >= 1 ? Math.floor(s) : 0));
    return transform(image, cell).map((shift, k) => r[k] - shift);
  });
}

interface ClientFrame {
  /** The configuration as the client is to see it. */
  readonly configuration: Configuration;
  /** Rotates the client's forces and virial back. */
  rotateBack(result: ExternalResult): ExternalResult;
}

export function toClientFrame({ positions, cell: given }: Configuration, wrap: boolean): ClientFrame {
  // −c spans the same lattice, and a mirror would change the atoms' handedness.
  const cell = given && determinant(given) < 0 ? given.map((x, n) => (n < 6 ? x : -x)) : given;
  const fromClient = cell ? orthonormalAxes(cell) : identity();
  const toClient = transpose(fromClient);
  return {
    configuration: {
      positions: mapVectors(cell && wrap ? wrapIntoCell(positions, cell) : positions, (r) => transform(r, toClient)),
      cell: cell && multiply(cell, toClient).map((x, n) => (n % 3 > Math.floor(n / 3) ? 0 : x)),
    },
    rotateBack: ({ energy, forces, virial }) => ({
      energy,
      forces: mapVectors(forces, (f) => transform(f, fromClient)),
      virial: virial && multiply(multiply(toClient, virial), fromClient),
    }),
  };
}
