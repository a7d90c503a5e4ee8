import type { CpuContext, CpuForce } from '../interface/cpu.js';
import type { Bonded } from './index.js';
import { attachToClock, compileBondedLoop } from './loop.js';

export function create({ lists }: Bonded, { clock }: CpuContext): CpuForce {
  return {
    loops: lists.map((terms) => {
      const timed = attachToClock(terms, clock);
      const [forces, virial] = [false, true].map((virial) =>
        compileBondedLoop(timed, { virial, clock: clock.reading }),
      );
      return { name: terms.name, tuples: terms, byNeed: { forces, virial, energies: virial } };
    }),
  };
}
