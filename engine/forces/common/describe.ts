/** Pieces of the forces' lines in `explain()`. */

export const rounded = (x: number): number => Number(x.toPrecision(6));

export const countOf = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

export function describeRange(cutoff: number, switchDistance?: number, tail?: object): string {
  const range = Number.isFinite(cutoff) ? `cutoff ${rounded(cutoff)} Å` : 'no cutoff';
  return `${range}${switchDistance ? `, switched from ${switchDistance} Å` : ''}${tail ? ', dispersion correction' : ''}`;
}
