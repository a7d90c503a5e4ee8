/** Option readers that the external programs share. */
import { HolonomError } from '../../../engine/errors.js';
import { formatValue } from '../../core/messages.js';
import { custom, type OptionField } from '../../core/options.js';
import { toNumber } from '../../core/units.js';

const isText = (value: unknown): value is string => typeof value === 'string' && !value.includes('\0');

export function text(help: string): OptionField<string> {
  return custom(help, (value, what) => {
    if (isText(value) && value) return value;
    throw new HolonomError(`${what} must be ${help}, not ${formatValue(value)}.`);
  });
}

export function readCommand(value: unknown, what: string): string[] {
  if (Array.isArray(value) && value[0] && value.every(isText)) return [...value];
  throw new HolonomError(
    `${what} must be a list of the program and its arguments, such as ['python3', 'client.py'], not ${formatValue(value)}.`,
  );
}

export function readSeconds(value: unknown, what: string): number {
  const seconds = typeof value === 'string' ? Number((toNumber(value, 'time', what) * 1e-15).toPrecision(12)) : value;
  if (typeof seconds === 'number' && seconds >= 1e-3) return seconds;
  throw new HolonomError(`${what} must be a number of seconds, or a time such as '10 min', not ${formatValue(value)}.`);
}
