import { repartitionHydrogenMass } from '../../engine/builders/hydrogen-mass.js';
import type { Structure } from '../../engine/core/structure.js';
import { HolonomError } from '../../engine/errors.js';

/** The masses of `system.withHydrogenMass`. */
export function repartitionedMasses(structure: Structure, mass: number): Float64Array {
  const bonds = structure.topology?.bonds;
  if (!bonds?.length)
    throw new HolonomError(
      'withHydrogenMass needs a topology to say which atoms are bonded, and this system has none.',
    );
  const { masses, tooLight } = repartitionHydrogenMass(structure, bonds, mass);
  if (tooLight === undefined) return masses;
  throw new HolonomError(
    `Hydrogens of ${mass} amu would leave atom ${tooLight} with ${masses[tooLight].toFixed(2)} amu. Use less, such as 3.`,
  );
}
