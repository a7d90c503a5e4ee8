// The sums of generalised Born, for one atom against four. The formulas are those of formulas.ts.
import { atomCount, double, positions } from '../../runtime/cpu/frame.as';
import { exponential, logarithm } from '../../runtime/cpu/functions.as';
import { add, addTo, mad, mul, splat, square3, sub, sumOf, zero } from '../../runtime/cpu/vector.as';

/** The bytes in a row of floats, which has one for each atom and is padded to fours. */
export let bornRow: i32;
/** Rows of ρ, s, the charge and the kind. */
export let bornAtoms: usize;
/** Three rows for each kind, or 0 without necks. */
export let bornNecks: usize;
/** Doubles: each atom's integral I, and later ∂U/∂I. */
export let bornIntegrals: usize;
export let bornRadii: usize;
/** This member's rows: x, y and z, the three forces, and ∂U/∂B. */
export let bornOwn: usize;
/** A row of slopes for each atom, kept from the first pass for the last. A large system has none, and works them out again. */
export let bornSlopes: usize;
/** This member's room for four of them. */
export let bornSpare: usize;
export let bornEnergy: usize;
/** Beyond this r² there is no neck, and a sphere's integral is a short series. */
export let bornFar: f32;
export let bornSquaredCutoff: f32;
/** Coulomb's constant over each dielectric constant. */
export let bornInside: f32;
export let bornOutside: f32;
export let bornKappa: f32;

/** Where the padding lies, and where an atom is taken to be from itself. */
const AWAY: f32 = 1e6;

function one(array: usize, row: i32, atom: i32): v128 {
  return v128.load32_splat(array + row * bornRow + 4 * atom);
}

function four(array: usize, row: i32, atom: i32): v128 {
  return v128.load(array + row * bornRow + 4 * atom);
}

function inverse(x: v128): v128 {
  return f32x4.div(splat(1), x);
}

function lanesFrom(j: i32): v128 {
  return i32x4.add(i32x4.splat(j), i32x4(0, 1, 2, 3));
}

function addOne(row: i32, atom: i32, lanes: v128): void {
  const at = bornOwn + row * bornRow + 4 * atom;
  store<f32>(at, load<f32>(at) + <f32>sumOf(lanes));
}

/** What four atoms add to the integral of atom i. Its derivative over r goes to `slope`, unless that is 0. */
function descreening(i: i32, j: i32, r2: v128, slope: usize): v128 {
  const s = four(bornAtoms, 1, j);
  const overR2 = inverse(r2);
  const x = mul(mul(s, s), overR2);
  if (!v128.any_true(f32x4.lt(r2, splat(bornFar)))) {
    // s³/r⁴ · Σ (k + 1)/(2k + 3)·xᵏ, where x is at most 1/16.
    const lead = mul(mul(s, x), overR2);
    if (slope) {
      const high = mad(mad(splat(-60 / 11.0), x, splat(-40 / 9.0)), x, splat(-24 / 7.0));
      v128.store(slope, mul(mul(lead, overR2), mad(mad(high, x, splat(-2.4)), x, splat(-4 / 3.0))));
    }
    const high = mad(mad(splat(5 / 11.0), x, splat(4 / 9.0)), x, splat(3 / 7.0));
    return mul(lead, mad(mad(high, x, splat(0.4)), x, splat(1 / 3.0)));
  }
  const r = f32x4.sqrt(r2);
  const overR = mul(r, overR2);
  const rho = one(bornAtoms, 0, i);
  const lower = f32x4.pmax(rho, f32x4.abs(sub(r, s)));
  const l = inverse(lower);
  const u = inverse(f32x4.pmax(rho, add(r, s)));
  const squares = mul(splat(0.125), sub(mul(u, u), mul(l, l)));
  const logs = mul(mul(splat(0.25), overR), inline.always(logarithm(mul(lower, u))));
  const reaches = f32x4.gt(add(r, s), rho);
  let value = v128.and(mad(splat(0.5), sub(l, u), mad(mul(r, sub(splat(1), x)), squares, logs)), reaches);
  value = add(value, v128.and(sub(inverse(rho), l), f32x4.gt(sub(s, r), rho)));
  // The integral is stationary in both its limits, so only r itself counts in the slope.
  let change = v128.and(mul(overR, sub(mad(x, squares, squares), mul(logs, overR))), reaches);
  if (bornNecks) {
    const necks = bornNecks + 3 * bornRow * <i32>load<f32>(bornAtoms + 3 * bornRow + 4 * i);
    const d = sub(r, four(necks, 0, j));
    const d4 = mul(mul(d, d), mul(d, d));
    const shape = inverse(mad(mul(d, d), mad(splat(0.3), d4, splat(1)), splat(1)));
    const neck = v128.and(mul(four(necks, 1, j), shape), f32x4.lt(r, four(necks, 2, j)));
    value = add(value, neck);
    change = mad(mul(neck, shape), mul(mul(d, overR), mad(splat(-1.8), d4, splat(-2))), change);
  }
  if (slope) v128.store(slope, change);
  return value;
}

function squaredDistance(i: i32, j: i32, dx: v128, dy: v128, dz: v128): v128 {
  return v128.bitselect(splat(AWAY * AWAY), square3(dx, dy, dz), i32x4.eq(lanesFrom(j), i32x4.splat(i)));
}

/** Takes up the positions, measured from the first atom, and finds the integrals of some atoms. */
export function bornDescreen(first: i32, last: i32): void {
  for (let k = 0; k < 3; k++) {
    for (let i = 0; 4 * i < bornRow; i++) {
      const x = i < atomCount ? <f32>(double(positions, 3 * i + k) - double(positions, k)) : AWAY;
      store<f32>(bornOwn + k * bornRow + 4 * i, x);
    }
  }
  for (let i = first; i < last; i++) {
    let sum = zero();
    for (let j = 0; j < atomCount; j += 4) {
      const dx = sub(four(bornOwn, 0, j), one(bornOwn, 0, i));
      const dy = sub(four(bornOwn, 1, j), one(bornOwn, 1, i));
      const dz = sub(four(bornOwn, 2, j), one(bornOwn, 2, i));
      const slope = bornSlopes ? bornSlopes + i * bornRow + 4 * j : 0;
      sum = add(sum, inline.always(descreening(i, j, inline.always(squaredDistance(i, j, dx, dy, dz)), slope)));
    }
    store<f64>(bornIntegrals + 8 * i, sumOf(sum));
  }
}

/** Adds push·d to four atoms' forces along an axis, and returns it. */
function pushFour(axis: i32, j: i32, push: v128, d: v128): v128 {
  const force = mul(push, d);
  addTo(bornOwn + (3 + axis) * bornRow + 4 * j, force);
  return force;
}

/** The pairs of every `stride`th atom with those before it, at fixed radii. */
export function bornPairs(first: i32, stride: i32): void {
  for (let at = 3 * bornRow; at < 7 * bornRow; at += 16) v128.store(bornOwn + at, zero());
  let energy: f64 = 0;
  for (let i = first; i < atomCount; i += stride) {
    const radius = one(bornRadii, 0, i);
    let sum = zero();
    let slope = zero();
    let fx = zero();
    let fy = zero();
    let fz = zero();
    for (let j = 0; j < i; j += 4) {
      const dx = sub(four(bornOwn, 0, j), one(bornOwn, 0, i));
      const dy = sub(four(bornOwn, 1, j), one(bornOwn, 1, i));
      const dz = sub(four(bornOwn, 2, j), one(bornOwn, 2, i));
      const r2 = square3(dx, dy, dz);
      const counts = v128.and(i32x4.lt_s(lanesFrom(j), i32x4.splat(i)), f32x4.lt(r2, splat(bornSquaredCutoff)));
      const charges = v128.and(mul(one(bornAtoms, 2, i), four(bornAtoms, 2, j)), counts);
      const others = four(bornRadii, 0, j);
      const product = mul(radius, others);
      const ratio = f32x4.div(mul(splat(0.25), r2), product);
      const decay = inline.always(exponential(f32x4.neg(ratio)));
      const f = f32x4.sqrt(mad(product, decay, r2));
      const overF = inverse(f);
      let outside = splat(bornOutside);
      if (bornKappa > 0) outside = mul(outside, inline.always(exponential(mul(splat(-bornKappa), f))));
      const pair = mul(sub(outside, splat(bornInside)), overF);
      sum = mad(charges, pair, sum);
      // −(∂U/∂f)/f, where f² = r² + BᵢBⱼ·decay.
      const fall = mul(mul(charges, mul(overF, overF)), mad(splat(bornKappa), outside, pair));
      const byProduct = mul(mul(fall, splat(-0.5)), mad(decay, ratio, decay));
      slope = mad(byProduct, others, slope);
      addTo(bornOwn + 6 * bornRow + 4 * j, mul(byProduct, radius));
      const push = mul(fall, mad(splat(-0.25), decay, splat(1)));
      fx = sub(fx, inline.always(pushFour(0, j, push, dx)));
      fy = sub(fy, inline.always(pushFour(1, j, push, dy)));
      fz = sub(fz, inline.always(pushFour(2, j, push, dz)));
    }
    addOne(3, i, fx);
    addOne(4, i, fy);
    addOne(5, i, fz);
    addOne(6, i, slope);
    energy += sumOf(sum);
  }
  store<f64>(bornEnergy, energy);
}

/** The forces that come of the change in some atoms' integrals. */
export function bornChain(first: i32, last: i32): void {
  for (let i = first; i < last; i++) {
    const fall = splat(<f32>-double(bornIntegrals, i));
    let fx = zero();
    let fy = zero();
    let fz = zero();
    for (let j = 0; j < atomCount; j += 4) {
      const dx = sub(four(bornOwn, 0, j), one(bornOwn, 0, i));
      const dy = sub(four(bornOwn, 1, j), one(bornOwn, 1, i));
      const dz = sub(four(bornOwn, 2, j), one(bornOwn, 2, i));
      const slope = bornSlopes ? bornSlopes + i * bornRow + 4 * j : bornSpare;
      if (!bornSlopes) inline.always(descreening(i, j, inline.always(squaredDistance(i, j, dx, dy, dz)), slope));
      const push = mul(fall, v128.load(slope));
      fx = sub(fx, inline.always(pushFour(0, j, push, dx)));
      fy = sub(fy, inline.always(pushFour(1, j, push, dy)));
      fz = sub(fz, inline.always(pushFour(2, j, push, dz)));
    }
    addOne(3, i, fx);
    addOne(4, i, fy);
    addOne(5, i, fz);
  }
}
