/** Checks users' lists of numbers, and copies them into flat arrays in plain units. */
import { HolonomError } from '../../engine/errors.js';
import { cellFromParameters, isFlat } from '../../engine/math/cell-parameters.js';
import type { Matrix3 } from '../../engine/math/matrix3.js';
import { formatValue } from './messages.js';
import { type Dimension, type Quantity, toNumber } from './units.js';

/** The most atoms that a builder makes. */
export const MAX_ATOMS = 10_000_000;

/** Refuses to build a system of too many atoms. `what` names the call. */
export function checkSize(what: string, count: number): void {
  if (count > MAX_ATOMS) throw new HolonomError(`${what} makes ${count} atoms, but the limit is ${MAX_ATOMS}.`);
}

export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
}

/** `name` is called only for an entry that is not a plain number, as there may be millions. */
export function readNumbers(list: ArrayLike<unknown>, dimension: Dimension, name: (n: number) => string): Float64Array {
  return new Float64Array(list.length).map((_, n) =>
    Number.isFinite(list[n]) ? (list[n] as number) : toNumber(list[n] as Quantity, dimension, name(n)),
  );
}

/** Vectors, given as a list of [x, y, z] or flat. */
export function readVectors(value: unknown, dimension: Dimension, what: string): Float64Array {
  if (!isList(value))
    throw new HolonomError(`${what} must be a list of [x, y, z], or a flat list, not ${formatValue(value)}.`);
  const flat = !isList(value[0])
    ? value
    : Array.from(value).flatMap((row, n) => {
        if (isList(row) && row.length === 3) return Array.from(row);
        throw new HolonomError(`${what}[${n}] must be [x, y, z], not ${formatValue(row)}.`);
      });
  if (flat.length % 3 !== 0)
    throw new HolonomError(`${what} has ${flat.length} numbers, which is not a multiple of 3.`);
  return readNumbers(flat, dimension, (n) =>
    flat === value ? `${what}[${n}]` : `${what}[${Math.floor(n / 3)}][${n % 3}]`,
  );
}

/** Three row vectors (nested or flat), [a, b, c] or [a, b, c, α, β, γ]. */
export function readCell(value: unknown, what: string): Matrix3 {
  if (!isList(value) || !(isList(value[0]) ? [3] : [3, 6, 9]).includes(value.length)) {
    throw new HolonomError(
      `${what} must be three row vectors, [a, b, c] or [a, b, c, α, β, γ], not ${formatValue(value)}.`,
    );
  }
  if (isList(value[0]) || value.length === 9) {
    const cell = readVectors(value, 'length', what);
    if (isFlat(cell))
      throw new HolonomError(`${what} encloses no volume: its vectors ${formatValue(value)} lie in a plane.`);
    return cell;
  }
  const [a, b, c, alpha = 90, beta = 90, gamma = 90] = Array.from(value, (entry, n) =>
    toNumber(entry as Quantity, n < 3 ? 'length' : 'angle', `${what}[${n}]`),
  );
  const cell = cellFromParameters([a, b, c, alpha, beta, gamma]);
  if (cell) return cell;
  throw new HolonomError(
    `${what} cannot be ${formatValue(value)}. Lengths must be positive, each angle less than the sum of the other two, ` +
      'and all three less than 360° together.',
  );
}
