/**
 * Generalised Born in three passes over the pairs: the Born radii, the energy and forces at fixed radii, and the
 * chain-rule forces (∂U/∂B)·(dB/dI)·(∂I/∂r).
 */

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
  const { radii, radiusSlopes, slopes, table } = born;
  const [integrals, io, parameters] = [count, 7, 5].map((length) => new Float64Array(length));
  /** The current pair: the vector from i to j, r², and the force over r, −U′(r)/r. */
  const d = new Float64Array(5);

  function setSeparation({ positions }: Accumulators, i: number, j: number): void {
    for (let k = 0; k < 3; k++) d[k] = positions[3 * j + k] - positions[3 * i + k];
    d[3] = d[0] * d[0] + d[1] * d[1] + d[2] * d[2];
  }

  /** Leaves r in `io[0]`, what j adds to the integral of i in `io[3]`, and its slope in `io[4]`. */
  function descreen(accumulators: Accumulators, i: number, j: number): void {
    setSeparation(accumulators, i, j);
    parameters[0] = table[ATOM.size * i + ATOM.rho];
    parameters[1] = table[ATOM.size * j + ATOM.scaled];
    for (let k = 0; necks && k < 3; k++)
      parameters[2 + k] = necks.table[3 * (necks.types[i] * necks.count + necks.types[j]) + k];
    io[0] = Math.sqrt(d[3]);
    descreening(io, parameters);
  }

  function applyForce(accumulators: Accumulators, i: number, j: number): void {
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
        setSeparation(accumulators, i, j);
        if (d[3] >= cutoff * cutoff) continue;
        io[0] = d[3];
        io[1] = radii[i];
        io[2] = radii[j];
        parameters[0] = charges[i];
        parameters[1] = charges[j];
        pair(io, parameters);
        accumulators.energies[slot] += io[3];
        slopes[i] += io[5];
        slopes[j] += io[6];
        d[4] = -2 * io[4];
        applyForce(accumulators, i, j);
      }
    }

    for (let i = 0; i < count; i++) {
      for (let j = 0; j < count; j++) {
        if (j === i) continue;
        descreen(accumulators, i, j);
        d[4] = (-slopes[i] * radiusSlopes[i] * io[4]) / io[0];
        applyForce(accumulators, i, j);
      }
    }
  };
  return { terms: [term] };
}
