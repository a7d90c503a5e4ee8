/** The options that all pair forces share. */
import { HolonomError } from '../../../engine/errors.js';
import type { LennardJones } from '../../../engine/forces/lennard-jones-coulomb/lennard-jones.js';
import { dispersionTail } from '../../../engine/forces/lennard-jones-coulomb/lennard-jones.js';
import type { Matrix3 } from '../../../engine/math/matrix3.js';
import { boolean, type OptionField, optional, quantity, real, withDefault } from '../../core/options.js';
import type { Quantity } from '../../core/units.js';

/**
 * Where a pair force ends.
 * @example lennardJones(parameters, { cutoff: '1 nm', switchDistance: 9 })
 */
export interface CutoffOptions {
  /** Pairs farther apart do not interact. The default is 9 Å with a cell, and no cutoff without one. */
  cutoff?: Quantity;
  /** The energy falls smoothly to zero between here and the cutoff. By default it is cut off sharply. */
  switchDistance?: Quantity;
  /** Whether energy and pressure include the pairs beyond the cutoff. True by default; zero without a cell. */
  dispersionCorrection?: boolean;
}

export interface CutoffSettings {
  readonly cutoff: number | undefined;
  readonly switchDistance: number | undefined;
  readonly dispersionCorrection: boolean;
}

export const CUTOFF_SCHEMA: { readonly [K in keyof CutoffSettings]: OptionField<CutoffSettings[K]> } = {
  cutoff: optional(quantity('length', 'the distance at which pairs stop interacting', 'positive')),
  switchDistance: optional(quantity('length', 'the distance at which the energy starts to fade', 'positive')),
  dispersionCorrection: withDefault(boolean('whether to add the pairs beyond the cutoff'), true),
};

export const USUAL_CUTOFF = 9;

export const EWALD_TOLERANCE: OptionField<number> = withDefault(
  real('the relative error of the electrostatic forces', { min: 1e-12, max: 0.1 }),
  5e-4,
);

export function cutoffIn(
  cell: Matrix3 | undefined,
  { cutoff = cell ? USUAL_CUTOFF : Infinity, switchDistance }: Pick<CutoffSettings, 'cutoff' | 'switchDistance'>,
): number {
  if (switchDistance === undefined) return cutoff;
  if (cutoff === Infinity) {
    throw new HolonomError('switchDistance needs a cutoff, and a system without a cell has none unless you give one.');
  }
  if (switchDistance >= cutoff) {
    throw new HolonomError(`switchDistance is ${switchDistance} Å, but must be less than the cutoff of ${cutoff} Å.`);
  }
  return cutoff;
}

/** Gives Lennard-Jones tables their cutoff, switch and tail. */
export function cutOff(
  tables: LennardJones,
  settings: CutoffSettings,
  cell: Matrix3 | undefined,
): LennardJones & { cutoff: number } {
  const cutoff = cutoffIn(cell, settings);
  const widest = tables.c12.reduce(
    (most, c12, k) => Math.max(most, tables.c6[k] > 0 ? (c12 / tables.c6[k]) ** (1 / 6) : 0),
    0,
  );
  if (cutoff < widest / 2) {
    throw new HolonomError(
      `The cutoff of ${cutoff} Å is far inside the atoms, whose sigma is up to ${widest.toPrecision(3)} Å. Plain numbers are in Å; write '${cutoff} nm' for nm.`,
    );
  }
  const switched = { ...tables, switchDistance: settings.switchDistance };
  const tail = cell && settings.dispersionCorrection ? dispersionTail(switched, cutoff) : undefined;
  return { ...switched, cutoff, tail };
}
