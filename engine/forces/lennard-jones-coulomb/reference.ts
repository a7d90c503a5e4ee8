/**
 * The sum over pairs within the cutoff, in double precision:
 *
 *   U = Σ (c₁₂/r¹² − c₆/r⁶)·S(r) + (the real-space part of COULOMB·qᵢqⱼ/r).
 *
 * With d from i to j and f = −U′(r)/r (`forceOverR`), the force on j is f·d and the virial is f·d ⊗ d.
 */

import { COULOMB } from '../../math/constants.js';
import { NeighboursInRange } from '../../neighbours/reference/in-range.js';
import { addCentralForce, fillWithNaN } from '../common/accumulate.js';
import { quinticSwitch, quinticSwitchSlope, tailTerms } from '../common/tail.js';
import type { ChargePair } from '../interface/long-range.js';
import type { ReferenceContext, ReferenceForce, ReferenceTerm } from '../interface/reference.js';
import { longRangeMethodOf } from '../long-range/index.js';
import type { LennardJonesCoulomb } from './index.js';

export async function create(
  { lennardJones, coulomb }: LennardJonesCoulomb,
  context: ReferenceContext,
): Promise<ReferenceForce> {
  const { cutoff, neighbours } = context.pairList();
  const near = new NeighboursInRange(cutoff);
  const switchEnd = lennardJones?.cutoff ?? cutoff;
  const switchStart = lennardJones?.switchDistance ?? switchEnd;
  const coulombCutoff = coulomb?.cutoff ?? cutoff;
  const longRange = coulomb && (await (await longRangeMethodOf(coulomb).reference()).create(coulomb, context));
  const lennardJonesSlot = lennardJones ? context.slotOf('lennardJones') : -1;
  const coulombSlot = coulomb ? context.slotOf('coulomb') : -1;
  const chargePair: ChargePair = {
    strength: Number.NaN,
    r: Number.NaN,
    inverse2: Number.NaN,
    forceOverR: Number.NaN,
    energy: Number.NaN,
  };

  const pairs: ReferenceTerm = (accumulators) => {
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
        let forceOverR = 0;

        if (lennardJones !== undefined && !(r >= switchEnd)) {
          const pair = lennardJones.types[i] * lennardJones.typeCount + lennardJones.types[j];
          const c12 = lennardJones.c12[pair];
          const c6 = lennardJones.c6[pair];
          if (c12 !== 0 || c6 !== 0) {
            const inverse6 = inverse2 * inverse2 * inverse2;
            let energy = (c12 * inverse6 - c6) * inverse6;
            forceOverR = (12 * c12 * inverse6 - 6 * c6) * inverse6 * inverse2;
            if (r > switchStart) {
              const t = (r - switchStart) / (switchEnd - switchStart);
              forceOverR =
                forceOverR * quinticSwitch(t) - (energy * quinticSwitchSlope(t)) / (switchEnd - switchStart) / r;
              energy *= quinticSwitch(t);
            }
            lennardJonesEnergy += energy;
          }
        }

        const strength = coulomb === undefined ? 0 : COULOMB * coulomb.charges[i] * coulomb.charges[j];
        if (strength !== 0 && !(r >= coulombCutoff)) {
          chargePair.strength = strength;
          chargePair.r = r;
          chargePair.inverse2 = inverse2;
          chargePair.forceOverR = forceOverR;
          longRange?.addRealSpace(chargePair);
          forceOverR = chargePair.forceOverR;
          coulombEnergy += chargePair.energy;
        }
        addCentralForce(accumulators, i, near, k, forceOverR);
      }
    }
    if (lennardJones) energies[lennardJonesSlot] += lennardJonesEnergy;
    if (coulomb) energies[coulombSlot] += coulombEnergy;
  };
  return { constants: tailTerms('lennardJones', lennardJones?.tail), terms: [pairs, ...(longRange?.terms ?? [])] };
}
