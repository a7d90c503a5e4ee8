import type { Wgsl } from './shader.js';

/**
 * Three fixed-point numbers of 64 bits, each whole + fraction·2⁻³². The fraction is signed, so that a number near zero
 * lies in it alone. Unlike floats, they add exactly, and so in any order.
 */
export const WIDE: Wgsl = {
  code: /* wgsl */ `
struct Wide { whole: vec3i, fraction: vec3i }

const TICKS = 4294967296.0;

// For |x| < 2³¹.
fn widen(x: vec3f) -> Wide {
  let whole = round(x);
  return Wide(vec3i(whole), vec3i(clamp(round((x - whole) * TICKS), vec3f(128 - TICKS / 2), vec3f(TICKS / 2 - 128))));
}

fn narrow(x: Wide) -> vec3f {
  return vec3f(x.whole) + vec3f(x.fraction) * (1 / TICKS);
}

// The carry of a + b out of the fraction: ±1 where two numbers of one sign have a sum of the other.
fn carry(a: vec3i, b: vec3i) -> vec3i {
  let sum = a + b;
  return select(vec3i(), select(vec3i(1), vec3i(-1), b < vec3i()), ((a ^ sum) & (b ^ sum)) < vec3i());
}

fn plus(a: Wide, b: Wide) -> Wide {
  return Wide(a.whole + b.whole + carry(a.fraction, b.fraction), a.fraction + b.fraction);
}

fn minus(a: Wide, b: Wide) -> Wide {
  let fraction = a.fraction - b.fraction;
  return Wide(a.whole - b.whole - carry(fraction, b.fraction), fraction);
}`,
};

/** The number of fixed-point units in 1. */
export const TICKS: number = 2 ** 32;
