/** Converts between an engine force field and a flat description of its bonded, Lennard-Jones and Coulomb terms. */
import { bondedForce } from '#dist/engine/forces/bonded/index.js';
import { createForceField, forcesOf } from '#dist/engine/forces/force-field.js';
import { lennardJonesCoulombForce } from '#dist/engine/forces/lennard-jones-coulomb/index.js';

const DIRECT_SUM = { method: 'direct', tolerance: 0 };

/** Lennard-Jones and Coulomb both end at `nonbonded.cutoff`. Charges without `longRange` are summed directly. */
export function assemble({ atomCount, bonded = [], nonbonded }) {
  const forces = bonded.length > 0 ? [{ kind: 'bonded', lists: bonded }] : [];
  if (!nonbonded) return createForceField(atomCount, forces);
  const { cutoff, exclusions, lennardJones, coulomb } = nonbonded;
  forces.push({
    kind: 'lennardJonesCoulomb',
    lennardJones: lennardJones && { ...lennardJones, cutoff },
    coulomb: coulomb && { charges: coulomb.charges, cutoff, longRange: coulomb.longRange ?? DIRECT_SUM },
  });
  return createForceField(atomCount, forces, { cutoff, exclusions });
}

export function disassemble(forceField) {
  const { lennardJones, coulomb } = forcesOf(forceField, lennardJonesCoulombForce)[0] ?? {};
  return {
    atomCount: forceField.atomCount,
    bonded: forcesOf(forceField, bondedForce).flatMap(({ lists }) => lists),
    nonbonded: { ...forceField.pairList, lennardJones, coulomb },
  };
}
