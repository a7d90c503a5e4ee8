import { hermite, type Spline } from '../../math/spline.js';
import type { EmbeddedAtom } from './index.js';

/**
 * The density f(r) and the pair potential φ(r) as the CPU and GPU kernels read them. They keep the file's own knots,
 * because many files have kinks there. Each ordered pair of species has two cubics for each interval, f and then φ, in
 * the fraction t of the interval.
 */
export interface EamCubics {
  /** Intervals per Å. */
  readonly perLength: number;
  /** The number of intervals for each pair of species. They reach past the cutoff, and the last is zero. */
  readonly length: number;
  readonly cubics: Float32Array;
}

/** The coefficients of interval k. Beyond the samples the spline is extrapolated linearly. */
function coefficientsAt({ pieces }: Spline, k: number): number[] {
  const clamped = Math.min(k, pieces.length / 4 - 1);
  const [c0, c1, c2, c3] = pieces.subarray(4 * clamped, 4 * clamped + 4);
  return [c0 + (k - clamped) * c1, c1, c2, c3];
}

/** φ and dφ/dt at a knot, from the spline of r·φ. The pole at r = 0 takes the values of the next knot. */
function pairPotentialAt(spline: Spline, knot: number): [value: number, slope: number] {
  const k = Math.max(knot, 1);
  const [value, slope] = coefficientsAt(spline, k);
  return [value / (k * spline.step), (slope - value / k) / (k * spline.step)];
}

export function eamCubics({ cutoff, density, repulsion }: EmbeddedAtom): EamCubics {
  const perLength = 1 / density[0].step;
  const length = Math.ceil(cutoff * perLength) + 2;
  const cubics = new Float32Array(8 * length * density.length);
  for (let pair = 0; pair < density.length; pair++) {
    for (let k = 0; k < length - 1; k++) {
      const phi = hermite(1, ...pairPotentialAt(repulsion[pair], k), ...pairPotentialAt(repulsion[pair], k + 1));
      cubics.set([...coefficientsAt(density[pair], k), ...phi], 8 * (length * pair + k));
    }
  }
  return { perLength, length, cubics };
}
