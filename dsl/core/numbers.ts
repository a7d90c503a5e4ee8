/** Formats numbers for people: no 3.6000000001, and no digits that the error does not support. */
import type { Estimate } from '../../engine/analysis/statistics.js';

/** At most `digits` significant digits, with a true minus sign, and an exponent only where it saves room. */
export function formatNumber(x: number, digits = 6): string {
  const rounded = Number(x.toPrecision(digits));
  const size = Math.abs(rounded);
  const text = size !== 0 && (size < 1e-3 || size >= 1e7) ? rounded.toExponential() : String(rounded);
  return text.replace('e+', 'e').replace(/^-/, '−');
}

export function formatFixed(x: number, decimals: number): string {
  const text = x.toFixed(Math.max(0, decimals));
  return text.replace(/^-/, Number(text) === 0 ? '' : '−');
}

/** Such as `40.13 ± 0.27`: two digits of the error, and the value to the same place. */
export function formatEstimate({ value, error }: Estimate): string {
  if (!(error > 1e-10 * Math.abs(value))) return formatNumber(value);
  const decimals = 1 - Math.floor(Math.log10(Number(error.toPrecision(2))));
  if (decimals > 10) return `${formatNumber(value)} ± ${formatNumber(error, 2)}`;
  return `${formatFixed(value, decimals)} ± ${formatFixed(error, decimals)}`;
}

export function withUnit(number: string, unit: string): string {
  return unit === '' || unit === '°' ? number + unit : `${number} ${unit}`;
}

/** The unit that suits times up to `latest` fs, and its size in fs. */
export function timeUnit(latest: number): { unit: string; size: number } {
  if (latest >= 2e6) return { unit: 'ns', size: 1e6 };
  return latest >= 1e3 ? { unit: 'ps', size: 1e3 } : { unit: 'fs', size: 1 };
}
