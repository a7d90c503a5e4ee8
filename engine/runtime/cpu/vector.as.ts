// Arithmetic on four single-precision lanes. The optimiser inlines all of it.

export function splat(value: f32): v128 {
  return f32x4.splat(value);
}

export function zero(): v128 {
  return f32x4.splat(0);
}

export function add(a: v128, b: v128): v128 {
  return f32x4.add(a, b);
}

export function sub(a: v128, b: v128): v128 {
  return f32x4.sub(a, b);
}

export function mul(a: v128, b: v128): v128 {
  return f32x4.mul(a, b);
}

/** a·b + c, fused in the build for relaxed SIMD. */
export function mad(a: v128, b: v128, c: v128): v128 {
  if (ASC_FEATURE_RELAXED_SIMD) return f32x4.relaxed_madd(a, b, c);
  return f32x4.add(f32x4.mul(a, b), c);
}

export function square3(x: v128, y: v128, z: v128): v128 {
  return mad(x, x, mad(y, y, mul(z, z)));
}

/** a₀ b₀ a₁ b₁ */
export function zipLow(a: v128, b: v128): v128 {
  return v128.shuffle<f32>(a, b, 0, 4, 1, 5);
}

/** a₂ b₂ a₃ b₃ */
export function zipHigh(a: v128, b: v128): v128 {
  return v128.shuffle<f32>(a, b, 2, 6, 3, 7);
}

/** a₀ a₁ b₀ b₁ */
export function lowHalves(a: v128, b: v128): v128 {
  return v128.shuffle<f32>(a, b, 0, 1, 4, 5);
}

/** a₂ a₃ b₂ b₃ */
export function highHalves(a: v128, b: v128): v128 {
  return v128.shuffle<f32>(a, b, 2, 3, 6, 7);
}

/** The sums of the lanes of a, b, c and d. */
export function laneSums(a: v128, b: v128, c: v128, d: v128): v128 {
  const ab = add(zipLow(a, b), zipHigh(a, b));
  const cd = add(zipLow(c, d), zipHigh(c, d));
  return add(lowHalves(ab, cd), highHalves(ab, cd));
}

/** The sum of the four lanes, in double precision. */
export function sumOf(value: v128): f64 {
  const halves = f64x2.add(f64x2.promote_low_f32x4(value), f64x2.promote_low_f32x4(highHalves(value, value)));
  return f64x2.extract_lane(halves, 0) + f64x2.extract_lane(halves, 1);
}

/** Writes the columns of the matrix whose rows are a to d, `stride` bytes apart. */
function storeColumns(to: usize, stride: usize, a: v128, b: v128, c: v128, d: v128): void {
  v128.store(to, lowHalves(zipLow(a, b), zipLow(c, d)));
  v128.store(to + stride, highHalves(zipLow(a, b), zipLow(c, d)));
  v128.store(to + 2 * stride, lowHalves(zipHigh(a, b), zipHigh(c, d)));
  v128.store(to + 3 * stride, highHalves(zipHigh(a, b), zipHigh(c, d)));
}

/** Transposes four vectors. Both strides are in bytes. */
export function transpose(from: usize, step: usize, to: usize, stride: usize): void {
  const a = v128.load(from);
  const b = v128.load(from + step);
  inline.always(storeColumns(to, stride, a, b, v128.load(from + 2 * step), v128.load(from + 3 * step)));
}

export function addTo(address: usize, value: v128): void {
  v128.store(address, add(v128.load(address), value));
}

/** Adds the four lanes to four doubles. */
export function addToDoubles(address: usize, value: v128): void {
  v128.store(address, f64x2.add(v128.load(address), f64x2.promote_low_f32x4(value)));
  v128.store(address, f64x2.add(v128.load(address, 16), f64x2.promote_low_f32x4(highHalves(value, value))), 16);
}

/** This thread's 16 bytes of scratch for `hoist`. */
export let hoistScratch: usize;

/**
 * Keeps a loop invariant out of its loop, by passing it through memory. V8 sinks constants and invariant arithmetic
 * into a loop, but leaves a load where it is.
 */
export function hoist(value: v128): v128 {
  v128.store(hoistScratch, value);
  return v128.load(hoistScratch);
}

/** 1.5·2²³. Adding it to a float below 2²² rounds that to the nearest integer, which is left in the low bits. */
export const ROUNDER: f32 = 12582912;
