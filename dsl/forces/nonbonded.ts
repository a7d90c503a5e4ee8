/** Joins the pair forces of a system, which share one list of neighbours. */

import type { Structure } from '../../engine/core/structure.js';
import { NO_PAIRS } from '../../engine/core/tuples.js';
import { HolonomError } from '../../engine/errors.js';
import type { Coulomb, Nonbonded } from '../../engine/forces/force-field.js';
import { activeTypes, type LennardJones } from '../../engine/forces/lennard-jones-coulomb/lennard-jones.js';
import { chooseSplit } from '../../engine/forces/long-range/pme/settings.js';
import type { PairPotential } from '../../engine/forces/tabulated/index.js';
import type { Contribution } from './common/contribution.js';
import { USUAL_CUTOFF } from './common/cutoff.js';
import { speciesOf } from './common/species.js';

type Labelled = Contribution & { readonly label: string };

const SINGLE = {
  lennardJones: 'set of Lennard-Jones parameters',
  coulomb: 'set of charges',
  eam: 'EAM potential',
  bondOrder: 'three-body potential',
  exclusions: 'topology',
  solvent: 'implicit solvent',
  blend: 'dual topology',
};

export function onlyOne<K extends keyof typeof SINGLE>(parts: readonly Labelled[], kind: K): Contribution[K] {
  const [first, second] = parts.filter((part) => part[kind]);
  if (!second) return first?.[kind];
  throw new HolonomError(
    `A system can have only one ${SINGLE[kind]}, but this has ${first.label} and ${second.label}. ` +
      'Give every element in one call, on a system that has no such force yet.',
  );
}

/** A second potential of one name is `pair2`, and so on. */
function numbered(potentials: readonly PairPotential[]): PairPotential[] {
  return potentials.map((potential, k) => {
    const earlier = potentials.slice(0, k).filter(({ name }) => name === potential.name).length;
    return earlier ? { ...potential, name: `${potential.name}${earlier + 1}` } : potential;
  });
}

/** Ewald's pairs may end where the other forces' do, unless that is so soon that the mesh would be very fine. */
const SHORTEST_EWALD_CUTOFF = 7;

/** The share of the atoms that have no Lennard-Jones. */
function shareWithout(lennardJones: LennardJones): number {
  const active = new Set(activeTypes(lennardJones));
  return lennardJones.types.reduce((count, type) => count + Number(!active.has(type)), 0) / lennardJones.types.length;
}

function withCharges(
  { charges, tolerance, cutoff: own }: NonNullable<Contribution['coulomb']>,
  others: number,
  share: number,
  { cell }: Structure,
): { cutoff: number; coulomb: Coulomb } {
  if (cell) {
    const cutoff = Math.max(others, own ?? (others < SHORTEST_EWALD_CUTOFF ? USUAL_CUTOFF : 0));
    return { cutoff, coulomb: { charges, ...chooseSplit({ cell, cutoff, charges, tolerance }, share) } };
  }
  if (own === undefined || own >= others) return { cutoff: own ?? Infinity, coulomb: { charges } };
  throw new HolonomError(
    `Without a cell, charges must reach as far as the other pair forces, but they are cut off at ${own} Å and another ` +
      `${others < Infinity ? `at ${others} Å` : 'not at all'}. Give that force a cutoff of at most ${own} Å.`,
  );
}

export function joinNonbonded(parts: readonly Labelled[], structure: Structure): Nonbonded | undefined {
  const [lennardJones, charged, eam] = [
    onlyOne(parts, 'lennardJones'),
    onlyOne(parts, 'coulomb'),
    onlyOne(parts, 'eam'),
  ] as const;
  const potentials = numbered(parts.flatMap(({ potential }) => potential ?? []));
  const bySpecies = eam || potentials.length > 0;
  const [typed, other] = [true, false].map((own) =>
    parts.find(({ species, potential, eam }) => (potential ?? eam) && Boolean(species) === own),
  );
  if (typed && other)
    throw new HolonomError(`${other.label} cannot be combined with the 10-12 or 12-6-4 terms of ${typed.label}.`);
  if (!lennardJones && !charged && !bySpecies) return undefined;
  const longest = Math.max(
    lennardJones?.cutoff ?? 0,
    eam?.cutoff ?? 0,
    ...potentials.map(({ curves }) => curves.cutoff),
  );
  return {
    ...(charged
      ? withCharges(charged, longest, lennardJones && !bySpecies ? shareWithout(lennardJones) : 0, structure)
      : { cutoff: longest }),
    exclusions: onlyOne(parts, 'exclusions') ?? NO_PAIRS,
    lennardJones,
    bySpecies: bySpecies ? { species: typed?.species ?? speciesOf(structure.elements), potentials, eam } : undefined,
  };
}
