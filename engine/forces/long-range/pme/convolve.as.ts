// PME's reciprocal-space solve, from the charge mesh to the potential: a 3D FFT, multiplication by the influence
// function, and the inverse FFT (Essmann et al. 1995, J. Chem. Phys. 103, 8577, equations 4.7 and 2.7).
//
// The FFT along b is real-to-complex, and leaves half the wave numbers. Those then fill the SIMD lanes for the FFTs
// along c and a. The inverse FFT is computed as the forward FFT of the complex conjugate.

import { cell, doubleAt } from '../../../runtime/cpu/configuration.as';
import {
  add,
  addToDoubles,
  hoist,
  laneSums,
  mad,
  mul,
  ROUNDER,
  splat,
  square3,
  sub,
  transpose,
  zero,
} from '../../../runtime/cpu/vector.as';
import { fft } from './fft.as';
import {
  fillHalo,
  foldHalo,
  mesh,
  meshPlaneBytes,
  meshRowBytes,
  pointsA,
  pointsB,
  pointsC,
  reciprocalVector,
} from './spread.as';

/**
 * The transformed mesh, as elements of fft.as.ts: by plane along a, then by block of four wave numbers along b, then
 * along c.
 */
export let spectrum: usize;
export let spectrumRowBytes: usize;
export let spectrumPlaneBytes: usize;
/** For each axis: the twiddle factors exp(−2πi k/n) as pairs of floats, and the inverse B-spline moduli. */
export let rootsA: usize;
export let rootsB: usize;
export let rootsC: usize;
export let moduliA: usize;
export let moduliB: usize;
export let moduliC: usize;
/** π²/α², the factor of −m² in the Gaussian's exponent. */
export let gaussianExponent: f32;
/** Wave vectors whose Gaussian exp(−π²m²/α²) is below 2 to this power are skipped, which is most of them. */
export let log2MinGaussian: f32;
/** This thread's two scratch lines. */
export let meshLineA: usize;
export let meshLineB: usize;
/**
 * Eight doubles for each part: xx, yy, zz, xy, xz and yz of the virial, without the energy on its diagonal; the energy;
 * padding.
 */
export let meshSums: usize;
/** One double: Coulomb's constant over π times the volume. */
export let meshPrefactor: usize;

/**
 * The split step of a real FFT of length 2h, computed as a complex FFT of length h:
 *
 *   Yₖ = (Xₖ + X̄ₕ₋ₖ) − i·exp(−2πi k/2h)·(Xₖ − X̄ₕ₋ₖ).
 *
 * Y is twice the transform of the real numbers. The same step prepares the inverse transform.
 */
function splitRealFft(half: i32, from: usize, to: usize): void {
  for (let k = 0; 2 * k <= half; k++) {
    const x = from + 32 * k;
    const mirror = from + 32 * (half - k);
    const sumRe = add(v128.load(x), v128.load(mirror));
    const sumIm = sub(v128.load(x, 16), v128.load(mirror, 16));
    const differenceRe = sub(v128.load(x), v128.load(mirror));
    const differenceIm = add(v128.load(x, 16), v128.load(mirror, 16));
    const cos = v128.load32_splat(rootsB + 8 * k);
    const sin = v128.load32_splat(rootsB + 8 * k, 4);
    const twiddledRe = mad(differenceRe, sin, mul(differenceIm, cos));
    const twiddledIm = sub(mul(differenceIm, sin), mul(differenceRe, cos));
    v128.store(to + 32 * (half - k), sub(sumRe, twiddledRe));
    v128.store(to + 32 * (half - k), sub(twiddledIm, sumIm), 16);
    v128.store(to + 32 * k, add(sumRe, twiddledRe));
    v128.store(to + 32 * k, add(sumIm, twiddledIm), 16);
  }
}

function clearElement(element: usize): void {
  v128.store(element, zero());
  v128.store(element, zero(), 16);
}

/**
 * The number of blocks along b that hold a wave vector above the threshold. The index of wave vector m along b is m·b.
 */
function activeBlockCount(): i32 {
  const maxWaveVector = sqrt<f64>(-log2MinGaussian / (gaussianExponent * Mathf.LOG2E));
  const length = sqrt(
    doubleAt(cell, 3) * doubleAt(cell, 3) +
      doubleAt(cell, 4) * doubleAt(cell, 4) +
      doubleAt(cell, 5) * doubleAt(cell, 5),
  );
  return (min<f64>(maxWaveVector * length, pointsB / 2 - 1) as i32) / 4 + 1;
}

function fftAlongC(waves: usize, blocks: i32): void {
  for (let row = waves; row < waves + blocks * spectrumRowBytes; row += spectrumRowBytes)
    fft(pointsC, row, 32, row, 32, rootsC, 8);
}

/** The forward FFT of some planes, along b and then c. */
export function forwardFftPlanes(first: i32, last: i32): void {
  const half = pointsB / 2;
  const line = meshLineA;
  const blocks = activeBlockCount();
  for (let a = first; a < last; a++) {
    const plane = mesh + a * meshPlaneBytes;
    const waves = spectrum + a * spectrumPlaneBytes;
    foldHalo(plane);
    for (let c = 0; c < pointsC; c += 4) {
      for (let b = 0; b < pointsB; b++) v128.store(meshLineB + 16 * b, v128.load(plane + b * meshRowBytes + 4 * c));
      fft(half, meshLineB, 32, line, 32, rootsB, 16);
      v128.store(line + 32 * half, v128.load(line));
      v128.store(line + 32 * half, v128.load(line, 16), 16);
      splitRealFft(half, line, line);
      // The padding of the last block is multiplied by a modulus of zero, but must be finite.
      for (let n = 2 * half; n & 7; n++) v128.store(line + 16 * n, zero());
      for (let k = 0, to = waves + 32 * c; k < 4 * blocks; k += 4, to += spectrumRowBytes) {
        inline.always(transpose(line + 32 * k, 32, to, 32));
        inline.always(transpose(line + 32 * k + 16, 32, to + 16, 32));
      }
    }
    fftAlongC(waves, blocks);
  }
}

/** The inverse FFT of some planes, along c and then b, which leaves the potential on the mesh. */
export function inverseFftPlanes(first: i32, last: i32): void {
  const half = pointsB / 2;
  const line = meshLineA;
  const blocks = activeBlockCount();
  for (let a = first; a < last; a++) {
    const plane = mesh + a * meshPlaneBytes;
    const waves = spectrum + a * spectrumPlaneBytes;
    fftAlongC(waves, blocks);
    for (let c = 0; c < pointsC; c += 4) {
      for (let k = 0, from = waves + 32 * c; k < 4 * blocks; k += 4, from += spectrumRowBytes) {
        inline.always(transpose(from, 32, line + 32 * k, 32));
        inline.always(transpose(from + 16, 32, line + 32 * k + 16, 32));
      }
      for (let k = min(4 * blocks, half); k <= half; k++) clearElement(line + 32 * k);
      splitRealFft(half, line, line);
      fft(half, line, 32, meshLineB, 32, rootsB, 16);
      for (let k = 0, to = plane + 4 * c; k < half; k++, to += 2 * meshRowBytes) {
        v128.store(to, v128.load(meshLineB + 32 * k));
        v128.store(to + meshRowBytes, f32x4.neg(v128.load(meshLineB + 32 * k, 16)));
      }
    }
    fillHalo(plane);
  }
}

/** 2ˣ for x from −126 to 0: the nearest power of two, times a Taylor series for the rest. */
function powerOfTwo(x: v128): v128 {
  const rounded = add(x, splat(ROUNDER));
  const y = mul(sub(x, sub(rounded, splat(ROUNDER))), splat(Mathf.LN2));
  const high = mad(mad(mad(y, splat(1.0 / 720), splat(1.0 / 120)), y, splat(1.0 / 24)), y, splat(1.0 / 6));
  return i32x4.add(mad(mad(mad(high, y, splat(0.5)), y, splat(1)), y, splat(1)), i32x4.shl(rounded, 23));
}

/** The signed wave number of an index of the FFT. */
function signedWave(index: i32, points: i32): v128 {
  return splat((2 * index > points ? index - points : index) as f32);
}

/**
 * For one of `parts` shares of the lines along a: the forward FFT, multiplication by the influence function, which is
 * exp(−π²m²/α²)/m² times the inverse moduli, and the inverse FFT. `withSums` asks for the energy and the virial.
 */
export function convolveLines(part: i32, parts: i32, withSums: bool): void {
  const perA = reciprocalVector(0, 1);
  const perB = reciprocalVector(1, 1);
  const perC = reciprocalVector(2, 1);
  const exponent = splat(-gaussianExponent * Mathf.LOG2E);
  const minExponent = hoist(splat(log2MinGaussian));
  const ax = hoist(splat(f32x4.extract_lane(perA, 0)));
  const ay = hoist(splat(f32x4.extract_lane(perA, 1)));
  const az = hoist(splat(f32x4.extract_lane(perA, 2)));
  const lines = pointsC * activeBlockCount();
  const partSums = meshSums + 64 * part;
  memory.fill(partSums, 0, 64);
  for (let index = (lines * part) / parts, last = (lines * (part + 1)) / parts; index < last; index++) {
    const b = 4 * (index / pointsC);
    const c = index % pointsC;
    const waveB = add(splat(b as f32), f32x4(0, 1, 2, 3));
    const waveC = signedWave(c, pointsC);
    const x0 = mad(waveB, splat(f32x4.extract_lane(perB, 0)), mul(waveC, splat(f32x4.extract_lane(perC, 0))));
    const y0 = mad(waveB, splat(f32x4.extract_lane(perB, 1)), mul(waveC, splat(f32x4.extract_lane(perC, 1))));
    const z0 = mad(waveB, splat(f32x4.extract_lane(perB, 2)), mul(waveC, splat(f32x4.extract_lane(perC, 2))));
    const line = spectrum + (b / 4) * spectrumRowBytes + 32 * c;
    // Skips a line if even its closest approach to m = 0 is below the threshold.
    const along = mad(x0, ax, mad(y0, ay, mul(z0, az)));
    const across = sub(square3(x0, y0, z0), f32x4.div(mul(along, along), square3(ax, ay, az)));
    if (!v128.any_true(f32x4.gt(mul(across, exponent), minExponent))) {
      for (let a = 0; a < pointsA; a++) clearElement(line + a * spectrumPlaneBytes);
      continue;
    }
    // The half undoes the doubling in `splitRealFft`.
    const prefactor = mul(
      v128.load(moduliB + 4 * b),
      splat((0.5 * load<f64>(meshPrefactor) * load<f32>(moduliC + 4 * c)) as f32),
    );
    let energy = zero();
    let xx = zero();
    let yy = zero();
    let zz = zero();
    let xy = zero();
    let xz = zero();
    let yz = zero();

    fft(pointsA, line, spectrumPlaneBytes, meshLineA, 32, rootsA, 8);
    for (let a = 0, wave = meshLineA; a < pointsA; a++, wave += 32) {
      const waveA = signedWave(a, pointsA);
      const x = mad(waveA, ax, x0);
      const y = mad(waveA, ay, y0);
      const z = mad(waveA, az, z0);
      const m2 = square3(x, y, z);
      const power = mul(m2, exponent);
      const mask = v128.and(f32x4.gt(m2, zero()), f32x4.gt(power, minExponent));
      if (!v128.any_true(mask)) {
        clearElement(wave);
        continue;
      }
      const inverse = v128.and(f32x4.div(splat(1), m2), mask);
      const gaussian = inline.always(powerOfTwo(v128.and(power, mask)));
      const influence = mul(mul(gaussian, inverse), mul(prefactor, v128.load32_splat(moduliA + 4 * a)));
      const re = v128.load(wave);
      const im = v128.load(wave, 16);
      v128.store(wave, mul(re, influence));
      v128.store(wave, f32x4.neg(mul(im, influence)), 16);
      if (!withSums) continue;
      const waveEnergy = mul(influence, mad(re, re, mul(im, im)));
      const stress = mul(waveEnergy, mul(splat(-2), add(inverse, splat(gaussianExponent))));
      energy = add(energy, waveEnergy);
      xx = mad(mul(stress, x), x, xx);
      yy = mad(mul(stress, y), y, yy);
      zz = mad(mul(stress, z), z, zz);
      xy = mad(mul(stress, x), y, xy);
      xz = mad(mul(stress, x), z, xz);
      yz = mad(mul(stress, y), z, yz);
    }
    fft(pointsA, meshLineA, 32, line, spectrumPlaneBytes, rootsA, 8);
    if (!withSums) continue;
    // Hermitian symmetry: each wave vector also stands for its opposite, unless its index along b is 0.
    const weight = b ? splat(0.5) : f32x4(0.25, 0.5, 0.5, 0.5);
    addToDoubles(partSums, laneSums(mul(xx, weight), mul(yy, weight), mul(zz, weight), mul(xy, weight)));
    addToDoubles(partSums + 32, laneSums(mul(xz, weight), mul(yz, weight), mul(energy, weight), zero()));
  }
}
