import assert from 'node:assert/strict';
import { dispersionTail } from '#dist/engine/forces/lennard-jones-coulomb/lennard-jones.js';
import { assertNear, lennardJonesTable } from '../../support/force-fields.js';

/** ∫ f dr from a to b, by the midpoint rule in 1/r. */
function integrate(f, a, b) {
  const [count, width] = [20000, 1 / a - 1 / b];
  let sum = 0;
  for (let k = 0.5; k < count; k++) {
    const r = 1 / (1 / b + (k * width) / count);
    sum += f(r) * r * r;
  }
  return (sum * width) / count;
}

describe('dispersionTail', () => {
  const table = lennardJonesTable(
    [0, 1, 1, 0, 1],
    [
      [0.24, 3.4],
      [0.07, 2.7],
      [1, 5],
    ],
  );
  const cutoff = 8;
  const allPairs = (r) =>
    [...table.types]
      .flatMap((a) => [...table.types].map((b) => 3 * a + b))
      .reduce((sum, k) => sum + table.c12[k] / r ** 12 - table.c6[k] / r ** 6, 0);

  for (const switchDistance of [undefined, 3, 7, 7.99]) {
    it(`equals the tail integrals ${switchDistance ? `with a switch from ${switchDistance} Å` : 'without a switch'}`, () => {
      const inside = (r) => {
        const t = (r - switchDistance) / (cutoff - switchDistance);
        return allPairs(r) * (10 * t ** 3 - 15 * t ** 4 + 6 * t ** 5);
      };
      const over = (integrand) =>
        integrate(integrand(allPairs), cutoff, Infinity) +
        (switchDistance ? integrate(integrand(inside), switchDistance, cutoff) : 0);
      const slope = (w, r) => (w(r + 1e-6) - w(r - 1e-6)) / 2e-6;
      const { energy, virial } = dispersionTail({ ...table, switchDistance }, cutoff);
      assertNear(
        energy,
        over((w) => (r) => 2 * Math.PI * r ** 2 * w(r)),
        1e-7,
      );
      assertNear(
        virial,
        over((w) => (r) => (-2 / 3) * Math.PI * r ** 3 * slope(w, r)),
        1e-6,
      );
    });
  }

  it('is zero without a cutoff', () => {
    assert.deepEqual(dispersionTail(table, Infinity), { energy: 0, virial: 0 });
  });
});
