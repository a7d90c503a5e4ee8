/** Force fields on fewer atoms, or on atoms that are numbered otherwise. */

import { gathered } from '../../../engine/core/structure.js';
import type { Tuples } from '../../../engine/core/tuples.js';
import type { ForceField, LennardJones } from '../../../engine/forces/force-field.js';
import type { Terms } from '../../../engine/formulas/javascript.js';

/** The tuples that pass a test, with their atoms renumbered. */
export function chosen<T extends Tuples | Terms>(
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

/** Tables for some types, numbered in the order in which they come, so that equal forces have equal tables. −1 has no force. */
export function retyped<T extends LennardJones>(lennardJones: T, types: readonly number[]): T {
  const used = [...new Set(types)];
  const table = (values: Float64Array): Float64Array =>
    Float64Array.from(
      used.flatMap((a) => used.map((b) => (a < 0 || b < 0 ? 0 : values[a * lennardJones.typeCount + b]))),
    );
  return {
    ...lennardJones,
    typeCount: used.length,
    types: Int32Array.from(types, (type) => used.indexOf(type)),
    c12: table(lennardJones.c12),
    c6: table(lennardJones.c6),
  };
}

/** Where each of `count` atoms is in a list, or −1. */
export function placesIn(list: ArrayLike<number>, count: number): Int32Array {
  const places = new Int32Array(count).fill(-1);
  for (let n = 0; n < list.length; n++) places[list[n]] = n;
  return places;
}

/** The forces among some atoms. Forces by species must be absent, unless no atom is left out. */
export function restricted(forceField: ForceField, atoms: readonly number[]): ForceField {
  const { atomCount, bonded, nonbonded, solvent } = forceField;
  const places = placesIn(atoms, atomCount);
  const isInside = (members: Int32Array): boolean => members.every((atom) => places[atom] >= 0);
  const { lennardJones, coulomb } = nonbonded ?? {};
  const of = <T extends Float64Array | Int32Array>(values: T, width = 1): T => gathered(values, atoms, width);
  return {
    ...forceField,
    atomCount: atoms.length,
    bonded: bonded.map((list) => chosen(list, isInside, places)).filter(({ count }) => count > 0),
    nonbonded: nonbonded && {
      ...nonbonded,
      exclusions: chosen(nonbonded.exclusions, isInside, places),
      lennardJones: lennardJones && retyped(lennardJones, [...of(lennardJones.types)]),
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
