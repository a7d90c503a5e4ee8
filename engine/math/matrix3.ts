/**
 * 3×3 matrices as nine numbers, row by row. Vectors are rows, so a position is r = s·h for fractional coordinates s
 * and a cell h. Functions with an `out` argument allocate nothing when given one; it must not be an input.
 */
export type Matrix3 = Float64Array;
export type Vector3 = [number, number, number];

export function identity(): Matrix3 {
  return Float64Array.of(1, 0, 0, 0, 1, 0, 0, 0, 1);
}

export function determinant(m: Matrix3): number {
  return m[0] * (m[4] * m[8] - m[5] * m[7]) - m[1] * (m[3] * m[8] - m[5] * m[6]) + m[2] * (m[3] * m[7] - m[4] * m[6]);
}

/** The volume of a cell, which may be left-handed. */
export function volumeOf(cell: Matrix3): number {
  return Math.abs(determinant(cell));
}

export function invert(m: Matrix3, out: Matrix3 = new Float64Array(9)): Matrix3 {
  const scale = 1 / determinant(m);
  for (let i = 0; i < 3; i++) {
    const i1 = 3 * ((i + 1) % 3);
    const i2 = 3 * ((i + 2) % 3);
    for (let j = 0; j < 3; j++) {
      const j1 = (j + 1) % 3;
      const j2 = (j + 2) % 3;
      out[3 * j + i] = (m[i1 + j1] * m[i2 + j2] - m[i1 + j2] * m[i2 + j1]) * scale;
    }
  }
  return out;
}

export function multiply(a: Matrix3, b: Matrix3, out: Matrix3 = new Float64Array(9)): Matrix3 {
  for (let i = 0; i < 9; i += 3) {
    for (let j = 0; j < 3; j++) out[i + j] = a[i] * b[j] + a[i + 1] * b[3 + j] + a[i + 2] * b[6 + j];
  }
  return out;
}

export function transpose(m: Matrix3, out: Matrix3 = new Float64Array(9)): Matrix3 {
  for (let i = 0; i < 3; i++) {
    for (let j = 0; j < 3; j++) out[3 * j + i] = m[3 * i + j];
  }
  return out;
}

export function trace(m: Matrix3): number {
  return m[0] + m[4] + m[8];
}

/** The row vector v·m. */
export function transform(v: ArrayLike<number>, m: Matrix3): Vector3 {
  return [
    v[0] * m[0] + v[1] * m[3] + v[2] * m[6],
    v[0] * m[1] + v[1] * m[4] + v[2] * m[7],
    v[0] * m[2] + v[1] * m[5] + v[2] * m[8],
  ];
}

/** Each row vector of a flat list, times the matrix. */
export function transformed(vectors: Float64Array, matrix: Matrix3): Float64Array {
  const out = new Float64Array(vectors.length);
  for (let i = 0; i < out.length; i += 3) out.set(transform(vectors.subarray(i, i + 3), matrix), i);
  return out;
}

/** The distance between opposite faces of the cell, across a, b and c. */
export function widthsOf(cell: Matrix3): Vector3 {
  const inverse = invert(cell);
  const width = (k: number): number => 1 / Math.hypot(inverse[k], inverse[3 + k], inverse[6 + k]);
  return [width(0), width(1), width(2)];
}
