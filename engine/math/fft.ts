/** A mixed-radix fast Fourier transform in Stockham's form, which copies between two arrays and needs no reordering. */
import type { Vector3 } from './matrix3.js';

/**
 * Replaces f(k) by Σₖ f(k) exp(sign·2πi Σ mₐkₐ/Kₐ), unnormalised. `data` holds real and imaginary parts in turn, and
 * its last axis runs fastest. It allocates nothing.
 */
type FourierTransform = (data: Float64Array, sign: 1 | -1) => void;

interface FftAxis {
  readonly length: number;
  readonly primes: Int32Array;
  /** exp(2πi k/length). */
  readonly roots: Float64Array;
}

function axisOf(length: number): FftAxis {
  const primes = [];
  for (let prime = 2, rest = length; rest > 1; prime++) {
    for (; rest % prime === 0; rest /= prime) primes.push(prime);
  }
  const root = (k: number): number => (k % 2 ? Math.sin : Math.cos)((2 * Math.PI * Math.floor(k / 2)) / length);
  return {
    length,
    primes: Int32Array.from(primes),
    roots: Float64Array.from({ length: 2 * length }, (_, k) => root(k)),
  };
}

/**
 * Merges each `radix` interleaved transforms of length `done` into one of length n = done·radix:
 * F(m) = Σᵣ exp(±2πi rm/n) Fᵣ(m mod done). What is left of this axis, and the other axes, form one contiguous block.
 */
function butterflyPass(
  from: Float64Array,
  to: Float64Array,
  axis: FftAxis,
  done: number,
  radix: number,
  sign: number,
): void {
  const n = done * radix;
  const block = (from.length / n) | 0;
  for (let m = 0; m < n; m++) {
    const target = m * block;
    const first = (m % done) * radix * block;
    for (let r = 1; r < radix; r++) {
      const root = 2 * ((r * m) % n) * ((axis.length / n) | 0);
      const cos = axis.roots[root];
      const sin = sign * axis.roots[root + 1];
      const source = first + r * block;
      // The sum starts from the term r = 0, whose factor is 1.
      const sum = r === 1 ? from : to;
      const start = r === 1 ? first : target;
      for (let k = 0; k < block; k += 2) {
        const real = from[source + k];
        const imaginary = from[source + k + 1];
        to[target + k] = sum[start + k] + cos * real - sin * imaginary;
        to[target + k + 1] = sum[start + k + 1] + sin * real + cos * imaginary;
      }
    }
  }
}

/** Makes the slowest axis the fastest. */
function rotateAxes(from: Float64Array, to: Float64Array, length: number): void {
  const block = (from.length / length) | 0;
  for (let k = 0, at = 0; k < block; k += 2) {
    for (let m = 0; m < length; m++) {
      to[at++] = from[m * block + k];
      to[at++] = from[m * block + k + 1];
    }
  }
}

/** Plans a three-dimensional transform. Any lengths work; those with small prime factors are fast. */
export function fourierTransform(grid: Vector3): FourierTransform {
  const axes = grid.map(axisOf);
  const scratch: Float64Array = new Float64Array(2 * grid[0] * grid[1] * grid[2]);
  return (data, sign) => {
    let current = data;
    for (let a = 0; a < 3; a++) {
      const { length, primes } = axes[a];
      for (let pass = 0, done = 1; pass <= primes.length; pass++) {
        const next = current === data ? scratch : data;
        if (done === length) {
          rotateAxes(current, next, length);
        } else {
          butterflyPass(current, next, axes[a], done, primes[pass], sign);
          done *= primes[pass];
        }
        current = next;
      }
    }
    if (current !== data) data.set(current);
  };
}
