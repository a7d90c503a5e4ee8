/** What the engine knows of a system's forces. All but the outside forces is plain data. */

import type { ForceField } from '../core/force-field.js';
import { afterShifts, type Tuples } from '../core/tuples.js';
import type { Species } from './common/species.js';
import type { TailCorrection } from './common/tail.js';
import type { EmbeddedAtom } from './eam/index.js';
import type { LennardJones } from './lennard-jones-coulomb/lennard-jones.js';
import type { PmeSettings } from './long-range/pme/settings.js';
import type { PairPotential } from './tabulated/index.js';

/** Forces between all pairs of atoms and their periodic images, an atom's own images included. */
export interface Nonbonded {
  /** Pairs are cut off here without a shift, unless a force has a shorter cutoff. It may exceed the cell; open systems may have Infinity. */
  readonly cutoff: number;
  /** Pairs that do not interact, in the image given. Their other images do. */
  readonly exclusions: Tuples;
  readonly lennardJones?: LennardJones;
  readonly coulomb?: Coulomb;
  readonly bySpecies?: SpeciesForces;
}

/** Forces made of functions of a distance, which the fast back ends put in tables. */
export interface SpeciesForces {
  readonly species: Species;
  readonly potentials: readonly PairPotential[];
  readonly eam?: EmbeddedAtom;
}

/** U = COULOMB·qᵢqⱼ/r. Periodic systems have a mesh, and a neutralising background if they are charged. */
export interface Coulomb {
  readonly charges: Float64Array;
  readonly mesh?: PmeSettings;
  /** Where the mesh takes over from the pairs. By default, the cutoff of all the pairs. */
  readonly cutoff?: number;
}

export function termNames({ bonded, nonbonded, bondOrder, solvent, outside = [], blend }: ForceField): string[] {
  const names = new Set(bonded.map(({ name }) => name));
  if (nonbonded?.lennardJones) names.add('lennardJones');
  if (nonbonded?.coulomb) names.add('coulomb');
  for (const { name } of nonbonded?.bySpecies?.potentials ?? []) names.add(name);
  if (nonbonded?.bySpecies?.eam) names.add('eam');
  if (bondOrder) names.add(bondOrder.name);
  if (solvent) names.add('gb');
  if (solvent?.surfaceTension) names.add('surface');
  for (const { name } of outside) names.add(name);
  for (const { forceField } of blend?.parts ?? []) for (const name of termNames(forceField)) names.add(name);
  if (blend?.softCores.length) names.add('lennardJones');
  return [...names];
}

/** A force field, and those that it blends. */
export function withParts(forceField: ForceField): ForceField[] {
  return [forceField, ...(forceField.blend?.parts ?? []).map((part) => part.forceField)];
}

export function hasPairs(nonbonded: Nonbonded | undefined): nonbonded is Nonbonded {
  return Boolean(nonbonded?.lennardJones || nonbonded?.coulomb || nonbonded?.bySpecies);
}

/** The dispersion corrections, by the name of their term. */
export function tailsOf({ lennardJones, bySpecies }: Nonbonded): [name: string, tail: TailCorrection][] {
  const forces = [{ name: 'lennardJones', tail: lennardJones?.tail }, ...(bySpecies?.potentials ?? [])];
  return forces.flatMap(({ name, tail }): [string, TailCorrection][] => (tail ? [[name, tail]] : []));
}

/** The same forces for atoms that have moved by lattice vectors. */
export function forShiftedAtoms(forceField: ForceField, shifts: Int32Array): ForceField {
  if (shifts.every((n) => n === 0)) return forceField;
  const { bonded, nonbonded, blend } = forceField;
  const shiftsOf = (atoms: Int32Array): Int32Array =>
    new Int32Array(3 * atoms.length).map((_, n) => shifts[3 * atoms[Math.floor(n / 3)] + (n % 3)]);
  return {
    ...forceField,
    blend: blend && {
      ...blend,
      parts: blend.parts.map((part) => ({
        ...part,
        forceField: forShiftedAtoms(part.forceField, shiftsOf(part.atoms)),
      })),
      softCores: blend.softCores.map((core) => ({
        ...core,
        exclusions: afterShifts(core.exclusions, shiftsOf(core.atoms)),
      })),
    },
    outside: forceField.outside?.map((force) => ({ ...force, shifts })),
    bonded: bonded.map((terms) => afterShifts(terms, shifts, terms.formula.absolute)),
    sites: forceField.sites?.map((frames) => afterShifts(frames, shifts)),
    nonbonded: nonbonded && { ...nonbonded, exclusions: afterShifts(nonbonded.exclusions, shifts) },
  };
}
