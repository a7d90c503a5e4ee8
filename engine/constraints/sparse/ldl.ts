import type { SparsityPattern } from './pattern.js';

/** Sparse LDLᵀ factorisation of a symmetric matrix A, a row at a time (Davis 2005, ACM Trans. Math. Softw. 31, 587). */
export class Factorisation {
  /** Fill this with the matrix, as `entryAt` lays it out. `factorise` overwrites it with L and D. */
  readonly values: Float64Array;
  /** A pivot no larger than its floor marks an unknown that depends on earlier ones. It is left out of solutions. */
  readonly floors: Float64Array;
  /** 1/D, or 0 for an unknown that is left out. */
  readonly inversePivots: Float64Array;
  private readonly row: Float64Array;

  constructor(readonly pattern: SparsityPattern) {
    this.values = new Float64Array(pattern.entryRow.length + pattern.size);
    this.floors = new Float64Array(pattern.size);
    this.inversePivots = new Float64Array(pattern.size);
    this.row = new Float64Array(pattern.size);
  }

  factorise(): void {
    const { values, floors, inversePivots, row } = this;
    const { size, columnStart, entryRow, entryColumn, rowStart, rowEntries } = this.pattern;
    const diagonal = entryRow.length;
    for (let i = 0; i < size; i++) {
      for (let n = rowStart[i]; n < rowStart[i + 1]; n++) row[entryColumn[rowEntries[n]]] = values[rowEntries[n]];
      let pivot = values[diagonal + i];
      for (let n = rowStart[i]; n < rowStart[i + 1]; n++) {
        const entry = rowEntries[n];
        const k = entryColumn[entry];
        const reduced = row[k];
        for (let above = columnStart[k]; above < entry; above++) row[entryRow[above]] -= values[above] * reduced;
        values[entry] = reduced * inversePivots[k];
        pivot -= values[entry] * reduced;
      }
      values[diagonal + i] = pivot;
      inversePivots[i] = Math.abs(pivot) <= floors[i] ? 0 : 1 / pivot;
    }
  }

  /** Replaces b by the x of A·x = b, by forward and back substitution. */
  solve(b: Float64Array): void {
    const { values, inversePivots } = this;
    const { size, columnStart, entryRow } = this.pattern;
    for (let k = 0; k < size; k++) {
      for (let entry = columnStart[k]; entry < columnStart[k + 1]; entry++) b[entryRow[entry]] -= values[entry] * b[k];
    }
    for (let k = size - 1; k >= 0; k--) {
      let x = b[k] * inversePivots[k];
      for (let entry = columnStart[k]; entry < columnStart[k + 1]; entry++) x -= values[entry] * b[entryRow[entry]];
      b[k] = x;
    }
  }
}
