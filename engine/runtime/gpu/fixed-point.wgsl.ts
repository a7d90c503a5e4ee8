import type { Wgsl } from './shader.js';

/**
 * Three fixed-point numbers of 64 bits, each whole + fraction·2⁻³². The fraction is signed, so that a number near zero
 * lies in it alone. Unlike floats, they add exactly, and so in any order.
 */
export const FIXED_POINT: Wgsl = {
  code: /* wgsl */ `
struct Fixed64 { whole: vec3i, fraction: vec3i }

const FIXED_SCALE = 4294967296.0;

// For |x| < 2³¹.
fn toFixed64(x: vec3f) -> Fixed64 {
  let whole = round(x);
  return Fixed64(vec3i(whole), vec3i(clamp(round((x - whole) * FIXED_SCALE), vec3f(128 - FIXED_SCALE / 2), vec3f(FIXED_SCALE / 2 - 128))));
}

fn toFloat(x: Fixed64) -> vec3f {
  return vec3f(x.whole) + vec3f(x.fraction) * (1 / FIXED_SCALE);
}

// The carry of a + b out of the fraction: ±1 where two numbers of one sign have a sum of the other.
fn carry(a: vec3i, b: vec3i) -> vec3i {
  let sum = a + b;
  return select(vec3i(), select(vec3i(1), vec3i(-1), b < vec3i()), ((a ^ sum) & (b ^ sum)) < vec3i());
}

fn plus(a: Fixed64, b: Fixed64) -> Fixed64 {
  return Fixed64(a.whole + b.whole + carry(a.fraction, b.fraction), a.fraction + b.fraction);
}

fn minus(a: Fixed64, b: Fixed64) -> Fixed64 {
  let fraction = a.fraction - b.fraction;
  return Fixed64(a.whole - b.whole - carry(fraction, b.fraction), fraction);
}`,
};

/** The number of fixed-point units in 1. */
export const FIXED_SCALE: number = 2 ** 32;
