/** The nonbonded sums written out by brute force. They share no lists, mesh or error function with the engine. */

import { erf } from 'mathjs';
import { COULOMB } from '#dist/engine/math/constants.js';
import { invert, transform, transpose, volumeOf, widthsOf } from '#dist/engine/math/matrix3.js';
import { disassemble } from './assemble.js';
import { cube, pointOf } from './force-fields.js';

function* integersAround(centre, reach) {
  const [A, B, C] = reach.map(Math.ceil);
  for (let a = -A; a <= A; a++) {
    for (let b = -B; b <= B; b++) {
      for (let c = -C; c <= C; c++) yield [centre[0] + a, centre[1] + b, centre[2] + c];
    }
  }
}

/** Adds up `pair(i, j, r, isExcluded)`, which gives [U, U′], over all pairs and images within a range. */
function pairSum({ forceField, configuration: { positions, cell } }, range, pair) {
  const { atoms, images = new Int32Array(3 * atoms.length) } = forceField.pairList.exclusions;
  const excluded = new Set(
    [...atoms].map((i, m) => `${[i, atoms[m ^ 1], pointOf(images, m ^ 1).map((n, k) => n - images[3 * m + k])]}`),
  );
  const h = cell ?? cube(1e9);
  const [inverse, reach] = [invert(h), widthsOf(h).map((width) => (cell ? range / width : 0))];
  const sum = { energy: 0, forces: new Float64Array(positions.length), virial: new Float64Array(9) };
  for (let i = 0; i < forceField.atomCount; i++) {
    for (let j = 0; j < forceField.atomCount; j++) {
      const direct = pointOf(positions, j).map((x, k) => x - positions[3 * i + k]);
      for (const n of integersAround(
        transform(direct, inverse).map((s) => -Math.round(s)),
        reach,
      )) {
        const d = transform(n, h).map((shift, k) => shift + direct[k]);
        const r = Math.sqrt(d[0] ** 2 + d[1] ** 2 + d[2] ** 2);
        if (r >= range || (i === j && r === 0)) continue;
        const [energy, slope] = pair(i, j, r, excluded.has(`${[i, j, n]}`));
        sum.energy += energy / 2;
        for (let k = 0; k < 3; k++) sum.forces[3 * i + k] += (slope * d[k]) / r;
        for (let k = 0; k < 9; k++) sum.virial[k] -= (slope * d[Math.floor(k / 3)] * d[k % 3]) / r / 2;
      }
    }
  }
  return sum;
}

const named = (name, { energy, forces, virial }) => ({ terms: { [name]: energy }, forces, virial });

export function directLennardJones(system) {
  const { cutoff, lennardJones } = disassemble(system.forceField).nonbonded;
  const { types, typeCount, c12, c6, switchDistance = cutoff } = lennardJones;
  const pair = (i, j, r, isExcluded) => {
    if (isExcluded) return [0, 0];
    const [a, b] = [c12, c6].map((table) => table[types[i] * typeCount + types[j]]);
    const [u, du] = [a / r ** 12 - b / r ** 6, (-12 * a) / r ** 13 + (6 * b) / r ** 7];
    if (r <= switchDistance) return [u, du];
    const t = (r - switchDistance) / (cutoff - switchDistance);
    const [S, dS] = [1 - 10 * t ** 3 + 15 * t ** 4 - 6 * t ** 5, -30 * t ** 2 + 60 * t ** 3 - 30 * t ** 4];
    return [u * S, du * S + (u * dS) / (cutoff - switchDistance)];
  };
  return named('lennardJones', pairSum(system, cutoff, pair));
}

/** Plain Coulomb for an open system; for a periodic one, Ewald's sum converged to about 1e-11. */
export function directCoulomb(system) {
  const { positions, cell } = system.configuration;
  const { cutoff, coulomb } = disassemble(system.forceField).nonbonded;
  const q = coulomb.charges;
  const range = cell ? 1.1 * Math.cbrt(volumeOf(cell)) + 4 : cutoff;
  const alpha = cell ? 5 / range : 0;
  const sum = pairSum(system, range, (i, j, r, isExcluded) => {
    const share = (isExcluded ? 0 : 1) - erf(alpha * r);
    const slope = ((-2 * alpha) / Math.sqrt(Math.PI)) * Math.exp(-((alpha * r) ** 2));
    return [share / r, slope / r - share / r ** 2].map((x) => COULOMB * q[i] * q[j] * x);
  });
  if (!cell) return named('coulomb', sum);

  const [volume, reciprocal] = [volumeOf(cell), transpose(invert(cell))];
  const reach = [0, 1, 2].map((k) => (5.2 * alpha * Math.hypot(...pointOf(cell, k))) / Math.PI);
  for (const m of integersAround([0, 0, 0], reach)) {
    const k = transform(m, reciprocal).map((x) => 2 * Math.PI * x);
    const k2 = k[0] ** 2 + k[1] ** 2 + k[2] ** 2;
    const phases = q.map((_, i) => k[0] * positions[3 * i] + k[1] * positions[3 * i + 1] + k[2] * positions[3 * i + 2]);
    const [C, S] = [Math.cos, Math.sin].map((wave) => q.reduce((total, qi, i) => total + qi * wave(phases[i]), 0));
    // The background is what is left of exp(−k²/4α²)/k² at k = 0, without the part that diverges.
    const shape = k2 ? Math.exp(-k2 / (4 * alpha ** 2)) / k2 : -1 / (4 * alpha ** 2);
    const weight = (2 * Math.PI * COULOMB * shape) / volume;
    const energy = weight * (C * C + S * S);
    sum.energy += energy;
    for (let n = 0; n < 9; n++) {
      const stretch = k2 && 2 * (1 / k2 + 1 / (4 * alpha ** 2)) * k[Math.floor(n / 3)] * k[n % 3];
      sum.virial[n] += energy * ((n % 4 ? 0 : 1) - stretch);
    }
    phases.forEach((phase, i) => {
      const along = 2 * weight * q[i] * (C * Math.sin(phase) - S * Math.cos(phase));
      for (let n = 0; n < 3; n++) sum.forces[3 * i + n] += along * k[n];
    });
  }
  for (const qi of q) sum.energy -= (COULOMB * alpha * qi * qi) / Math.sqrt(Math.PI);
  return named('coulomb', sum);
}
