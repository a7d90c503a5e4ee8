/** Generalised Born in three passes over the pairs: the radii, the energy at fixed radii, and the force of their change. */

import { compileScalarFunction } from '../../formulas/javascript.js';
import { addOuterProduct, addPairForce } from '../common/accumulate.js';
import type { Accumulators, ReferenceContext, ReferenceForce, ReferenceTerm } from '../interface/reference.js';
import { ATOM, bornFormulas } from './formulas.js';
import type { BornSolvent } from './index.js';
import { BornRadii } from './radii.js';

export function create(solvent: BornSolvent, { slotOf }: ReferenceContext): ReferenceForce {
  const { charges, necks, cutoff } = solvent;
  const count = charges.length;
  const [slot, surfaceSlot] = [slotOf('gb'), solvent.surfaceTension ? slotOf('surface') : -1];
  const formulas = bornFormulas(solvent);
  const [descreening, pair] = [formulas.descreening, formulas.pair].map(compileScalarFunction);
  const born = new BornRadii(solvent, formulas);
  const { radii, growth, slopes, table } = born;
  const [integrals, io, given] = [count, 7, 5].map((length) => new Float64Array(length));
  /** The vector from i to j, its square, and then −U′(r)/r. */
  const d = new Float64Array(5);

  function separate({ positions }: Accumulators, i: number, j: number): void {
    for (let k = 0; k < 3; k++) d[k] = positions[3 * j + k] - positions[3 * i + k];
    d[3] = d[0] * d[0] + d[1] * d[1] + d[2] * d[2];
  }

  /** Leaves r in `io[0]`, what j adds to the integral of i in `io[3]`, and its slope in `io[4]`. */
  function descreen(accumulators: Accumulators, i: number, j: number): void {
    separate(accumulators, i, j);
    given[0] = table[ATOM.size * i + ATOM.rho];
    given[1] = table[ATOM.size * j + ATOM.scaled];
    for (let k = 0; necks && k < 3; k++)
      given[2 + k] = necks.table[3 * (necks.types[i] * necks.count + necks.types[j]) + k];
    io[0] = Math.sqrt(d[3]);
    descreening(io, given);
  }

  function push(accumulators: Accumulators, i: number, j: number): void {
    addPairForce(accumulators.forces, i, j, d[4] * d[0], d[4] * d[1], d[4] * d[2]);
    if (accumulators.need !== 'forces') addOuterProduct(accumulators.virial, d[4], d[0], d[1], d[2]);
  }

  const term: ReferenceTerm = (accumulators) => {
    for (let i = 0; i < count; i++) {
      integrals[i] = 0;
      for (let j = 0; j < count; j++) {
        if (j === i) continue;
        descreen(accumulators, i, j);
        integrals[i] += io[3];
      }
    }
    born.solve(0, count, integrals);
    accumulators.energies[slot] += born.energies[0];
    if (surfaceSlot >= 0) accumulators.energies[surfaceSlot] += born.energies[1];

    for (let i = 0; i < count; i++) {
      for (let j = 0; j < i; j++) {
        separate(accumulators, i, j);
        if (d[3] >= cutoff * cutoff) continue;
        io[0] = d[3];
        io[1] = radii[i];
        io[2] = radii[j];
        given[0] = charges[i];
        given[1] = charges[j];
        pair(io, given);
        accumulators.energies[slot] += io[3];
        slopes[i] += io[5];
        slopes[j] += io[6];
        d[4] = -2 * io[4];
        push(accumulators, i, j);
      }
    }

    for (let i = 0; i < count; i++) {
      for (let j = 0; j < count; j++) {
        if (j === i) continue;
        descreen(accumulators, i, j);
        d[4] = (-slopes[i] * growth[i] * io[4]) / io[0];
        push(accumulators, i, j);
      }
    }
  };
  return { terms: [term] };
}
