import type { ForceField } from '../../engine/core/force-field.js';
import { HolonomError } from '../../engine/errors.js';
import { mergeBondedTerms } from '../../engine/forces/bonded/terms.js';
import type { Contents } from '../structure/contents.js';
import { INSTANT } from './common/contribution.js';
import { kindOf } from './kinds.js';
import { joinNonbonded, onlyOne } from './nonbonded.js';

/** A system's forces as the engine takes them. Periodic images are chosen from its positions. Do not write to the arrays. */
export function compileForces({ structure, forces }: Contents, timestep: number = INSTANT): ForceField {
  const parts = forces.map((force) => ({
    label: kindOf(force).label(force),
    ...kindOf(force).compile(force, structure, {
      forces,
      timestep,
      compile: (contents) => compileForces(contents, timestep),
    }),
  }));
  const sites = parts.find((part) => part.sites)?.sites;
  if (!sites && structure.masses.includes(0))
    throw new HolonomError(
      `Atom ${structure.masses.indexOf(0)} has no mass, and no frame to make it a virtual site. Load its topology with it.`,
    );
  const outside = parts.find((part) => part.outside);
  const clash = parts.find(({ sites, bonded }) => sites || bonded?.some(({ timelines }) => timelines));
  if (outside && clash)
    throw new HolonomError(
      `${outside.label} cannot be combined with the ${clash.sites ? 'virtual sites' : 'ramps'} of ${clash.label}.`,
    );
  const blend = onlyOne(parts, 'blend');
  const twice = (['lennardJones', 'coulomb', 'eam', 'bondOrder', 'solvent'] as const).flatMap((term) => {
    const isBlended = blend?.parts.some(
      ({ forceField: { nonbonded, bondOrder, solvent } }) =>
        ({ ...nonbonded, eam: nonbonded?.bySpecies?.eam, bondOrder, solvent })[term],
    );
    return isBlended ? parts.filter((part) => part[term]) : [];
  });
  if (twice.length > 0)
    throw new HolonomError(
      `${twice[0].label} would count twice, since the dual topology has such a term. Give it to the two ends instead.`,
    );
  return {
    atomCount: structure.elements.length,
    bonded: mergeBondedTerms(parts.flatMap(({ bonded = [] }) => bonded)),
    nonbonded: joinNonbonded(parts, structure),
    bondOrder: onlyOne(parts, 'bondOrder'),
    solvent: onlyOne(parts, 'solvent'),
    blend,
    sites,
    outside: parts.flatMap(({ outside }) => outside ?? []),
  };
}
