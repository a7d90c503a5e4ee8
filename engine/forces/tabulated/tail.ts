/** The dispersion correction of pair/tail.ts for any curves, by quadrature. */
import { simpson } from '../../math/quadrature.js';
import type { Species } from '../common/species.js';
import type { TailCorrection } from '../common/tail.js';
import { countsOf, quinticSwitch } from '../common/tail.js';
import { type Curves, compileCurves, valueAndSlope } from './curves.js';

const INTERVALS = 400;
const MOST_DOUBLINGS = 100;

/** ∫ f dr to infinity, a doubling of r at a time. NaN if it does not settle. */
function integralFrom(start: number, f: (r: number) => number): number {
  let sum = 0;
  for (let n = 0; n < MOST_DOUBLINGS; n++) {
    const part = simpson(f, start * 2 ** n, start * 2 ** (n + 1), INTERVALS);
    sum += part;
    if (n > 0 && Number.isFinite(sum) && Math.abs(part) <= 1e-12 * Math.abs(sum)) return sum;
  }
  return Number.NaN;
}

/** Undefined if a curve does not fall faster than 1/r³. */
export function tailOf(curves: Curves, { count, types }: Species): TailCorrection | undefined {
  const { cutoff, switchDistance: from } = curves;
  const counts = countsOf(types, count);
  const tail = { energy: 0, virial: 0 };
  compileCurves({ ...curves, switchDistance: undefined }).forEach((curve, pair) => {
    if (!curve) return;
    const weight = 2 * Math.PI * counts[Math.floor(pair / count)] * counts[pair % count];
    const shell = (r: number): number => r * r * valueAndSlope(curve, r)[0];
    let energy = integralFrom(cutoff, shell);
    if (from !== undefined) {
      energy += simpson((r) => shell(r) * (1 - quinticSwitch((r - from) / (cutoff - from))), from, cutoff, INTERVALS);
    }
    tail.energy += weight * energy;
    // Integration by parts leaves only the jump at the cutoff, and a switch has none.
    tail.virial += weight * (energy + (from === undefined ? (cutoff * shell(cutoff)) / 3 : 0));
  });
  return Number.isFinite(tail.energy + tail.virial) ? tail : undefined;
}
