/** From a system's declared forces to the engine's force field. */
import type { ForceField } from '../../engine/core/force-field.js';
import { HolonomError } from '../../engine/errors.js';
import { mergeBondedTerms } from '../../engine/forces/bonded/terms.js';
import { createForceField, isOnHost, type RegisteredForce } from '../../engine/forces/force-field.js';
import type { Contents } from '../structure/contents.js';
import { STATIC_TIMESTEP } from './common/kind.js';
import { kindOf } from './kinds.js';
import { joinPairForces } from './nonbonded.js';
import { checkUnique, type LabelledContribution } from './uniqueness.js';

/** Refuses external forces beside virtual sites or ramped restraints, which the host back end does not support. */
function checkHostForces(contributions: readonly LabelledContribution[]): void {
  const onHost = contributions.find(({ forces }) => forces?.some(isOnHost));
  const clash = contributions.find(({ sites, bonded }) => sites || bonded?.some(({ timelines }) => timelines));
  if (onHost && clash)
    throw new HolonomError(
      `${onHost.label} cannot be combined with the ${clash.sites ? 'virtual sites' : 'ramps'} of ${clash.label}.`,
    );
}

/** A second tabulated potential of one name gets the energy term `pair2`, and so on. */
function numberPotentials(forces: readonly RegisteredForce[]): RegisteredForce[] {
  return forces.map((force, k) => {
    if (force.kind !== 'tabulated') return force;
    const earlier = forces
      .slice(0, k)
      .filter((other) => other.kind === 'tabulated' && other.name === force.name).length;
    return earlier ? { ...force, name: `${force.name}${earlier + 1}` } : force;
  });
}

/** Periodic images are chosen from the system's positions. The result shares its arrays, so do not write to them. */
export function compileForces(
  { structure, forces: declared }: Contents,
  timestep: number = STATIC_TIMESTEP,
): ForceField {
  const context = { forces: declared, timestep, compile: (contents: Contents) => compileForces(contents, timestep) };
  const contributions = declared.map((force) => ({
    label: kindOf(force).label(force),
    ...kindOf(force).compile(force, structure, context),
  }));
  const sites = contributions.find(({ sites }) => sites)?.sites;
  if (!sites && structure.masses.includes(0))
    throw new HolonomError(
      `Atom ${structure.masses.indexOf(0)} has no mass, and no frame to make it a virtual site. Load its topology with it.`,
    );
  checkHostForces(contributions);
  checkUnique(contributions);

  const forces = numberPotentials(contributions.flatMap(({ forces = [] }) => forces));
  const lists = mergeBondedTerms(contributions.flatMap(({ bonded = [] }) => bonded));
  const { lennardJonesCoulomb, pairList } = joinPairForces(contributions, structure);
  if (lists.length > 0) forces.push({ kind: 'bonded', lists });
  if (lennardJonesCoulomb) forces.push(lennardJonesCoulomb);
  if (sites) forces.push({ kind: 'virtualSites', lists: sites });
  return createForceField(structure.elements.length, forces, pairList);
}
