/** Force fields on fewer atoms, or on atoms that are numbered otherwise. */

import type { ForceField } from '../../core/force-field.js';
import { gathered } from '../../core/structure.js';
import type { Tuples } from '../../core/tuples.js';
import type { Terms } from '../../formulas/javascript.js';
import { withTypes } from '../lennard-jones-coulomb/lennard-jones.js';

/** The tuples that pass a test, with their atoms renumbered. */
export function filterTuples<T extends Tuples | Terms>(
  list: T,
  test: (atoms: Int32Array) => boolean,
  indexOf?: ArrayLike<number>,
): T {
  const { size, count, atoms, images } = list;
  const kept = Array.from({ length: count }, (_, t) => t).filter((t) => test(atoms.subarray(size * t, size * (t + 1))));
  const keptImages = images && gathered(images, kept, 3 * size);
  return {
    ...list,
    count: kept.length,
    atoms: gathered(atoms, kept, size).map((atom) => indexOf?.[atom] ?? atom),
    images: keptImages?.some(Boolean) ? keptImages : undefined,
    ...('formula' in list && { parameters: gathered(list.parameters, kept, list.formula.parameters) }),
  };
}

/** Where each of `count` atoms is in a list, or −1. */
export function inverseIndex(list: ArrayLike<number>, count: number): Int32Array {
  const places = new Int32Array(count).fill(-1);
  for (let n = 0; n < list.length; n++) places[list[n]] = n;
  return places;
}

/** The forces among some atoms. Forces by species must be absent, unless no atom is left out. */
export function restricted(forceField: ForceField, atoms: readonly number[]): ForceField {
  const { atomCount, bonded, nonbonded, solvent } = forceField;
  const places = inverseIndex(atoms, atomCount);
  const isInside = (members: Int32Array): boolean => members.every((atom) => places[atom] >= 0);
  const { lennardJones, coulomb } = nonbonded ?? {};
  const of = <T extends Float64Array | Int32Array>(values: T, width = 1): T => gathered(values, atoms, width);
  return {
    ...forceField,
    atomCount: atoms.length,
    bonded: bonded.map((list) => filterTuples(list, isInside, places)).filter(({ count }) => count > 0),
    nonbonded: nonbonded && {
      ...nonbonded,
      exclusions: filterTuples(nonbonded.exclusions, isInside, places),
      lennardJones: lennardJones && withTypes(lennardJones, [...of(lennardJones.types)]),
      coulomb: coulomb && of(coulomb.charges).some(Boolean) ? { ...coulomb, charges: of(coulomb.charges) } : undefined,
    },
    solvent: solvent && {
      ...solvent,
      charges: of(solvent.charges),
      radii: of(solvent.radii),
      screens: of(solvent.screens),
      rescaling: solvent.rescaling && of(solvent.rescaling, 3),
      necks: solvent.necks && { ...solvent.necks, types: of(solvent.necks.types) },
    },
  };
}
