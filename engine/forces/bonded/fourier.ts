/**
 * Periodic torsions as Fourier series. All the terms on the same four atoms are merged into one series, which is
 * evaluated without trigonometric functions.
 */
import { dihedralSides } from '../../coordinates/geometry.js';
import { add, div, type Expression, max, mul, sqrt, square, sub } from '../../formulas/expression.js';
import { type Formula, formula } from '../../formulas/formula.js';
import type { TermList } from '../molecular/model.js';

const MAX_PERIODICITY = 4;
const COEFFICIENTS = 1 + 2 * MAX_PERIODICITY;

/** U = c + Σ aₙ cos nφ + bₙ sin nφ. The powers of cos φ + i sin φ give the multiples of the angle. */
export const fourierTorsion: Formula = formula(
  { points: 4, parameters: COEFFICIENTS },
  ([p, q, r, s], [constant, ...amplitudes]) => {
    const [y, x] = dihedralSides(p, q, r, s);
    const scale = div(1, sqrt(max(add(square(x), square(y)), 1e-18)));
    const [cosine, sine] = [mul(x, scale), mul(y, scale)];
    let [energy, real, imaginary]: Expression[] = [constant, 1, 0];
    for (let n = 0; n < MAX_PERIODICITY; n++) {
      [real, imaginary] = [sub(mul(real, cosine), mul(imaginary, sine)), add(mul(real, sine), mul(imaginary, cosine))];
      energy = add(energy, mul(amplitudes[2 * n], real), mul(amplitudes[2 * n + 1], imaginary));
    }
    return energy;
  },
);

/**
 * Converts a `periodicTorsion` list to Fourier series. The rare terms whose periodicity does not fit are returned
 * apart.
 */
export function toFourierSeries(list: TermList): [series: TermList, others: TermList] {
  const { atoms, parameters } = list;
  const [seriesAtoms, amplitudes, otherAtoms, otherParameters]: number[][] = [[], [], [], []];
  for (let t = 0; 4 * t < atoms.length; t++) {
    const [quartet, [k, n, phase]] = [atoms.subarray(4 * t, 4 * t + 4), parameters.subarray(3 * t, 3 * t + 3)];
    if (!(Number.isInteger(n) && n >= 1 && n <= MAX_PERIODICITY)) {
      otherAtoms.push(...quartet);
      otherParameters.push(k, n, phase);
      continue;
    }
    // Topologies list the terms of one torsion together.
    if (!quartet.every((atom, m) => atom === seriesAtoms[seriesAtoms.length - 4 + m])) {
      seriesAtoms.push(...quartet);
      for (let m = 0; m < COEFFICIENTS; m++) amplitudes.push(0);
    }
    const first = amplitudes.length - COEFFICIENTS;
    amplitudes[first] += k;
    amplitudes[first + 2 * n - 1] += k * Math.cos(phase);
    amplitudes[first + 2 * n] += k * Math.sin(phase);
  }
  return [
    {
      ...list,
      potential: 'fourierTorsion',
      atoms: Int32Array.from(seriesAtoms),
      parameters: Float64Array.from(amplitudes),
    },
    { ...list, atoms: Int32Array.from(otherAtoms), parameters: Float64Array.from(otherParameters) },
  ];
}
