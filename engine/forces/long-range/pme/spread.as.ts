// PME's charge spreading and force gathering, with B-splines. SIMD lanes run along c. Each plane of constant a has a
// halo along b and c, so that a spline never wraps there. A plane is spread by one thread, so there are no per-thread
// meshes to reduce.

import { layout, slotOffset } from '../../../neighbours/cpu/clusters.as';
import { slotForces } from '../../../neighbours/cpu/rows.as';
import { atomAt } from '../../../neighbours/cpu/sort.as';
import { doubleAt, inverseCell, positions, timesMatrixAt } from '../../../runtime/cpu/configuration.as';
import { add, addTo, laneSums, mad, mul, splat, zero } from '../../../runtime/cpu/vector.as';

export let order: i32;
export let pointsA: i32;
export let pointsB: i32;
export let pointsC: i32;
export let mesh: usize;
export let meshRowBytes: usize;
export let meshPlaneBytes: usize;
/**
 * For each power of t = 2·fraction − 1, from the highest: its coefficients in the B-spline weights, padded to eight.
 */
export let splines: usize;
/**
 * A record for each slot: t along a, b and c, and the charge, as floats; its first plane; and its byte offset in a
 * plane.
 */
export let meshParticles: usize;
/** This thread's scratch for one particle: 8 weights along a, then their 8 derivatives, then the same along b and c. */
export let splineWeights: usize;

export const PARTICLE_BYTES = 24;
/** Byte offsets in `splineWeights`: from an axis's weights to their derivatives, and to the next axis. */
const SLOPES = 32;
const AXIS = 64;

/** Stores t and returns the index of the mesh point below. */
function meshIndexAlong(k: i32, points: i32, position: usize, particle: usize): i32 {
  const s = inline.always(timesMatrixAt(position, inverseCell, k));
  const u = (s - floor(s)) * points;
  const index = min(u as i32, points - 1);
  store<f32>(particle + 4 * k, (2 * (u - index) - 1) as f32);
  return index;
}

/** Fills in `meshParticles` for some slots. */
export function computeMeshIndices(first: i32, last: i32): void {
  for (let slot = first; slot < last; slot++) {
    const position = positions + 24 * atomAt(slot);
    const particle = meshParticles + PARTICLE_BYTES * slot;
    const b = inline.always(meshIndexAlong(1, pointsB, position, particle));
    const c = inline.always(meshIndexAlong(2, pointsC, position, particle));
    store<f32>(particle, load<f32>(layout.clusters + slotOffset(slot), 48), 12);
    store<i32>(particle, inline.always(meshIndexAlong(0, pointsA, position, particle)), 16);
    store<usize>(particle, b * meshRowBytes + 4 * c, 20);
  }
}

/**
 * Horner's rule for four weights, and for their derivatives by t if `slopes` is set. `highOrder` means an order above
 * 4.
 */
function evaluateFourWeights(t: v128, coefficients: usize, to: usize, highOrder: bool, slopes: bool): void {
  let slope = v128.load(coefficients);
  let weight = mad(slope, t, v128.load(coefficients, 32));
  for (let power = order; highOrder && power > 4; power--, coefficients += 32) {
    slope = mad(slope, t, weight);
    weight = mad(weight, t, v128.load(coefficients, 64));
  }
  slope = mad(slope, t, weight);
  weight = mad(weight, t, v128.load(coefficients, 64));
  v128.store(to, mad(weight, t, v128.load(coefficients, 96)));
  if (slopes) v128.store(to, mad(slope, t, weight), SLOPES);
}

function evaluateAxisSpline(particle: usize, k: i32, highOrder: bool, slopes: bool): void {
  const t = v128.load32_splat(particle + 4 * k);
  inline.always(evaluateFourWeights(t, splines, splineWeights + AXIS * k, highOrder, slopes));
  if (highOrder) inline.always(evaluateFourWeights(t, splines + 16, splineWeights + AXIS * k + 16, highOrder, slopes));
}

function evaluateSplines(particle: usize, highOrder: bool, slopes: bool): void {
  inline.always(evaluateAxisSpline(particle, 0, highOrder, slopes));
  inline.always(evaluateAxisSpline(particle, 1, highOrder, slopes));
  inline.always(evaluateAxisSpline(particle, 2, highOrder, slopes));
}

/** Spreads to 4 × 4 points in each plane. `b` and `c` are the byte offsets of their weights. */
function spreadTile(particle: usize, b: usize, c: usize, first: i32, last: i32, count: i32): void {
  const weights = splineWeights;
  const stride = meshRowBytes;
  const alongC = mul(v128.load(weights + c, 2 * AXIS), v128.load32_splat(particle, 12));
  const row0 = mul(alongC, v128.load32_splat(weights + b, AXIS));
  const row1 = mul(alongC, v128.load32_splat(weights + b, AXIS + 4));
  const row2 = mul(alongC, v128.load32_splat(weights + b, AXIS + 8));
  const row3 = mul(alongC, v128.load32_splat(weights + b, AXIS + 12));
  const corner = mesh + load<usize>(particle, 20) + (b / 4) * stride + c;
  for (let k = 0, plane = load<i32>(particle, 16); k < count; k++, plane = plane + 1 === pointsA ? 0 : plane + 1) {
    if (u32(plane - first) >= u32(last - first)) continue;
    const weight = v128.load32_splat(weights + 4 * k);
    const at = corner + plane * meshPlaneBytes;
    v128.store(at, mad(weight, row0, v128.load(at)));
    v128.store(at + stride, mad(weight, row1, v128.load(at + stride)));
    v128.store(at + 2 * stride, mad(weight, row2, v128.load(at + 2 * stride)));
    v128.store(at + 3 * stride, mad(weight, row3, v128.load(at + 3 * stride)));
  }
}

/** Spreads all the charges to planes `first` to `last`. */
export function spreadCharges(slots: i32, first: i32, last: i32): void {
  if (first === last) return;
  memory.fill(mesh + first * meshPlaneBytes, 0, (last - first) * meshPlaneBytes);
  for (
    let particle = meshParticles, end = particle + PARTICLE_BYTES * slots;
    particle < end;
    particle += PARTICLE_BYTES
  ) {
    const plane = load<i32>(particle, 16);
    if (plane + order <= (plane < last ? first : first + pointsA) || load<f32>(particle, 12) === 0) continue;
    if (order === 4) {
      inline.always(evaluateSplines(particle, false, false));
      inline.always(spreadTile(particle, 0, 0, first, last, 4));
    } else {
      evaluateSplines(particle, true, false);
      for (let tile = 0; tile < 4; tile++) spreadTile(particle, 16 * (tile >> 1), 16 * (tile & 1), first, last, order);
    }
  }
}

/** The derivatives of the potential by t along a, b and c, from 4 × 4 points in each plane. */
function gatherTile(particle: usize, b: usize, c: usize, count: i32): v128 {
  const weights = splineWeights;
  const stride = meshRowBytes;
  const corner = mesh + load<usize>(particle, 20) + (b / 4) * stride + c;
  const b0 = v128.load32_splat(weights + b, AXIS);
  const b1 = v128.load32_splat(weights + b, AXIS + 4);
  const b2 = v128.load32_splat(weights + b, AXIS + 8);
  const b3 = v128.load32_splat(weights + b, AXIS + 12);
  let row0 = zero();
  let row1 = zero();
  let row2 = zero();
  let row3 = zero();
  let byA = zero();
  for (let k = 0, plane = load<i32>(particle, 16); k < count; k++, plane = plane + 1 === pointsA ? 0 : plane + 1) {
    const at = corner + plane * meshPlaneBytes;
    const weight = v128.load32_splat(weights + 4 * k);
    const p0 = v128.load(at);
    const p1 = v128.load(at + stride);
    const p2 = v128.load(at + 2 * stride);
    const p3 = v128.load(at + 3 * stride);
    row0 = mad(weight, p0, row0);
    row1 = mad(weight, p1, row1);
    row2 = mad(weight, p2, row2);
    row3 = mad(weight, p3, row3);
    byA = mad(v128.load32_splat(weights + 4 * k, SLOPES), mad(b0, p0, mad(b1, p1, mad(b2, p2, mul(b3, p3)))), byA);
  }
  const slopes = weights + b + AXIS + SLOPES;
  const byB = add(
    mad(v128.load32_splat(slopes), row0, mul(v128.load32_splat(slopes, 4), row1)),
    mad(v128.load32_splat(slopes, 8), row2, mul(v128.load32_splat(slopes, 12), row3)),
  );
  const byC = mad(b0, row0, mad(b1, row1, mad(b2, row2, mul(b3, row3))));
  const alongC = v128.load(weights + c, 2 * AXIS);
  const slopeC = v128.load(weights + c, 2 * AXIS + SLOPES);
  return inline.always(laneSums(mul(byA, alongC), mul(byB, alongC), mul(byC, slopeC), zero()));
}

/** Reciprocal vector k, without 2π, times a factor. */
export function reciprocalVector(k: i32, factor: f64): v128 {
  const x = factor * doubleAt(inverseCell, k);
  return f32x4(
    x as f32,
    (factor * doubleAt(inverseCell, 3 + k)) as f32,
    (factor * doubleAt(inverseCell, 6 + k)) as f32,
    0,
  );
}

/** Sets the forces of some slots to −q·∇φ. */
export function gatherForces(first: i32, last: i32): void {
  const perA = reciprocalVector(0, -2 * pointsA);
  const perB = reciprocalVector(1, -2 * pointsB);
  const perC = reciprocalVector(2, -2 * pointsC);
  for (let slot = first; slot < last; slot++) {
    const particle = meshParticles + PARTICLE_BYTES * slot;
    v128.store(slotForces + 16 * slot, zero());
    if (load<f32>(particle, 12) === 0) continue;
    let slope = zero();
    if (order === 4) {
      inline.always(evaluateSplines(particle, false, true));
      slope = inline.always(gatherTile(particle, 0, 0, 4));
    } else {
      evaluateSplines(particle, true, true);
      for (let tile = 0; tile < 4; tile++)
        slope = add(slope, gatherTile(particle, 16 * (tile >> 1), 16 * (tile & 1), order));
    }
    slope = mul(slope, v128.load32_splat(particle, 12));
    const ofC = mul(splat(f32x4.extract_lane(slope, 2)), perC);
    const ofB = mad(splat(f32x4.extract_lane(slope, 1)), perB, ofC);
    v128.store(slotForces + 16 * slot, mad(splat(f32x4.extract_lane(slope, 0)), perA, ofB));
  }
}

/** Adds the charge in a plane's halo to the mesh points of which it holds periodic images. */
export function foldHalo(plane: usize): void {
  const haloOffset = pointsB * meshRowBytes;
  for (let at = plane, end = plane + (order - 1) * meshRowBytes; at < end; at += 16)
    addTo(at, v128.load(at + haloOffset));
  for (let row = plane; row < plane + haloOffset; row += meshRowBytes) {
    // No spline reaches the halo's last points, so they add zeros.
    addTo(row, v128.load(row + 4 * pointsC));
    for (let k = 4; k < order - 1; k++) {
      store<f32>(row + 4 * k, load<f32>(row + 4 * k) + load<f32>(row + 4 * (pointsC + k)));
    }
  }
}

/** Copies the potential of a plane into its halo. */
export function fillHalo(plane: usize): void {
  const haloOffset = pointsB * meshRowBytes;
  for (let row = plane; row < plane + haloOffset; row += meshRowBytes) {
    v128.store(row + 4 * pointsC, v128.load(row));
    if (order > 4) v128.store(row + 4 * pointsC, v128.load(row, 16), 16);
  }
  memory.copy(plane + haloOffset, plane, (order - 1) * meshRowBytes);
}
