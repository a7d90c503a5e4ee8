/**
 * Each option is declared once, with its kind, default, unit, check and help:
 *
 *     const schema = { cutoff: withDefault(quantity('length', 'where pairs stop', 'positive'), 9) };
 *     const { cutoff } = readOptions('lennardJones', schema, given);
 */
import { HolonomError } from '../../engine/errors.js';
import { formatArgument, formatValue, suggestion } from './messages.js';
import { type Dimension, plainUnit, type Quantity, toNumber } from './units.js';

/** An option. It is required unless it has passed through `optional` or `withDefault`. */
export interface OptionField<T> {
  /** What the option is, as a phrase: 'the temperature of the bath'. */
  readonly help: string;
  /** Checks and converts a given value. `what` names the option in errors. */
  readonly read: (value: unknown, what: string) => T;
  readonly fallback?: { readonly value: T };
}

export type Schema = Readonly<Record<string, OptionField<unknown>>>;
export type OptionValues<S extends Schema> = {
  -readonly [K in keyof S]: S[K] extends OptionField<infer T> ? T : never;
};

export function withDefault<T>(field: OptionField<T>, value: NoInference<T>): OptionField<T> {
  return { ...field, fallback: { value } };
}

/** Keeps a default from widening its option's type. */
type NoInference<T> = [T][T extends unknown ? 0 : never];

export function optional<T>(field: OptionField<T>): OptionField<T | undefined> {
  return { ...field, fallback: { value: undefined } };
}

/** An option with a reader of its own. Without one, the value passes unchecked. */
export function custom<T>(help: string, read: OptionField<T>['read'] = (value) => value as T): OptionField<T> {
  return { help, read };
}

/** A number or a string with a unit, read into plain units. */
export function quantity(dimension: Dimension, help: string, sign?: 'positive' | 'non-negative'): OptionField<number> {
  return custom(help, (value, what) => {
    const number = toNumber(value as Quantity, dimension, what);
    if (sign && (number < 0 || (number === 0 && sign === 'positive'))) {
      const wanted = sign === 'positive' ? 'positive' : 'zero or more';
      throw new HolonomError(`${what} must be ${wanted}, not ${number} ${plainUnit(dimension)}.`);
    }
    return number;
  });
}

/** Both ends are allowed. */
interface Bounds {
  readonly min?: number;
  readonly max?: number;
}

function numberField(
  noun: string,
  isValid: (value: unknown) => boolean,
  help: string,
  range: Bounds,
): OptionField<number> {
  const { min = -Infinity, max = Infinity } = range;
  let bounds = min > -Infinity ? ` of at least ${min}` : '';
  if (max < Infinity) bounds = bounds ? ` from ${min} to ${max}` : ` of at most ${max}`;
  return custom(help, (value, what) => {
    if (typeof value === 'number' && isValid(value) && value >= min && value <= max) return value;
    throw new HolonomError(`${what} must be ${noun}${bounds}, not ${formatValue(value)}.`);
  });
}

/** A number without a unit. */
export function real(help: string, range: Bounds = {}): OptionField<number> {
  return numberField('a number', Number.isFinite, help, range);
}

export function integer(help: string, range: Bounds = {}): OptionField<number> {
  return numberField('a whole number', Number.isSafeInteger, help, range);
}

export function boolean(help: string): OptionField<boolean> {
  return custom(help, (value, what) => {
    if (typeof value === 'boolean') return value;
    throw new HolonomError(`${what} must be true or false, not ${formatValue(value)}.`);
  });
}

export function text(help: string): OptionField<string> {
  return custom(help, (value, what) => {
    if (typeof value === 'string') return value;
    throw new HolonomError(`${what} must be text, not ${formatValue(value)}.`);
  });
}

/** Whether a value is an ordinary object, and not a list, a map or a promise. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]';
}

export function choice<const T extends string>(choices: readonly T[], help: string): OptionField<T> {
  return custom(help, (value, what) => {
    if (choices.includes(value as T)) return value as T;
    const hint = typeof value === 'string' ? suggestion(value, choices) : '';
    throw new HolonomError(
      `${what} must be one of ${choices.map(formatValue).join(', ')}, not ${formatValue(value)}.${hint}`,
    );
  });
}

/**
 * Refuses surplus arguments, which JavaScript would drop in silence. The index and the list that `list.map(f)` passes
 * are allowed.
 */
export function refuseExtra(extra: readonly unknown[], call: string, remedy: string = 'It has no options.'): void {
  const fromMap = extra.length === 2 && typeof extra[0] === 'number' && Array.isArray(extra[1]);
  if (extra.length && !fromMap)
    throw new HolonomError(`${call} does not take the further ${extra.map(formatArgument).join(', ')}. ${remedy}`);
}

/** Checks the options given to a call, converts their units and fills in defaults. `undefined` counts as absent. */
export function readOptions<S extends Schema>(callName: string, schema: S, given: unknown = {}): OptionValues<S> {
  const names = Object.keys(schema);
  if (!isRecord(given)) {
    throw new HolonomError(`${callName} takes an object with ${names.join(', ')}, not ${formatValue(given)}.`);
  }
  const unknown = Object.keys(given).find((name) => !names.includes(name) && given[name] !== undefined);
  if (unknown !== undefined) {
    throw new HolonomError(
      `${callName} has no option ${formatValue(unknown)}.${suggestion(unknown, names)} Its options are ${names.join(', ')}.`,
    );
  }
  const values: Record<string, unknown> = {};
  for (const [name, { help, read, fallback }] of Object.entries(schema)) {
    if (given[name] !== undefined) values[name] = read(given[name], `${callName}: ${name}`);
    else if (fallback) values[name] = fallback.value;
    else throw new HolonomError(`${callName} needs '${name}': ${help}.`);
  }
  return values as OptionValues<S>;
}
