import { hermite, type Spline } from '../../math/spline.js';
import type { EmbeddedAtom } from './index.js';

/**
 * The functions of distance as the SIMD and GPU kernels read them. They keep the file's own knots, because many files
 * have kinks there. For each ordered pair of species and each interval there are two cubics in t: f, and then φ.
 */
export interface EamCubics {
  /** Intervals to the Å. */
  readonly perLength: number;
  /** The intervals of each pair. They reach past the cutoff, and the last is zero. */
  readonly length: number;
  readonly cubics: Float32Array;
}

/** The coefficients of piece k, which beyond the samples goes on in a straight line. */
function pieceOf({ pieces }: Spline, k: number): number[] {
  const own = Math.min(k, pieces.length / 4 - 1);
  const [c0, c1, c2, c3] = pieces.subarray(4 * own, 4 * own + 4);
  return [c0 + (k - own) * c1, c1, c2, c3];
}

/** φ and its slope by t at knot k, from r·φ. The pole at r = 0 takes the values of the next knot. */
function repulsionAt(spline: Spline, knot: number): [value: number, slope: number] {
  const k = Math.max(knot, 1);
  const [value, slope] = pieceOf(spline, k);
  return [value / (k * spline.step), (slope - value / k) / (k * spline.step)];
}

export function eamCubics({ cutoff, density, repulsion }: EmbeddedAtom): EamCubics {
  const perLength = 1 / density[0].step;
  const length = Math.ceil(cutoff * perLength) + 2;
  const cubics = new Float32Array(8 * length * density.length);
  for (let pair = 0; pair < density.length; pair++) {
    for (let k = 0; k < length - 1; k++) {
      const phi = hermite(1, ...repulsionAt(repulsion[pair], k), ...repulsionAt(repulsion[pair], k + 1));
      cubics.set([...pieceOf(density[pair], k), ...phi], 8 * (length * pair + k));
    }
  }
  return { perLength, length, cubics };
}
