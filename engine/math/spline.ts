/** A cubic Hermite spline through evenly spaced samples of a function of x ≥ 0. */
export interface Spline {
  readonly step: number;
  /**
   * For each interval, the coefficients of 1, t, t² and t³, with t from 0 to 1. The last piece extrapolates linearly.
   */
  readonly pieces: Float64Array;
}

/** The coefficients, lowest power first, of the cubic on [0, width] with the given values and slopes at its ends. */
export function hermite(width: number, start: number, startSlope: number, end: number, endSlope: number): number[] {
  const mean = (end - start) / width;
  return [
    start,
    startSlope,
    (3 * mean - 2 * startSlope - endSlope) / width,
    (startSlope + endSlope - 2 * mean) / width ** 2,
  ];
}

/**
 * The spline through some samples. Its slopes are five-point finite differences away from the ends, as in DYNAMO and
 * LAMMPS, for which EAM tables are made.
 */
export function splineThrough(samples: ArrayLike<number>, step: number): Spline {
  const last = samples.length - 1;
  const slope = (k: number): number => {
    const [before, after] = [Math.max(k - 1, 0), Math.min(k + 1, last)];
    if (k < 2 || k > last - 2) return (samples[after] - samples[before]) / (after - before);
    return (8 * (samples[after] - samples[before]) - (samples[k + 2] - samples[k - 2])) / 12;
  };
  const pieces = new Float64Array(4 * samples.length);
  for (let k = 0; k < last; k++) pieces.set(hermite(1, samples[k], slope(k), samples[k + 1], slope(k + 1)), 4 * k);
  pieces.set([samples[last], slope(last)], 4 * last);
  return { step, pieces };
}

/**
 * Reads x from `io[0]`, and writes the value to `io[1]` and the slope to `io[2]`. Passing an array avoids boxing them.
 */
export function splineAt({ step, pieces }: Spline, io: Float64Array): void {
  const x = io[0] / step;
  const k = Math.max(0, Math.min(Math.floor(x), pieces.length / 4 - 1)) | 0;
  const t = x - k;
  io[1] = pieces[4 * k] + t * (pieces[4 * k + 1] + t * (pieces[4 * k + 2] + t * pieces[4 * k + 3]));
  io[2] = (pieces[4 * k + 1] + t * (2 * pieces[4 * k + 2] + 3 * t * pieces[4 * k + 3])) / step;
}
