/** The embedded-atom copper of Zhou, Johnson and Wadley 2004, Phys. Rev. B 69, 144113, in their symbols, eV and Å. */

import type { EamTables } from '../../../engine/io/potentials/eam.js';
import { polynomialAt } from '../../../engine/math/chebyshev.js';
import { ELECTRONVOLT } from '../../../engine/math/constants.js';

const [RE, FE, RHO_E, RHO_S] = [2.556162, 1.554485, 21.175871, 21.175395];
const [ALPHA, BETA, A, B, KAPPA, LAMBDA] = [8.12762, 4.334731, 0.39662, 0.548085, 0.308782, 0.756515];
const F_LOW = Float64Array.of(-2.170269, -0.263788, 1.088878, -0.817603);
const F_MIDDLE = Float64Array.of(-2.19, 0, 0.56183, -2.100595);
const [ETA, F_E] = [0.31049, -2.186568];

const POINTS = 2000;
/** Where the authors end their tables. */
const CUTOFF = Math.sqrt(5) * RE;
const MAX_DENSITY = 100;

const decay = (r: number, rate: number, onset: number): number =>
  Math.exp(-rate * (r / RE - 1)) / (1 + (r / RE - onset) ** 20);

function embedding(rho: number): number {
  if (rho < 0.85 * RHO_E) return polynomialAt(F_LOW, rho / (0.85 * RHO_E) - 1);
  if (rho < 1.15 * RHO_E) return polynomialAt(F_MIDDLE, rho / RHO_E - 1);
  return F_E * (1 - ETA * Math.log(rho / RHO_S)) * (rho / RHO_S) ** ETA;
}

export function zhouCopper(): EamTables {
  const [densityStep, distanceStep] = [MAX_DENSITY / (POINTS - 1), CUTOFF / (POINTS - 1)];
  const tabulate = (step: number, f: (x: number) => number): Float64Array[] => [
    Float64Array.from({ length: POINTS }, (_, k) => f(k * step)),
  ];
  return {
    elements: ['Cu'],
    cutoff: CUTOFF,
    densityStep,
    distanceStep,
    embedding: tabulate(densityStep, (rho) => ELECTRONVOLT * embedding(rho)),
    density: tabulate(distanceStep, (r) => FE * decay(r, BETA, LAMBDA)),
    repulsion: tabulate(
      distanceStep,
      (r) => ELECTRONVOLT * r * (A * decay(r, ALPHA, KAPPA) - B * decay(r, BETA, LAMBDA)),
    ),
  };
}
