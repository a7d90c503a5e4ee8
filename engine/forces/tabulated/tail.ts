/** The long-range dispersion correction of any pair potential, by quadrature. `dispersionTail` has the formula. */
import { simpson } from '../../math/quadrature.js';
import type { Species } from '../common/species.js';
import type { TailCorrection } from '../common/tail.js';
import { countByType, quinticSwitch } from '../common/tail.js';
import { type Curves, compileCurves, valueAndSlope } from './curves.js';

const INTERVALS = 400;
const MAX_DOUBLINGS = 100;

/** ∫ f dr from `start` to infinity, over intervals that double in length. It is NaN if the sum does not converge. */
function integralFrom(start: number, f: (r: number) => number): number {
  let sum = 0;
  for (let n = 0; n < MAX_DOUBLINGS; n++) {
    const part = simpson(f, start * 2 ** n, start * 2 ** (n + 1), INTERVALS);
    sum += part;
    if (n > 0 && Number.isFinite(sum) && Math.abs(part) <= 1e-12 * Math.abs(sum)) return sum;
  }
  return Number.NaN;
}

/** The correction, or undefined if a potential does not fall faster than 1/r³. */
export function tabulatedTail(curves: Curves, { count, types }: Species): TailCorrection | undefined {
  const { cutoff, switchDistance: from } = curves;
  const counts = countByType(types, count);
  const tail = { energy: 0, virial: 0 };
  compileCurves({ ...curves, switchDistance: undefined }).forEach((curve, pair) => {
    if (!curve) return;
    const weight = 2 * Math.PI * counts[Math.floor(pair / count)] * counts[pair % count];
    const integrand = (r: number): number => r * r * valueAndSlope(curve, r)[0];
    let energy = integralFrom(cutoff, integrand);
    if (from !== undefined) {
      energy += simpson(
        (r) => integrand(r) * (1 - quinticSwitch((r - from) / (cutoff - from))),
        from,
        cutoff,
        INTERVALS,
      );
    }
    tail.energy += weight * energy;
    // Integration by parts leaves only the jump at the cutoff, and a switch has none.
    tail.virial += weight * (energy + (from === undefined ? (cutoff * integrand(cutoff)) / 3 : 0));
  });
  return Number.isFinite(tail.energy + tail.virial) ? tail : undefined;
}
