import assert from 'node:assert/strict';
import { average } from '#dist/engine/analysis/statistics.js';
import { correlated, normals } from '../support/recordings.js';

/** The exact variance of the mean of n samples with unit variance and ρ(t) = φ^t cos ωt. */
function exactVariance(n, phi, omega = 0) {
  let g = 1;
  for (let t = 1; t < n; t++) g += 2 * (1 - t / n) * phi ** t * Math.cos(omega * t);
  return g / n;
}

/** One estimate scatters by up to 30%, so the median of 101 is known to about 4%. */
function medianError(draw) {
  const normal = normals(7);
  return Array.from({ length: 101 }, () => average(draw(normal)).error).sort((a, b) => a - b)[50];
}

function assertBetween(x, low, high) {
  assert.ok(x >= low && x <= high, `${x} is not from ${low} to ${high}`);
}

describe('average', () => {
  for (const [n, phi] of [
    [500, 0],
    [500, 0.5],
    [500, 0.9],
    [10000, 0.9],
    [10000, 0.99],
  ]) {
    it(`finds the error of ${n} samples of AR(1) with φ = ${phi}`, () => {
      assertBetween(medianError((normal) => correlated(n, normal, phi)) / Math.sqrt(exactVariance(n, phi)), 0.85, 1.15);
    });
  }

  it('covers the true mean with two errors about 95 times in 100', () => {
    const normal = normals(3);
    const averages = Array.from({ length: 1000 }, () => average(correlated(1000, normal, 0.8)));
    assertBetween(averages.filter(({ value, error }) => Math.abs(value) < 2 * error).length, 925, 975);
  });

  it('errs on the safe side for a ringing piston, by less than half', () => {
    const error = medianError((normal) => correlated(4000, normal, 0.97, 0.4));
    assertBetween(error / Math.sqrt(exactVariance(4000, 0.97, 0.4)), 1, 1.5);
  });

  it('finds a slow mode under a fast vibration', () => {
    const n = 10000;
    const error = medianError((normal) => {
      const slow = correlated(n, normal, 0.98);
      return correlated(n, normal, 0.9, 1.3).map((x, i) => x + 0.3 * slow[i]);
    });
    assertBetween(error / Math.sqrt(exactVariance(n, 0.9, 1.3) + 0.09 * exactVariance(n, 0.98)), 0.85, 1.15);
  });

  it('gives a constant exactly, with no error', () => {
    assert.deepEqual(average(new Float64Array(1001).fill(0.1)), { value: 0.1, error: 0, reliable: true });
  });

  it('loses nothing to a large offset', () => {
    const x = correlated(2000, normals(1), 0.5);
    assertBetween(average(x.map((v) => 1e9 + v)).error / average(x).error, 1 - 1e-6, 1 + 1e-6);
  });

  it('has no error for one sample, and does not trust a few', () => {
    assert.deepEqual(average(Float64Array.of(3)), { value: 3, error: Number.NaN, reliable: false });
    const { value, error, reliable } = average(Float64Array.of(1, 3));
    assert.deepEqual([value, reliable], [2, false]);
    assert.ok(error > 0);
  });

  it('does not trust a drift, nor most runs of about one correlation time', () => {
    const normal = normals(5);
    assert.equal(average(new Float64Array(5000).map((_, i) => i / 1000 + normal())).reliable, false);
    const trusted = (phi) =>
      Array.from({ length: 200 }, () => average(correlated(500, normal, phi))).filter((a) => a.reliable).length;
    assertBetween(trusted(0.997), 0, 20);
    assertBetween(trusted(0.5), 195, 200);
  });

  it('lets a NaN through', () => {
    assert.deepEqual(average(Float64Array.of(1, Number.NaN, 2)), {
      value: Number.NaN,
      error: Number.NaN,
      reliable: false,
    });
  });
});
