import { toSixDigits } from '../../core/format.js';

/** A pair force's cutoff, switch and dispersion correction, for `explain()`. */
export function describeRange(cutoff: number, switchDistance?: number, tail?: object): string {
  const range = Number.isFinite(cutoff) ? `cutoff ${toSixDigits(cutoff)} Å` : 'no cutoff';
  return `${range}${switchDistance ? `, switched from ${switchDistance} Å` : ''}${tail ? ', dispersion correction' : ''}`;
}
