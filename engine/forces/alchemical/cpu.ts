import type { CpuContext, CpuForce, ForceLoop } from '../interface/cpu.js';
import type { AlchemicalMixing } from './index.js';
import { Mixer, softCoreSum } from './mixer.js';

export async function create(mixing: AlchemicalMixing, context: CpuContext): Promise<CpuForce> {
  const { periodic, team, virial, energies } = context;
  const mixer = await Mixer.create(mixing, context, team);
  return {
    loops: mixing.softCores.map((core) => {
      const sum = softCoreSum(mixing, core);
      const loop: ForceLoop = (first, last, positions, cell, forces, sums) =>
        sum.add(first, last, positions, periodic ? cell : undefined, forces, sums);
      // Without atoms there is still the tail correction, so the loop needs one item.
      const tuples = { size: 1, count: Math.max(core.atoms.length, 1) };
      return { name: 'lennardJones', tuples, byNeed: { forces: loop, virial: loop, energies: loop } };
    }),
    afterPairs: (cell, need) => mixer.add(periodic ? cell : undefined, need, virial, energies),
    partEnergies: mixer.energies,
    phase: 'parts of a dual topology',
  };
}
