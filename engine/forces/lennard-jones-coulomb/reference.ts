/**
 * The sum over pairs within the cutoff, in double precision:
 *
 *   U = Σ (c₁₂/r¹² − c₆/r⁶)·S(r) + COULOMB·qᵢqⱼ·erfc(αr)/r,    where α = 0 without a mesh.
 *
 * With d from i to j and `push` = −U′(r)/r, the force on j is push·d and the virial is push·d ⊗ d.
 */
import { COULOMB } from '../../math/constants.js';
import { scaledErfc, TWO_OVER_ROOT_PI } from '../../math/erfc.js';
import { NearAtoms } from '../../neighbours/reference/near.js';
import type { Neighbours } from '../../neighbours/reference/neighbours.js';
import { quinticSwitch, quinticSwitchSlope } from '../common/tail.js';
import type { Nonbonded } from '../force-field.js';
import { addCentralForce, fillWithNaN, type ReferenceTerm } from '../interface/reference.js';

/** `names` are the force field's `termNames`. */
export function pairTerm(
  { cutoff, lennardJones, coulomb }: Nonbonded,
  neighbours: Neighbours,
  names: string[],
): ReferenceTerm {
  const near = new NearAtoms(cutoff);
  const switchEnd = lennardJones?.cutoff ?? cutoff;
  const switchStart = lennardJones?.switchDistance ?? switchEnd;
  const coulombCutoff = coulomb?.cutoff ?? cutoff;
  const alpha = coulomb?.mesh?.alpha ?? 0;
  const [lennardJonesSlot, coulombSlot] = [names.indexOf('lennardJones'), names.indexOf('coulomb')];

  return (accumulators) => {
    const { positions, cell, periodic, energies } = accumulators;
    if (!neighbours.update(positions, cell, periodic)) return fillWithNaN(accumulators);
    let lennardJonesEnergy = 0;
    let coulombEnergy = 0;
    for (let i = 0; i < positions.length / 3; i++) {
      near.gather(i, neighbours.of(i), positions, cell);
      for (let k = 0; k < near.count; k++) {
        const j = near.atom[k];
        const r = near.distance[k];
        const inverse2 = 1 / (r * r);
        let push = 0;

        if (lennardJones !== undefined && !(r >= switchEnd)) {
          const pair = lennardJones.types[i] * lennardJones.typeCount + lennardJones.types[j];
          const c12 = lennardJones.c12[pair];
          const c6 = lennardJones.c6[pair];
          if (c12 !== 0 || c6 !== 0) {
            const inverse6 = inverse2 * inverse2 * inverse2;
            let energy = (c12 * inverse6 - c6) * inverse6;
            push = (12 * c12 * inverse6 - 6 * c6) * inverse6 * inverse2;
            if (r > switchStart) {
              const t = (r - switchStart) / (switchEnd - switchStart);
              push = push * quinticSwitch(t) - (energy * quinticSwitchSlope(t)) / (switchEnd - switchStart) / r;
              energy *= quinticSwitch(t);
            }
            lennardJonesEnergy += energy;
          }
        }

        const strength = coulomb === undefined ? 0 : COULOMB * coulomb.charges[i] * coulomb.charges[j];
        if (strength !== 0 && !(r >= coulombCutoff)) {
          let energy = strength * r * inverse2;
          if (alpha > 0) {
            const gaussian = Math.exp(-alpha * alpha * r * r);
            energy *= gaussian * scaledErfc(alpha * r);
            push += strength * TWO_OVER_ROOT_PI * alpha * gaussian * inverse2;
          }
          push += energy * inverse2;
          coulombEnergy += energy;
        }
        addCentralForce(accumulators, i, near, k, push);
      }
    }
    if (lennardJones) energies[lennardJonesSlot] += lennardJonesEnergy;
    if (coulomb) energies[coulombSlot] += coulombEnergy;
  };
}
