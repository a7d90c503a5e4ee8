// The atoms and the cell as the kernels see them. Here and in the other kernels, each exported `let` belongs to one
// thread, and its driver in TypeScript sets it. A `usize` is an address in the memory that the threads share.

export let atomCount: i32;
/** Three doubles for each atom. */
export let positions: usize;
export let forces: usize;
/** Matrices of nine doubles. Open systems have the identity. */
export let cell: usize;
export let inverseCell: usize;
export let periodic: bool;

export function doubleAt(array: usize, index: i32): f64 {
  return load<f64>(array + 8 * index);
}

export function intAt(array: usize, index: i32): i32 {
  return load<i32>(array + 4 * index);
}

export function setInt(array: usize, index: i32, value: i32): void {
  store<i32>(array + 4 * index, value);
}

/** Entry k of the row vector (x, y, z) times a matrix. */
export function timesMatrix(x: f64, y: f64, z: f64, matrix: usize, k: i32): f64 {
  const column = matrix + 8 * k;
  return x * load<f64>(column) + y * load<f64>(column, 24) + z * load<f64>(column, 48);
}

/** Entry k of the three doubles at an address, times a matrix. */
export function timesMatrixAt(vector: usize, matrix: usize, k: i32): f64 {
  return inline.always(timesMatrix(load<f64>(vector), load<f64>(vector, 8), load<f64>(vector, 16), matrix, k));
}

/** Entry k of the lattice vector whose three integers are at an address. */
export function latticeVector(image: usize, k: i32): f64 {
  return inline.always(timesMatrix(load<i32>(image), load<i32>(image, 4), load<i32>(image, 8), cell, k));
}
