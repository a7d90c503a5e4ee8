// The three all-pairs passes of generalised Born, for one atom i against four atoms j: the descreening integrals I, the
// pair energy at fixed Born radii B, and the chain rule through the radii. The formulas are those of formulas.ts.
import { atomCount, doubleAt, positions } from '../../runtime/cpu/configuration.as';
import { exponential, logarithm } from '../../runtime/cpu/functions.as';
import { add, addTo, mad, mul, splat, square3, sub, sumOf, zero } from '../../runtime/cpu/vector.as';

/** The bytes in a row of floats, which has one for each atom and is padded to a multiple of four. */
export let bornRowBytes: i32;
/** Four rows: the radius ρ, the scaled radius s, the charge, and the neck type. */
export let bornAtoms: usize;
/** Three rows for each neck type, or 0 without necks. */
export let bornNecks: usize;
/** Doubles: each atom's integral I, and later ∂U/∂I. */
export let bornIntegrals: usize;
export let bornRadii: usize;
/** This thread's seven rows: x, y and z; fx, fy and fz; and ∂U/∂B. */
export let bornBuffer: usize;
/**
 * For each atom i, a row of (∂Iᵢ/∂r)/r, cached by the first pass for the last. It is 0 in a large system, which
 * recomputes them.
 */
export let bornSlopes: usize;
/** This thread's vector for four recomputed derivatives. */
export let bornSlopeScratch: usize;
export let bornEnergy: usize;
/** Beyond this r² there is no neck, and a sphere's integral is a short series. */
export let bornSquaredFarDistance: f32;
export let bornSquaredCutoff: f32;
/** Coulomb's constant over the dielectric constant of the solute, and of the solvent. */
export let bornSoluteFactor: f32;
export let bornSolventFactor: f32;
export let bornKappa: f32;

/** In Å: the coordinate of padding atoms, and the distance used for i = j, so that neither contributes. */
const FAR_AWAY: f32 = 1e6;

function broadcast(array: usize, row: i32, atom: i32): v128 {
  return v128.load32_splat(array + row * bornRowBytes + 4 * atom);
}

function loadFour(array: usize, row: i32, atom: i32): v128 {
  return v128.load(array + row * bornRowBytes + 4 * atom);
}

function inverse(x: v128): v128 {
  return f32x4.div(splat(1), x);
}

function lanesFrom(j: i32): v128 {
  return i32x4.add(i32x4.splat(j), i32x4(0, 1, 2, 3));
}

function addToAtom(row: i32, atom: i32, lanes: v128): void {
  const at = bornBuffer + row * bornRowBytes + 4 * atom;
  store<f32>(at, load<f32>(at) + <f32>sumOf(lanes));
}

/**
 * The contributions of atoms j to j + 3 to the integral of atom i. Stores (∂I/∂r)/r at `slope`, unless that address is
 * 0.
 */
function descreening(i: i32, j: i32, r2: v128, slope: usize): v128 {
  const s = loadFour(bornAtoms, 1, j);
  const overR2 = inverse(r2);
  const x = mul(mul(s, s), overR2);
  if (!v128.any_true(f32x4.lt(r2, splat(bornSquaredFarDistance)))) {
    // s³/r⁴ · Σ (k + 1)/(2k + 3)·xᵏ, where x is at most 1/16.
    const prefactor = mul(mul(s, x), overR2);
    if (slope) {
      const high = mad(mad(splat(-60 / 11.0), x, splat(-40 / 9.0)), x, splat(-24 / 7.0));
      v128.store(slope, mul(mul(prefactor, overR2), mad(mad(high, x, splat(-2.4)), x, splat(-4 / 3.0))));
    }
    const high = mad(mad(splat(5 / 11.0), x, splat(4 / 9.0)), x, splat(3 / 7.0));
    return mul(prefactor, mad(mad(high, x, splat(0.4)), x, splat(1 / 3.0)));
  }
  const r = f32x4.sqrt(r2);
  const overR = mul(r, overR2);
  const rho = broadcast(bornAtoms, 0, i);
  const lower = f32x4.pmax(rho, f32x4.abs(sub(r, s)));
  const l = inverse(lower);
  const u = inverse(f32x4.pmax(rho, add(r, s)));
  const squares = mul(splat(0.125), sub(mul(u, u), mul(l, l)));
  const logs = mul(mul(splat(0.25), overR), inline.always(logarithm(mul(lower, u))));
  const overlaps = f32x4.gt(add(r, s), rho);
  let value = v128.and(mad(splat(0.5), sub(l, u), mad(mul(r, sub(splat(1), x)), squares, logs)), overlaps);
  value = add(value, v128.and(sub(inverse(rho), l), f32x4.gt(sub(s, r), rho)));
  // The integral is stationary in both its limits, so only the explicit dependence on r enters its derivative.
  let slopeOverR = v128.and(mul(overR, sub(mad(x, squares, squares), mul(logs, overR))), overlaps);
  if (bornNecks) {
    const necks = bornNecks + 3 * bornRowBytes * <i32>load<f32>(bornAtoms + 3 * bornRowBytes + 4 * i);
    const d = sub(r, loadFour(necks, 0, j));
    const d4 = mul(mul(d, d), mul(d, d));
    const shape = inverse(mad(mul(d, d), mad(splat(0.3), d4, splat(1)), splat(1)));
    const neck = v128.and(mul(loadFour(necks, 1, j), shape), f32x4.lt(r, loadFour(necks, 2, j)));
    value = add(value, neck);
    slopeOverR = mad(mul(neck, shape), mul(mul(d, overR), mad(splat(-1.8), d4, splat(-2))), slopeOverR);
  }
  if (slope) v128.store(slope, slopeOverR);
  return value;
}

function squaredDistance(i: i32, j: i32, dx: v128, dy: v128, dz: v128): v128 {
  return v128.bitselect(splat(FAR_AWAY * FAR_AWAY), square3(dx, dy, dz), i32x4.eq(lanesFrom(j), i32x4.splat(i)));
}

/** First pass: copies the positions, relative to atom 0, and computes the descreening integrals of some atoms. */
export function bornDescreen(first: i32, last: i32): void {
  for (let k = 0; k < 3; k++) {
    for (let i = 0; 4 * i < bornRowBytes; i++) {
      const x = i < atomCount ? <f32>(doubleAt(positions, 3 * i + k) - doubleAt(positions, k)) : FAR_AWAY;
      store<f32>(bornBuffer + k * bornRowBytes + 4 * i, x);
    }
  }
  for (let i = first; i < last; i++) {
    let sum = zero();
    for (let j = 0; j < atomCount; j += 4) {
      const dx = sub(loadFour(bornBuffer, 0, j), broadcast(bornBuffer, 0, i));
      const dy = sub(loadFour(bornBuffer, 1, j), broadcast(bornBuffer, 1, i));
      const dz = sub(loadFour(bornBuffer, 2, j), broadcast(bornBuffer, 2, i));
      const slope = bornSlopes ? bornSlopes + i * bornRowBytes + 4 * j : 0;
      sum = add(sum, inline.always(descreening(i, j, inline.always(squaredDistance(i, j, dx, dy, dz)), slope)));
    }
    store<f64>(bornIntegrals + 8 * i, sumOf(sum));
  }
}

/** Adds (F/r)·d to the forces on atoms j to j + 3 along one axis, and returns it. */
function addPairForces(axis: i32, j: i32, forceOverR: v128, d: v128): v128 {
  const force = mul(forceOverR, d);
  addTo(bornBuffer + (3 + axis) * bornRowBytes + 4 * j, force);
  return force;
}

/** Second pass: the energy, forces and ∂U/∂B at fixed radii, for the pairs j < i of every `stride`th atom i. */
export function bornPairs(first: i32, stride: i32): void {
  for (let at = 3 * bornRowBytes; at < 7 * bornRowBytes; at += 16) v128.store(bornBuffer + at, zero());
  let energy: f64 = 0;
  for (let i = first; i < atomCount; i += stride) {
    const radius = broadcast(bornRadii, 0, i);
    let sum = zero();
    let slope = zero();
    let fx = zero();
    let fy = zero();
    let fz = zero();
    for (let j = 0; j < i; j += 4) {
      const dx = sub(loadFour(bornBuffer, 0, j), broadcast(bornBuffer, 0, i));
      const dy = sub(loadFour(bornBuffer, 1, j), broadcast(bornBuffer, 1, i));
      const dz = sub(loadFour(bornBuffer, 2, j), broadcast(bornBuffer, 2, i));
      const r2 = square3(dx, dy, dz);
      const mask = v128.and(i32x4.lt_s(lanesFrom(j), i32x4.splat(i)), f32x4.lt(r2, splat(bornSquaredCutoff)));
      const charges = v128.and(mul(broadcast(bornAtoms, 2, i), loadFour(bornAtoms, 2, j)), mask);
      const radiiJ = loadFour(bornRadii, 0, j);
      const product = mul(radius, radiiJ);
      const ratio = f32x4.div(mul(splat(0.25), r2), product);
      const decay = inline.always(exponential(f32x4.neg(ratio)));
      const f = f32x4.sqrt(mad(product, decay, r2));
      const overF = inverse(f);
      let solventFactor = splat(bornSolventFactor);
      if (bornKappa > 0) solventFactor = mul(solventFactor, inline.always(exponential(mul(splat(-bornKappa), f))));
      const pair = mul(sub(solventFactor, splat(bornSoluteFactor)), overF);
      sum = mad(charges, pair, sum);
      // −(∂U/∂f)/f, where f² = r² + BᵢBⱼ·decay.
      const minusSlopeOverF = mul(mul(charges, mul(overF, overF)), mad(splat(bornKappa), solventFactor, pair));
      const slopeByProduct = mul(mul(minusSlopeOverF, splat(-0.5)), mad(decay, ratio, decay));
      slope = mad(slopeByProduct, radiiJ, slope);
      addTo(bornBuffer + 6 * bornRowBytes + 4 * j, mul(slopeByProduct, radius));
      const forceOverR = mul(minusSlopeOverF, mad(splat(-0.25), decay, splat(1)));
      fx = sub(fx, inline.always(addPairForces(0, j, forceOverR, dx)));
      fy = sub(fy, inline.always(addPairForces(1, j, forceOverR, dy)));
      fz = sub(fz, inline.always(addPairForces(2, j, forceOverR, dz)));
    }
    addToAtom(3, i, fx);
    addToAtom(4, i, fy);
    addToAtom(5, i, fz);
    addToAtom(6, i, slope);
    energy += sumOf(sum);
  }
  store<f64>(bornEnergy, energy);
}

/** Third pass: the forces from the dependence of some atoms' Born radii on the positions. */
export function bornChainRule(first: i32, last: i32): void {
  for (let i = first; i < last; i++) {
    const minusSlope = splat(<f32>-doubleAt(bornIntegrals, i));
    let fx = zero();
    let fy = zero();
    let fz = zero();
    for (let j = 0; j < atomCount; j += 4) {
      const dx = sub(loadFour(bornBuffer, 0, j), broadcast(bornBuffer, 0, i));
      const dy = sub(loadFour(bornBuffer, 1, j), broadcast(bornBuffer, 1, i));
      const dz = sub(loadFour(bornBuffer, 2, j), broadcast(bornBuffer, 2, i));
      const slope = bornSlopes ? bornSlopes + i * bornRowBytes + 4 * j : bornSlopeScratch;
      if (!bornSlopes) inline.always(descreening(i, j, inline.always(squaredDistance(i, j, dx, dy, dz)), slope));
      const forceOverR = mul(minusSlope, v128.load(slope));
      fx = sub(fx, inline.always(addPairForces(0, j, forceOverR, dx)));
      fy = sub(fy, inline.always(addPairForces(1, j, forceOverR, dy)));
      fz = sub(fz, inline.always(addPairForces(2, j, forceOverR, dz)));
    }
    addToAtom(3, i, fx);
    addToAtom(4, i, fy);
    addToAtom(5, i, fz);
  }
}
