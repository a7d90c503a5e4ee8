/** Hydrogen mass repartitioning (Hopkins et al. 2015, J. Chem. Theory Comput. 11, 1864). */

import type { Structure } from '../../engine/core/structure.js';
import { HolonomError } from '../../engine/errors.js';
import { bondedPartners } from '../../engine/forces/molecular/model.js';

/** Each hydrogen takes what it gains from the atom that it is bonded to. Water, which is held rigid, stays as it is. */
export function repartitioned({ elements, masses: given, topology }: Structure, mass: number): Float64Array {
  if (!topology?.bonds.length)
    throw new HolonomError(
      'withHydrogenMass needs a topology to say which atoms are bonded, and this system has none.',
    );
  const partners = bondedPartners(topology.bonds, elements.length).map((others) =>
    others.filter((other) => given[other] > 0),
  );
  const isWater = (atom: number): boolean =>
    elements[atom] === 'O' && partners[atom].length === 2 && partners[atom].every((other) => elements[other] === 'H');
  const masses = given.slice();
  for (const [atom, element] of elements.entries()) {
    const heavy = element === 'H' ? partners[atom].find((other) => elements[other] !== 'H') : undefined;
    if (heavy === undefined || isWater(heavy)) continue;
    masses[heavy] -= mass - given[atom];
    masses[atom] = mass;
    if (masses[heavy] < 1)
      throw new HolonomError(
        `Hydrogens of ${mass} amu would leave atom ${heavy} with ${masses[heavy].toFixed(2)} amu. Use less, such as 3.`,
      );
  }
  return masses;
}
