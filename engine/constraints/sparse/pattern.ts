/** The sparsity pattern of the factor L of a symmetric matrix: its entries below the diagonal, fill-in included. */
export interface SparsityPattern {
  readonly size: number;
  /** Column k has entries `columnStart[k]` to `columnStart[k + 1]` (exclusive), in order of row. */
  readonly columnStart: Int32Array;
  readonly entryRow: Int32Array;
  readonly entryColumn: Int32Array;
  /** Row i has the entries `rowEntries[rowStart[i]]` onwards, in order of column. */
  readonly rowStart: Int32Array;
  readonly rowEntries: Int32Array;
}

/** Exclusive prefix sums: where each of some consecutive lists starts, and then where the last one ends. */
export function offsetsOf(lengths: ArrayLike<number>): Int32Array {
  const offsets = new Int32Array(lengths.length + 1);
  for (let k = 0; k < lengths.length; k++) offsets[k + 1] = offsets[k] + lengths[k];
  return offsets;
}

/**
 * Symbolic factorisation of a matrix with this adjacency graph. Column k of L has the rows of column k of the matrix,
 * and those of its children in the elimination tree. A column's parent is its first row.
 */
export function patternOf(neighbours: readonly Iterable<number>[]): SparsityPattern {
  const size = neighbours.length;
  const columns: Int32Array[] = [];
  const children: number[][] = neighbours.map(() => []);
  const seenIn = new Int32Array(size).fill(-1);
  const rowLengths = new Int32Array(size);
  for (let k = 0; k < size; k++) {
    const rows: number[] = [];
    for (const source of [neighbours[k], ...children[k].map((child) => columns[child])]) {
      for (const i of source) {
        if (i <= k || seenIn[i] === k) continue;
        seenIn[i] = k;
        rowLengths[i]++;
        rows.push(i);
      }
    }
    columns.push(Int32Array.from(rows).sort());
    if (rows.length) children[columns[k][0]].push(k);
  }

  const columnStart = offsetsOf(columns.map((column) => column.length));
  const rowStart = offsetsOf(rowLengths);
  const [entryRow, entryColumn, rowEntries] = [0, 1, 2].map(() => new Int32Array(columnStart[size]));
  const next = rowStart.slice();
  columns.forEach((column, k) => {
    entryRow.set(column, columnStart[k]);
    entryColumn.fill(k, columnStart[k], columnStart[k + 1]);
    for (let n = 0; n < column.length; n++) rowEntries[next[column[n]]++] = columnStart[k] + n;
  });
  return { size, columnStart, entryRow, entryColumn, rowStart, rowEntries };
}

/** Where the element (row, column) is stored, with row ≥ column: the diagonal follows all the other entries. */
export function entryAt({ size, columnStart, entryRow }: SparsityPattern, row: number, column: number): number {
  if (row === column) return columnStart[size] + row;
  let [low, high] = [columnStart[column], columnStart[column + 1] - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (entryRow[middle] < row) low = middle + 1;
    else high = middle;
  }
  return low;
}
