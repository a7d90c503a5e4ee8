// From the mesh's charges to its potential (Essmann et al. 1995, J. Chem. Phys. 103, 8577, equations 4.7 and 2.7).
// The transform along b is real and leaves half the waves, which then lie in the lanes for those along c and a.
// The way back is the same forward transform, of the complex conjugate.

import { cell, double } from '../../../runtime/cpu/frame.as';
import {
  add,
  addToDoubles,
  laneSums,
  mad,
  mul,
  pinned,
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

/** Complex elements, by plane, then by block of four waves along b, then along c. */
export let spectrum: usize;
export let spectrumRowBytes: usize;
export let spectrumPlaneBytes: usize;
/** For each axis: pairs of floats for exp(−2πi k/n), and floats for the splines' inverse moduli. */
export let rootsA: usize;
export let rootsB: usize;
export let rootsC: usize;
export let moduliA: usize;
export let moduliB: usize;
export let moduliC: usize;
/** π²/α². */
export let gaussianWidth: f32;
/** Waves that are damped by more than 2 to this power are dropped, and most of the mesh's waves are. */
export let faintest: f32;
/** This member's two lines. */
export let meshLineA: usize;
export let meshLineB: usize;
/** For each part: the xx, yy, zz, xy, xz and yz that the virial lacks from the energy; the energy; a spare. */
export let meshSums: usize;
/** One double: Coulomb's constant over π times the volume. */
export let meshStrength: usize;

/**
 * Yₖ = (Xₖ + X̄ₕ₋ₖ) − i·exp(−2πi k/2h)·(Xₖ − X̄ₕ₋ₖ). From the transform of h complex numbers, it gives twice that of the
 * 2h reals that they are made of. It also leads back.
 */
function untangle(half: i32, from: usize, to: usize): void {
  for (let k = 0; 2 * k <= half; k++) {
    const x = from + 32 * k;
    const mirror = from + 32 * (half - k);
    const sumRe = add(v128.load(x), v128.load(mirror));
    const sumIm = sub(v128.load(x, 16), v128.load(mirror, 16));
    const gapRe = sub(v128.load(x), v128.load(mirror));
    const gapIm = add(v128.load(x, 16), v128.load(mirror, 16));
    const cos = v128.load32_splat(rootsB + 8 * k);
    const sin = v128.load32_splat(rootsB + 8 * k, 4);
    const turnedRe = mad(gapRe, sin, mul(gapIm, cos));
    const turnedIm = sub(mul(gapIm, sin), mul(gapRe, cos));
    v128.store(to + 32 * (half - k), sub(sumRe, turnedRe));
    v128.store(to + 32 * (half - k), sub(turnedIm, sumIm), 16);
    v128.store(to + 32 * k, add(sumRe, turnedRe));
    v128.store(to + 32 * k, add(sumIm, turnedIm), 16);
  }
}

function clearElement(element: usize): void {
  v128.store(element, zero());
  v128.store(element, zero(), 16);
}

/** How many blocks of four waves along b hold any that is kept. Wave m has the index m·b along b. */
function blocksKept(): i32 {
  const longest = sqrt<f64>(-faintest / (gaussianWidth * Mathf.LOG2E));
  const length = sqrt(
    double(cell, 3) * double(cell, 3) + double(cell, 4) * double(cell, 4) + double(cell, 5) * double(cell, 5),
  );
  return (min<f64>(longest * length, pointsB / 2 - 1) as i32) / 4 + 1;
}

function transformRows(waves: usize, blocks: i32): void {
  for (let row = waves; row < waves + blocks * spectrumRowBytes; row += spectrumRowBytes)
    fft(pointsC, row, 32, row, 32, rootsC, 8);
}

/** Transforms some planes along b and c. */
export function transformPlanes(first: i32, last: i32): void {
  const half = pointsB / 2;
  const line = meshLineA;
  const blocks = blocksKept();
  for (let a = first; a < last; a++) {
    const plane = mesh + a * meshPlaneBytes;
    const waves = spectrum + a * spectrumPlaneBytes;
    foldHalo(plane);
    for (let c = 0; c < pointsC; c += 4) {
      for (let b = 0; b < pointsB; b++) v128.store(meshLineB + 16 * b, v128.load(plane + b * meshRowBytes + 4 * c));
      fft(half, meshLineB, 32, line, 32, rootsB, 16);
      v128.store(line + 32 * half, v128.load(line));
      v128.store(line + 32 * half, v128.load(line, 16), 16);
      untangle(half, line, line);
      // What fills the last block beyond the waves has a modulus of zero, but must be finite.
      for (let n = 2 * half; n & 7; n++) v128.store(line + 16 * n, zero());
      for (let k = 0, to = waves + 32 * c; k < 4 * blocks; k += 4, to += spectrumRowBytes) {
        inline.always(transpose(line + 32 * k, 32, to, 32));
        inline.always(transpose(line + 32 * k + 16, 32, to + 16, 32));
      }
    }
    transformRows(waves, blocks);
  }
}

/** Leads some planes back along c and b, to the potential. */
export function restorePlanes(first: i32, last: i32): void {
  const half = pointsB / 2;
  const line = meshLineA;
  const blocks = blocksKept();
  for (let a = first; a < last; a++) {
    const plane = mesh + a * meshPlaneBytes;
    const waves = spectrum + a * spectrumPlaneBytes;
    transformRows(waves, blocks);
    for (let c = 0; c < pointsC; c += 4) {
      for (let k = 0, from = waves + 32 * c; k < 4 * blocks; k += 4, from += spectrumRowBytes) {
        inline.always(transpose(from, 32, line + 32 * k, 32));
        inline.always(transpose(from + 16, 32, line + 32 * k + 16, 32));
      }
      for (let k = min(4 * blocks, half); k <= half; k++) clearElement(line + 32 * k);
      untangle(half, line, line);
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

function signedWave(index: i32, points: i32): v128 {
  return splat((2 * index > points ? index - points : index) as f32);
}

/** Transforms one of some parts of the lines along a, multiplies each wave m by exp(−π²m²/α²)/m² and its moduli, and leads them back. */
export function convolveLines(part: i32, parts: i32, sums: bool): void {
  const perA = reciprocalVector(0, 1);
  const perB = reciprocalVector(1, 1);
  const perC = reciprocalVector(2, 1);
  const exponent = splat(-gaussianWidth * Mathf.LOG2E);
  const least = pinned(splat(faintest));
  const ax = pinned(splat(f32x4.extract_lane(perA, 0)));
  const ay = pinned(splat(f32x4.extract_lane(perA, 1)));
  const az = pinned(splat(f32x4.extract_lane(perA, 2)));
  const lines = pointsC * blocksKept();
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
    // No wave of a line is shorter than its part across the line.
    const along = mad(x0, ax, mad(y0, ay, mul(z0, az)));
    const across = sub(square3(x0, y0, z0), f32x4.div(mul(along, along), square3(ax, ay, az)));
    if (!v128.any_true(f32x4.gt(mul(across, exponent), least))) {
      for (let a = 0; a < pointsA; a++) clearElement(line + a * spectrumPlaneBytes);
      continue;
    }
    // The half undoes the doubling in `untangle`.
    const strength = mul(
      v128.load(moduliB + 4 * b),
      splat((0.5 * load<f64>(meshStrength) * load<f32>(moduliC + 4 * c)) as f32),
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
      const kept = v128.and(f32x4.gt(m2, zero()), f32x4.gt(power, least));
      if (!v128.any_true(kept)) {
        clearElement(wave);
        continue;
      }
      const inverse = v128.and(f32x4.div(splat(1), m2), kept);
      const damping = inline.always(powerOfTwo(v128.and(power, kept)));
      const influence = mul(mul(damping, inverse), mul(strength, v128.load32_splat(moduliA + 4 * a)));
      const re = v128.load(wave);
      const im = v128.load(wave, 16);
      v128.store(wave, mul(re, influence));
      v128.store(wave, f32x4.neg(mul(im, influence)), 16);
      if (!sums) continue;
      const own = mul(influence, mad(re, re, mul(im, im)));
      const stress = mul(own, mul(splat(-2), add(inverse, splat(gaussianWidth))));
      energy = add(energy, own);
      xx = mad(mul(stress, x), x, xx);
      yy = mad(mul(stress, y), y, yy);
      zz = mad(mul(stress, z), z, zz);
      xy = mad(mul(stress, x), y, xy);
      xz = mad(mul(stress, x), z, xz);
      yz = mad(mul(stress, y), z, yz);
    }
    fft(pointsA, meshLineA, 32, line, spectrumPlaneBytes, rootsA, 8);
    if (!sums) continue;
    // Each wave stands for its opposite too, unless it is 0 along b.
    const share = b ? splat(0.5) : f32x4(0.25, 0.5, 0.5, 0.5);
    addToDoubles(partSums, laneSums(mul(xx, share), mul(yy, share), mul(zz, share), mul(xy, share)));
    addToDoubles(partSums + 32, laneSums(mul(xz, share), mul(yz, share), mul(energy, share), zero()));
  }
}
