import type { Structure } from '../core/structure.js';
import { bondedPartners } from '../forces/molecular/model.js';

/** No heavy atom may be left lighter than this, in amu. */
const MIN_HEAVY_MASS = 1;

/**
 * Hydrogen mass repartitioning (Hopkins et al. 2015, J. Chem. Theory Comput. 11, 1864). Each hydrogen gets the given
 * mass, and takes the difference from the heavy atom that it is bonded to. Water, which is usually rigid, is unchanged.
 * It stops at the first heavy atom that becomes too light, and names it as `tooLight`.
 */
export function repartitionHydrogenMass(
  { elements, masses: original }: Structure,
  bonds: Int32Array,
  mass: number,
): { masses: Float64Array; tooLight?: number } {
  const partners = bondedPartners(bonds, elements.length).map((others) =>
    others.filter((other) => original[other] > 0),
  );
  const isWater = (atom: number): boolean =>
    elements[atom] === 'O' && partners[atom].length === 2 && partners[atom].every((other) => elements[other] === 'H');
  const masses = original.slice();
  for (const [atom, element] of elements.entries()) {
    const heavy = element === 'H' ? partners[atom].find((other) => elements[other] !== 'H') : undefined;
    if (heavy === undefined || isWater(heavy)) continue;
    masses[heavy] -= mass - original[atom];
    masses[atom] = mass;
    if (masses[heavy] < MIN_HEAVY_MASS) return { masses, tooLight: heavy };
  }
  return { masses };
}
