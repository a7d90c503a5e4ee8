/** U = Σ u(r) over pairs, in double precision and from the curves themselves, with no table. */

import { NeighboursInRange } from '../../neighbours/reference/in-range.js';
import { addCentralForce, fillWithNaN } from '../common/accumulate.js';
import { tailTerms } from '../common/tail.js';
import type { ReferenceContext, ReferenceForce, ReferenceTerm } from '../interface/reference.js';
import { compileCurves } from './curves.js';
import type { PairPotential } from './index.js';

export function create(
  { name, species: { count, types }, curves, tail }: PairPotential,
  context: ReferenceContext,
): ReferenceForce {
  const { neighbours } = context.pairList();
  const slot = context.slotOf(name);
  const compiled = compileCurves(curves);
  const near = new NeighboursInRange(curves.cutoff);
  const io = new Float64Array(7);
  const pairs: ReferenceTerm = (accumulators) => {
    const { positions, cell, periodic, energies } = accumulators;
    if (!neighbours.update(positions, cell, periodic)) return fillWithNaN(accumulators);
    for (let i = 0; i < types.length; i++) {
      near.gather(i, neighbours.of(i), positions, cell);
      for (let k = 0; k < near.count; k++) {
        const curve = compiled[types[i] * count + types[near.atom[k]]];
        if (!curve) continue;
        io[0] = near.distance[k];
        curve(io);
        energies[slot] += io[3];
        addCentralForce(accumulators, i, near, k, -io[4] / io[0]);
      }
    }
  };
  return { constants: tailTerms(name, tail), terms: [pairs] };
}
