/** What the engine knows of a system's forces. All but the outside forces is plain data. */

import { afterShifts, type Configuration, type Tuples } from '../core/tuples.js';
import type { Formula } from '../formulas/formula.js';
import type { Terms } from '../formulas/javascript.js';
import type { Matrix3, Vector3 } from '../math/matrix3.js';
import type { Spline } from '../math/spline.js';
import type { AlchemicalMixing } from './alchemical/mixing.js';
import type { ExternalTerm } from './external/source.js';
import type { Curves } from './tabulated/curves.js';

export interface ForceField {
  readonly atomCount: number;
  readonly bonded: readonly BondedTerms[];
  readonly nonbonded?: Nonbonded;
  readonly bondOrder?: BondOrder;
  readonly solvent?: BornSolvent;
  /** Virtual sites, in the formulas of sites/frames.ts. They are placed before the forces, and pass theirs on after. */
  readonly sites?: readonly Terms[];
  readonly outside?: readonly ExternalTerm[];
  readonly blend?: AlchemicalMixing;
}

/** Terms whose formula is their energy. Scaled 1-4 pairs are among them. */
export interface BondedTerms extends Terms {
  /** The entry of `Evaluation.terms` that they add to. Several lists may share one. */
  readonly name: string;
  /** For a `steered` formula: how each value moves. `parameters` has the values and rates of step 0. */
  readonly timelines?: readonly Timeline[];
}

/** A number that changes with time: from each piece's step on, value + rate·(time since that step). */
export type Timeline = readonly { readonly step: number; readonly value: number; readonly rate: number }[];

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

/** The kinds of atom, numbered from 0. */
export interface Species {
  readonly count: number;
  /** That of each atom. */
  readonly types: Int32Array;
}

/** Forces made of functions of a distance, which the fast back ends put in tables. */
export interface SpeciesForces {
  readonly species: Species;
  readonly potentials: readonly PairPotential[];
  readonly eam?: EmbeddedAtom;
}

/** The dispersion correction adds energy/V to the energy, and virial/V to each diagonal entry of the virial. */
export interface Tail {
  readonly energy: number;
  readonly virial: number;
}

/** U = Σ u(r) over pairs. The curves are symmetric in the two species. */
export interface PairPotential {
  readonly name: string;
  readonly curves: Curves;
  readonly tail?: Tail;
}

/** U = Σ φ(r) over pairs + Σ F(ρ) over atoms, where ρ is the sum of the densities f(r) that an atom's neighbours give. */
export interface EmbeddedAtom {
  readonly cutoff: number;
  /** f and r·φ, all on one grid. Entry a·count + b is what species a gives to b. */
  readonly density: readonly Spline[];
  readonly repulsion: readonly Spline[];
  /** F for each species, all on one grid. */
  readonly embedding: readonly Spline[];
}

/** U = Σᵢ Σⱼ bond(rᵢⱼ, ζᵢⱼ), where ζᵢⱼ = Σₖ triplet(rᵢⱼ, rᵢₖ, cos θⱼᵢₖ). Exclusions do not apply. */
export interface BondOrder {
  readonly name: string;
  readonly species: Species;
  /** The longest range. */
  readonly cutoff: number;
  /** By the species of i and j. */
  readonly bond: BondOrderTerms;
  /** By the species of i, j and k. */
  readonly triplet: BondOrderTerms;
}

export interface BondOrderTerms {
  readonly formula: Formula;
  readonly parameters: readonly Float64Array[];
  /** The last of the atoms counts only if it is nearer than this to atom i. */
  readonly ranges: readonly number[];
}

/** U = (c₁₂/r¹² − c₆/r⁶)·S(r), where the quintic switch S falls from 1 at `switchDistance` to 0 at the cutoff. */
export interface LennardJones {
  readonly typeCount: number;
  readonly types: Int32Array;
  /** Symmetric tables of typeCount² entries. No combining rule is assumed. */
  readonly c12: Float64Array;
  readonly c6: Float64Array;
  readonly switchDistance?: number;
  /** By default, that of all the pairs. */
  readonly cutoff?: number;
  readonly tail?: Tail;
}

/** U = COULOMB·qᵢqⱼ/r. Periodic systems have a mesh, and a neutralising background if they are charged. */
export interface Coulomb {
  readonly charges: Float64Array;
  readonly mesh?: Mesh;
  /** Where the mesh takes over from the pairs. By default, the cutoff of all the pairs. */
  readonly cutoff?: number;
}

/** The settings of smooth particle-mesh Ewald. */
export interface Mesh {
  /** The relative RMS force error that the settings aim at. */
  readonly tolerance: number;
  /** The splitting parameter: pairs feel erfc(alpha·r)/r. */
  readonly alpha: number;
  /** Points along a, b and c. Each is even, at least `order`, and has no prime factor above 5. */
  readonly grid: Vector3;
  /** The number of points that a B-spline covers, from 4 to 8. */
  readonly order: number;
}

/** Generalised Born, over all pairs of an open system. Exclusions do not apply. The formulas are in born/formulas.ts. */
export interface BornSolvent {
  readonly charges: Float64Array;
  /** Each atom's intrinsic radius, and the factor by which it screens others. */
  readonly radii: Float64Array;
  readonly screens: Float64Array;
  /** What the dielectric boundary lies inside the radii. */
  readonly offset: number;
  /** α, β and γ for each atom. Without them the radii are Hawkins, Cramer and Truhlar's. */
  readonly rescaling?: Float64Array;
  /** For atoms of kind a beside kind b, entry a·count + b has the neck's place, height and range. */
  readonly necks?: Species & { readonly table: Float64Array };
  readonly soluteDielectric: number;
  readonly solventDielectric: number;
  /** The inverse Debye length. */
  readonly kappa: number;
  /** Of the pair energy, as of Coulomb's. The radii have none. */
  readonly cutoff: number;
  readonly surfaceTension?: number;
}

export interface Evaluation {
  /** The energy of each of `termNames(forceField)`. */
  readonly terms: Record<string, number>;
  readonly forces: Float64Array;
  /** −∂U/∂ε under the strain r → r·(1 + ε) of atoms and cell: Σ r ⊗ f for an open system. */
  readonly virial: Matrix3;
  /** The own energy of each part of a blend, before it is weighted. */
  readonly parts?: ArrayLike<number>;
}

/** One force field, ready on one back end. */
export interface Evaluator {
  evaluate(configuration: Configuration): Promise<Evaluation>;
  dispose(): void;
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

/** The types that have any Lennard-Jones interaction. */
export function activeTypes(lennardJones?: LennardJones): number[] {
  if (!lennardJones) return [];
  const { typeCount, types, c12, c6 } = lennardJones;
  const used = [...new Set(types)];
  return used.filter((a) => used.some((b) => c12[a * typeCount + b] !== 0 || c6[a * typeCount + b] !== 0));
}

export function hasPairs(nonbonded: Nonbonded | undefined): nonbonded is Nonbonded {
  return Boolean(nonbonded?.lennardJones || nonbonded?.coulomb || nonbonded?.bySpecies);
}

/** The dispersion corrections, by the name of their term. */
export function tailsOf({ lennardJones, bySpecies }: Nonbonded): [name: string, tail: Tail][] {
  const forces = [{ name: 'lennardJones', tail: lennardJones?.tail }, ...(bySpecies?.potentials ?? [])];
  return forces.flatMap(({ name, tail }): [string, Tail][] => (tail ? [[name, tail]] : []));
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

/** Joins the lists that have one name and one formula, since each list costs a back end a loop or a shader of its own. */
export function joined(lists: readonly BondedTerms[]): BondedTerms[] {
  const alike = (a: BondedTerms, b: BondedTerms): boolean =>
    a === b || (a.name === b.name && a.formula === b.formula && a.table === b.table && !a.timelines);
  return lists
    .filter((terms, k) => lists.findIndex((other) => alike(other, terms)) === k)
    .map((first) => {
      const group = lists.filter((terms) => alike(terms, first));
      if (group.length === 1) return first;
      const atoms = Int32Array.from(group.flatMap((terms) => [...terms.atoms]));
      const images = group.some((terms) => terms.images)
        ? Int32Array.from(group.flatMap((terms) => [...(terms.images ?? new Int32Array(3 * terms.atoms.length))]))
        : undefined;
      const parameters = Float64Array.from(group.flatMap((terms) => [...terms.parameters]));
      return { ...first, count: atoms.length / first.size, atoms, images, parameters };
    });
}
