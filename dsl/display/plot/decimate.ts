import type { ChartLine } from './chart.js';

/**
 * Min–max decimation: a line of at most `limit` of the original points. It keeps the two ends and, from each bucket of
 * points between, the lowest and the highest, so that no spike is lost, and one that is not finite, so that a gap stays
 * a gap.
 */
export function decimate(line: ChartLine, limit: number): ChartLine {
  const { x, y, error } = line;
  if (y.length <= limit) return line;
  const inner = y.length - 2;
  const buckets = Math.floor((limit - 2) / 3);
  const indices = [0];
  for (let s = 0; s < buckets; s++) {
    const end = 1 + Math.floor(((s + 1) * inner) / buckets);
    let lowest = -1;
    let highest = -1;
    let gap = -1;
    for (let i = 1 + Math.floor((s * inner) / buckets); i < end; i++) {
      if (!Number.isFinite(y[i])) gap = i;
      else if (lowest < 0) lowest = highest = i;
      else if (y[i] < y[lowest]) lowest = i;
      else if (y[i] > y[highest]) highest = i;
    }
    indices.push(...[...new Set([lowest, highest, gap])].filter((i) => i >= 0).sort((i, j) => i - j));
  }
  indices.push(y.length - 1);
  return {
    ...line,
    x: indices.map((i) => x[i]),
    y: indices.map((i) => y[i]),
    error: error && indices.map((i) => error[i]),
  };
}
