/** Joins the pair forces of a system, which share one neighbour list. */
import type { PairListSettings } from '../../engine/core/force-field.js';
import type { Structure } from '../../engine/core/structure.js';
import { NO_PAIRS } from '../../engine/core/tuples.js';
import { HolonomError } from '../../engine/errors.js';
import { definitionOf } from '../../engine/forces/force-field.js';
import type { LennardJonesCoulomb } from '../../engine/forces/lennard-jones-coulomb/index.js';
import { activeTypes, type LennardJones } from '../../engine/forces/lennard-jones-coulomb/lennard-jones.js';
import { chooseLongRange } from '../../engine/forces/long-range/index.js';
import type { Matrix3 } from '../../engine/math/matrix3.js';
import { DEFAULT_CUTOFF } from './common/cutoff.js';
import type { LabelledContribution } from './uniqueness.js';

/**
 * Ewald's real-space sum takes the other forces' cutoff, unless that is below this many Å and would need a very fine
 * mesh.
 */
const MIN_EWALD_CUTOFF = 7;

/** The fraction of the atoms that have no Lennard-Jones interaction. */
function fractionWithoutLennardJones(lennardJones: LennardJones): number {
  const active = new Set(activeTypes(lennardJones));
  return lennardJones.types.reduce((count, type) => count + Number(!active.has(type)), 0) / lennardJones.types.length;
}

/** The neighbour list's cutoff, from the Coulomb cutoff that was requested and the longest of the other forces. */
function cutoffWithCharges(requested: number | undefined, others: number, cell: Matrix3 | undefined): number {
  if (cell) return Math.max(others, requested ?? (others < MIN_EWALD_CUTOFF ? DEFAULT_CUTOFF : 0));
  if (requested === undefined || requested >= others) return requested ?? Infinity;
  throw new HolonomError(
    `Without a cell, charges must reach as far as the other pair forces, but they are cut off at ${requested} Å and another ` +
      `${others < Infinity ? `at ${others} Å` : 'not at all'}. Give that force a cutoff of at most ${requested} Å.`,
  );
}

/** Merges Lennard-Jones and the charges into one engine force, and sizes the neighbour list for all pair forces. */
export function joinPairForces(
  contributions: readonly LabelledContribution[],
  { cell }: Structure,
): { lennardJonesCoulomb?: LennardJonesCoulomb; pairList?: PairListSettings } {
  const lennardJones = contributions.find((each) => each.lennardJones)?.lennardJones;
  const charged = contributions.find((each) => each.coulomb)?.coulomb;
  const exclusions = contributions.find((each) => each.exclusions)?.exclusions ?? NO_PAIRS;
  const others = contributions.flatMap(({ label, speciesByAtomType, forces = [] }) =>
    forces
      .flatMap((force) => definitionOf(force).pairs?.(force) ?? [])
      .map((pairs) => ({ ...pairs, label, speciesByAtomType })),
  );
  const byType = others.find(({ speciesByAtomType }) => speciesByAtomType);
  const byElement = others.find(({ species, speciesByAtomType }) => species && !speciesByAtomType);
  if (byType && byElement)
    throw new HolonomError(`${byElement.label} cannot be combined with the 10-12 or 12-6-4 terms of ${byType.label}.`);

  const longest = Math.max(lennardJones?.cutoff ?? 0, ...others.map(({ cutoff }) => cutoff));
  if (!lennardJones && !charged) return others.length > 0 ? { pairList: { cutoff: longest, exclusions } } : {};
  const cutoff = charged ? cutoffWithCharges(charged.cutoff, longest, cell) : longest;
  const chargeOnlyFraction = lennardJones && others.length === 0 ? fractionWithoutLennardJones(lennardJones) : 0;
  const coulomb = charged && chooseLongRange({ ...charged, cell, cutoff, chargeOnlyFraction });
  return {
    lennardJonesCoulomb: { kind: 'lennardJonesCoulomb', lennardJones, coulomb },
    pairList: { cutoff, exclusions },
  };
}
