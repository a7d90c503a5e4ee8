import { Factorisation } from './ldl.js';
import { eliminationOrder } from './ordering.js';
import { entryAt, patternOf } from './pattern.js';

/** The unknowns in an aggregate. Larger ones mean more iterations, and smaller ones a costlier coarse factorisation. */
const AGGREGATE_SIZE = 48;
/** A relative diagonal shift, which keeps the coarse matrix nonsingular where the full one is not. */
const SHIFT = 1e-7;

/** Grows aggregates of neighbouring unknowns, breadth first. Returns each unknown's aggregate. */
function aggregatesOf(neighbours: readonly Iterable<number>[]): Int32Array {
  const aggregates = new Int32Array(neighbours.length).fill(-1);
  let count = 0;
  for (let seed = 0; seed < neighbours.length; seed++) {
    if (aggregates[seed] >= 0) continue;
    const unknowns = new Set([seed]);
    for (const unknown of unknowns) {
      for (const next of neighbours[unknown])
        if (aggregates[next] < 0 && unknowns.size < AGGREGATE_SIZE) unknowns.add(next);
    }
    // A small remainder joins an adjacent aggregate.
    const adjacent = [...unknowns].flatMap((unknown) => [...neighbours[unknown]]).find((next) => aggregates[next] >= 0);
    const aggregate = unknowns.size < AGGREGATE_SIZE / 3 && adjacent !== undefined ? aggregates[adjacent] : count++;
    for (const unknown of unknowns) aggregates[unknown] = aggregate;
  }
  return aggregates;
}

/**
 * The coarse level of a two-level aggregation preconditioner: P·(PᵀAP)⁻¹·Pᵀ, where the prolongation P is constant on
 * each aggregate of unknowns. The slowly converging modes of a constraint network are tensions that vary smoothly
 * across it. Solving for those directly keeps the number of iterations from growing with the network's width.
 */
export class CoarseLevel {
  private readonly aggregates: Int32Array;
  private readonly factors: Factorisation;
  /** For each term of the matrix: the entry that it adds to, and how many times. */
  private readonly entries: Int32Array;
  private readonly counts: Uint8Array;
  private readonly sums: Float64Array;

  /** Term k of the symmetric matrix A adds to the element (`rows[k]`, `columns[k]`), and to its transpose. */
  constructor(neighbours: readonly Iterable<number>[], rows: Int32Array, columns: Int32Array) {
    const found = aggregatesOf(neighbours);
    const graph = Array.from(
      { length: found.reduce((most, aggregate) => Math.max(most, aggregate + 1), 0) },
      () => new Set<number>(),
    );
    for (const [k, row] of rows.entries()) {
      if (found[row] === found[columns[k]]) continue;
      graph[found[row]].add(found[columns[k]]);
      graph[found[columns[k]]].add(found[row]);
    }
    const { order } = eliminationOrder(graph, AGGREGATE_SIZE * 400);
    const rank = new Int32Array(order.length);
    for (const [n, aggregate] of order.entries()) rank[aggregate] = n;
    const aggregates = found.map((aggregate) => rank[aggregate]);
    const pattern = patternOf(order.map((aggregate) => Array.from(graph[aggregate], (next) => rank[next])));
    this.aggregates = aggregates;
    this.factors = new Factorisation(pattern);
    this.entries = rows.map((row, k) =>
      entryAt(
        pattern,
        Math.max(aggregates[row], aggregates[columns[k]]),
        Math.min(aggregates[row], aggregates[columns[k]]),
      ),
    );
    this.counts = Uint8Array.from(rows, (row, k) =>
      row !== columns[k] && aggregates[row] === aggregates[columns[k]] ? 2 : 1,
    );
    this.sums = new Float64Array(order.length);
  }

  /**
   * Assembles and factorises PᵀAP, from the value of each term, the damping on the diagonal, and the whole diagonal.
   */
  prepare(terms: Float64Array, damping: Float64Array, diagonal: Float64Array): void {
    const { aggregates, entries, counts } = this;
    const { values, pattern } = this.factors;
    values.fill(0);
    for (let k = 0; k < terms.length; k++) values[entries[k]] += counts[k] * terms[k];
    for (let k = 0; k < aggregates.length; k++)
      values[pattern.entryRow.length + aggregates[k]] += damping[k] + SHIFT * diagonal[k];
    this.factors.factorise();
  }

  /** out += P·(PᵀAP)⁻¹·Pᵀ·residual. */
  correct(residual: Float64Array, out: Float64Array): void {
    const { aggregates, sums } = this;
    sums.fill(0);
    for (let k = 0; k < aggregates.length; k++) sums[aggregates[k]] += residual[k];
    this.factors.solve(sums);
    for (let k = 0; k < aggregates.length; k++) out[k] += sums[aggregates[k]];
  }
}
