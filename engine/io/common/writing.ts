/** What the writers of structure files share. */
import { MASSES } from '../../core/elements.js';
import type { Frozen, Structure } from '../../core/structure.js';
import type { Configuration } from '../../core/tuples.js';
import { HolonomError } from '../../errors.js';
import { cellFromParameters, parametersOf } from '../../math/cell-parameters.js';
import { determinant, invert, type Matrix3, multiply, transformed } from '../../math/matrix3.js';

const USE_XYZ = 'Save as .extxyz instead.';

/** The cell, for a format that needs one. */
export function requireCell(format: string, { cell }: Configuration): Matrix3 {
  if (!cell) throw new HolonomError(`${format} needs a cell, and this system has none. ${USE_XYZ}`);
  return cell;
}

/** Rotates a state to put a along x and b in the xy plane, for a format that stores only a cell's lengths and angles. */
export function toStandardOrientation<T extends Configuration & { readonly velocities?: Float64Array }>(
  format: string,
  state: T,
): T {
  const { cell, positions, velocities } = state;
  if (!cell || (cell[1] === 0 && cell[2] === 0 && cell[5] === 0 && Math.min(cell[0], cell[4], cell[8]) > 0))
    return state;
  if (determinant(cell) < 0) throw new HolonomError(`${format} cannot hold a left-handed cell. ${USE_XYZ}`);
  const rotated = cellFromParameters(parametersOf(cell)) as Matrix3;
  const rotation = multiply(invert(cell), rotated);
  return {
    ...state,
    cell: rotated,
    positions: transformed(positions, rotation),
    velocities: velocities && transformed(velocities, rotation),
  };
}

export function requireElements(format: string, elements: readonly string[]): void {
  const label = elements.find((element) => !MASSES.has(element));
  if (label) throw new HolonomError(`${format} holds only elements, and ${label} is not one. ${USE_XYZ}`);
}

/**
 * The frozen flags, for a format whose flags refer to `axes`. Cartesian and fractional flags are equivalent only if no
 * cell vector along which an atom is free has a component along one of its frozen axes. Otherwise this throws.
 */
export function frozenFlagsAlong(axes: Frozen['axes'], { frozen, cell }: Structure): Uint8Array | undefined {
  if (!frozen) return undefined;
  const { flags } = frozen;
  const movesFrozenComponent = (n: number, vector: number): boolean =>
    !flags[n - (n % 3) + vector] && Math.abs(cell?.[3 * vector + (n % 3)] ?? 0) > 1e-10;
  const partial = flags.findIndex((flag, n) => flag > 0 && [0, 1, 2].some((vector) => movesFrozenComponent(n, vector)));
  if (frozen.axes === axes || partial < 0) return flags;
  throw new HolonomError(
    `Atom ${Math.floor(partial / 3)} is frozen along ${frozen.axes} axes, but this format's flags are ${axes}, and in this ` +
      `cell the two differ. Save as ${axes === 'cartesian' ? 'POSCAR' : '.extxyz'}, or use .unfrozen() first.`,
  );
}

/** Numbers in columns, with all their digits. */
export function printRow(values: Iterable<number>): string {
  return Array.from(values, (value) => ` ${String(value).padStart(22)}`).join('');
}

export const vectorOf = (flat: Float64Array, n: number): Float64Array => flat.subarray(3 * n, 3 * n + 3);

/** A fixed-width field, with as many decimals as fit, up to those asked for. */
export function printFixed(value: number, width: number, decimals: number): string {
  for (let digits = decimals; digits > 0; digits--) {
    const text = value.toFixed(digits);
    if (text.length <= width && Number.isFinite(value)) return text.padStart(width);
  }
  throw new HolonomError(`${value} does not fit this format's ${width} columns. ${USE_XYZ}`);
}
