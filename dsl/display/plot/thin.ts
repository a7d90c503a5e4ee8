import type { Line } from './chart.js';

/**
 * A line of at most `limit` points, all of them the original's. It keeps the two ends and, from each stretch between,
 * the lowest and the highest point, so that no spike is lost, and one that is not finite, so that a gap stays a gap.
 */
export function thin(line: Line, limit: number): Line {
  const { x, y, error } = line;
  if (y.length <= limit) return line;
  const inner = y.length - 2;
  const stretches = Math.floor((limit - 2) / 3);
  const kept = [0];
  for (let s = 0; s < stretches; s++) {
    const end = 1 + Math.floor(((s + 1) * inner) / stretches);
    let lowest = -1;
    let highest = -1;
    let gap = -1;
    for (let i = 1 + Math.floor((s * inner) / stretches); i < end; i++) {
      if (!Number.isFinite(y[i])) gap = i;
      else if (lowest < 0) lowest = highest = i;
      else if (y[i] < y[lowest]) lowest = i;
      else if (y[i] > y[highest]) highest = i;
    }
    kept.push(...[...new Set([lowest, highest, gap])].filter((i) => i >= 0).sort((i, j) => i - j));
  }
  kept.push(y.length - 1);
  return { ...line, x: kept.map((i) => x[i]), y: kept.map((i) => y[i]), error: error && kept.map((i) => error[i]) };
}
