/** Periodic torsions as they are evaluated: all the terms on four atoms in one series, which needs no trigonometry. */
import { dihedralSides } from '../../coordinates/geometry.js';
import { add, div, type Expression, max, mul, sqrt, square, sub } from '../../formulas/expression.js';
import { type Formula, formula } from '../../formulas/formula.js';
import type { TermList } from '../molecular/model.js';

const ORDERS = 4;
const WIDTH = 1 + 2 * ORDERS;

/** U = c + Σ aₙ cos nφ + bₙ sin nφ. The powers of cos φ + i sin φ give the multiples of the angle. */
export const fourierTorsion: Formula = formula(
  { points: 4, parameters: WIDTH },
  ([p, q, r, s], [constant, ...amplitudes]) => {
    const [y, x] = dihedralSides(p, q, r, s);
    const scale = div(1, sqrt(max(add(square(x), square(y)), 1e-18)));
    const [cosine, sine] = [mul(x, scale), mul(y, scale)];
    let [energy, real, imaginary]: Expression[] = [constant, 1, 0];
    for (let n = 0; n < ORDERS; n++) {
      [real, imaginary] = [sub(mul(real, cosine), mul(imaginary, sine)), add(mul(real, sine), mul(imaginary, cosine))];
      energy = add(energy, mul(amplitudes[2 * n], real), mul(amplitudes[2 * n + 1], imaginary));
    }
    return energy;
  },
);

/** The series for a list of `periodicTorsion`, and the rare terms that do not fit one. */
export function asSeries(list: TermList): [series: TermList, others: TermList] {
  const { atoms, parameters } = list;
  const [members, amplitudes, otherAtoms, otherParameters]: number[][] = [[], [], [], []];
  for (let t = 0; 4 * t < atoms.length; t++) {
    const [own, [k, n, phase]] = [atoms.subarray(4 * t, 4 * t + 4), parameters.subarray(3 * t, 3 * t + 3)];
    if (!(Number.isInteger(n) && n >= 1 && n <= ORDERS)) {
      otherAtoms.push(...own);
      otherParameters.push(k, n, phase);
      continue;
    }
    // Topologies list the terms of one torsion together.
    if (!own.every((atom, m) => atom === members[members.length - 4 + m])) {
      members.push(...own);
      for (let m = 0; m < WIDTH; m++) amplitudes.push(0);
    }
    const first = amplitudes.length - WIDTH;
    amplitudes[first] += k;
    amplitudes[first + 2 * n - 1] += k * Math.cos(phase);
    amplitudes[first + 2 * n] += k * Math.sin(phase);
  }
  return [
    {
      ...list,
      potential: 'fourierTorsion',
      atoms: Int32Array.from(members),
      parameters: Float64Array.from(amplitudes),
    },
    { ...list, atoms: Int32Array.from(otherAtoms), parameters: Float64Array.from(otherParameters) },
  ];
}
