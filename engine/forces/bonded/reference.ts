import { termFromLoop } from '../common/accumulate.js';
import type { ReferenceContext, ReferenceForce } from '../interface/reference.js';
import type { Bonded } from './index.js';
import { attachToClock, compileBondedLoop } from './loop.js';

export function create({ lists }: Bonded, { clock, slotOf }: ReferenceContext): ReferenceForce {
  return {
    beforePairs: lists.map((terms) => {
      const loop = compileBondedLoop(attachToClock(terms, clock), { virial: true, clock: clock.reading });
      return termFromLoop(slotOf(terms.name), ({ positions, cell, forces }, sums) =>
        loop(0, terms.count, positions, cell, forces, sums),
      );
    }),
  };
}
