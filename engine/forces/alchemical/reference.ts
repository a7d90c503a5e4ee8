import { SINGLE_THREAD } from '../../runtime/cpu/team.js';
import { termFromLoop } from '../common/accumulate.js';
import type { ReferenceContext, ReferenceForce } from '../interface/reference.js';
import type { AlchemicalMixing } from './index.js';
import { Mixer, softCoreSum } from './mixer.js';

export async function create(mixing: AlchemicalMixing, context: ReferenceContext): Promise<ReferenceForce> {
  const mixer = await Mixer.create(mixing, context, SINGLE_THREAD);
  return {
    terms: mixing.softCores.map((core) => {
      const sum = softCoreSum(mixing, core);
      return termFromLoop(context.slotOf('lennardJones'), ({ positions, cell, periodic, forces }, sums) =>
        sum.add(0, Infinity, positions, periodic ? cell : undefined, forces, sums),
      );
    }),
    afterPairs: ({ cell, periodic, need, virial, energies }) =>
      mixer.add(periodic ? cell : undefined, need, virial, energies),
    partEnergies: mixer.energies,
  };
}
