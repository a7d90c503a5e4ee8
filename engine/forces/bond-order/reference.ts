import { termFromLoop } from '../common/accumulate.js';
import type { ReferenceContext, ReferenceForce } from '../interface/reference.js';
import type { BondOrder } from './index.js';
import { bondOrderLoop } from './loop.js';

export function create(force: BondOrder, { periodic, slotOf }: ReferenceContext): ReferenceForce {
  const loop = bondOrderLoop(force, [0, force.species.types.length], periodic);
  return {
    terms: [
      termFromLoop(slotOf(force.name), ({ positions, cell, forces }, sums) => loop(positions, cell, forces, sums)),
    ],
  };
}
