/** Number formatting for messages and `explain()`. */

export const toSixDigits = (x: number): number => Number(x.toPrecision(6));

/** `1 sample`, `2 samples`. */
export function formatCount(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
