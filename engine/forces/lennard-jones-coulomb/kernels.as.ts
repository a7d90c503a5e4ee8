// Lennard-Jones and the real-space part of Coulomb's law, for one atom against four at a time. The force over r is
//
//   COULOMB·qᵢqⱼ (1/r³ − P(r²)) + (12 c₁₂/r⁶ − 6 c₆)/r⁸,
//
// where the polynomial P stands for the smooth force that the long-range method supplies, and is zero for the direct sum.
import { layout } from '../../neighbours/cpu/clusters.as';
import {
  batchFirst,
  batchLast,
  counted,
  FORCE,
  OTHER,
  RECORD_BYTES,
  records,
  recordsEnd,
  recordsEndOf,
  SQUARE,
} from '../../neighbours/cpu/sweep.as';
import { add, laneSums, mad, mul, pinned, splat, sub, zero } from '../../runtime/cpu/vector.as';

export let charged: bool;
/** 12 c₁₂ and −6 c₆ for each two kinds. A kind is the byte offset of its column, and kind 0 has no Lennard-Jones. */
export let lennardJonesTable: usize;
export let kindCount: i32;
/** Whether all atoms are of the first kind after 0. */
export let uniform: bool;
/** The switch's width is 0 where there is none. */
export let switchStart: f32;
export let switchWidth: f32;
/** The square of the cutoff of Lennard-Jones where that is shorter than the list's, and otherwise 0. */
export let earlyCutoff: f32;
/** Three floats: COULOMB, the s of t = s·r² − 1, and the square of Coulomb's cutoff. */
export let pairConstants: usize;
/** The coefficients of −COULOMB times each polynomial in t. */
export let screeningForce: usize;
export let screeningForceDegree: i32;
export let screeningEnergy: usize;
export let screeningEnergyDegree: i32;
/** For a degree of 8: those of the force in powers of r² less its middle, and then that middle. */
export let usualForce: usize;
/** This thread's doubles. */
export let lennardJonesEnergy: usize;
export let coulombEnergy: usize;

function float(array: usize, index: i32): v128 {
  return v128.load32_splat(array + 4 * index);
}

function addEnergy(total: usize, lanes: v128): void {
  store<f64>(total, load<f64>(total) + f32x4.extract_lane(laneSums(lanes, lanes, lanes, lanes), 0));
}

function polynomial(coefficients: usize, degree: i32, r2: v128): v128 {
  const t = mad(r2, float(pairConstants, 1), splat(-1));
  let sum = float(coefficients, degree);
  for (let n = degree - 1; n >= 0; n--) sum = mad(sum, t, float(coefficients, n));
  return sum;
}

/** Replaces each product of charges by its force. */
function coulombForces(): void {
  const coulomb = float(pairConstants, 0);
  const limit = float(pairConstants, 2);
  for (let record = records, end = recordsEnd; record < end; record += RECORD_BYTES) {
    const r2 = v128.load(record, SQUARE);
    const smooth = inline.always(polynomial(screeningForce, screeningForceDegree, r2));
    const bare = f32x4.div(coulomb, mul(r2, f32x4.sqrt(r2)));
    v128.store(record, v128.and(mul(v128.load(record, FORCE), add(bare, smooth)), f32x4.lt(r2, limit)), FORCE);
  }
}

/** The same for the usual degree of 8, with every constant in a register. */
function usualCoulombForces(): void {
  const coulomb = float(pairConstants, 0);
  const limit = float(pairConstants, 2);
  const middle = float(usualForce, 9);
  const c0 = float(usualForce, 0);
  const c1 = float(usualForce, 1);
  const c2 = float(usualForce, 2);
  const c3 = float(usualForce, 3);
  const c4 = float(usualForce, 4);
  const c5 = float(usualForce, 5);
  const c6 = float(usualForce, 6);
  const c7 = float(usualForce, 7);
  const c8 = float(usualForce, 8);
  for (let record = records, end = recordsEnd; record < end; record += RECORD_BYTES) {
    const r2 = v128.load(record, SQUARE);
    const u = sub(r2, middle);
    const high = mad(mad(mad(mad(c8, u, c7), u, c6), u, c5), u, c4);
    const smooth = mad(mad(mad(mad(high, u, c3), u, c2), u, c1), u, c0);
    const bare = f32x4.div(coulomb, mul(r2, f32x4.sqrt(r2)));
    v128.store(record, v128.and(mul(v128.load(record, FORCE), add(bare, smooth)), f32x4.lt(r2, limit)), FORCE);
  }
}

/** It reads the products of charges, so it must come before the forces. */
function addCoulombEnergy(): void {
  let sum = zero();
  for (let record = records; record < recordsEnd; record += RECORD_BYTES) {
    const r2 = v128.load(record, SQUARE);
    const smooth = inline.always(polynomial(screeningEnergy, screeningEnergyDegree, r2));
    const bare = f32x4.div(float(pairConstants, 0), f32x4.sqrt(r2));
    sum = add(sum, v128.and(mul(v128.load(record, FORCE), add(bare, smooth)), f32x4.lt(r2, float(pairConstants, 2))));
  }
  addEnergy(coulombEnergy, sum);
}

/** The coefficients of one kind with the two kinds at an address. */
function coefficientsOf(table: usize, kinds: usize): v128 {
  return v128.load64_lane(table + load<usize>(kinds, 4), v128.load64_zero(table + load<usize>(kinds)), 1);
}

/**
 * Some records of atoms of one kind. Callers inline it with constants, which removes the branches on them: `alone`
 * promises no charges and no other kind, and `plain` no switch, no early cutoff and no use for the energy.
 */
function lennardJones(first: usize, end: usize, kind: usize, alone: bool, plain: bool): v128 {
  const table = lennardJonesTable + kindCount * kind;
  const kinds = layout.kinds;
  const one = pinned(splat(1));
  let c12 = float(table + kind, 0);
  let c6 = float(table + kind, 1);
  let sum = zero();
  for (let record = first; record < end; record += RECORD_BYTES) {
    if (!alone) {
      const others = kinds + load<usize>(record, OTHER) / 4;
      const low = inline.always(coefficientsOf(table, others));
      const high = inline.always(coefficientsOf(table, others + 8));
      c12 = v128.shuffle<f32>(low, high, 0, 2, 4, 6);
      c6 = v128.shuffle<f32>(low, high, 1, 3, 5, 7);
    }
    const r2 = v128.load(record, SQUARE);
    const inverse2 = f32x4.div(one, r2);
    const inverse4 = mul(inverse2, inverse2);
    const inverse6 = mul(inverse4, inverse2);
    let f = mul(mad(c12, inverse6, c6), mul(inverse4, inverse4));
    if (!plain) {
      let energy = mul(inverse6, mad(mul(c12, inverse6), splat(1.0 / 12), mul(c6, splat(1.0 / 6))));
      if (switchWidth > 0) {
        // S = 1 − t³(10 − 15t + 6t²), so −S′ = 30 t²(1 − t)² over the width.
        const r = f32x4.sqrt(r2);
        const t = mul(f32x4.pmax(zero(), sub(r, splat(switchStart))), splat(1 / switchWidth));
        const factor = mad(mul(mul(t, t), t), mad(mad(t, splat(-6), splat(15)), t, splat(-10)), one);
        const hump = mul(t, sub(one, t));
        const slope = mul(mul(hump, hump), splat(30 / switchWidth));
        f = mad(f, factor, mul(mul(energy, slope), mul(r, inverse2)));
        energy = mul(energy, factor);
      }
      if (earlyCutoff > 0) {
        f = v128.and(f, f32x4.lt(r2, splat(earlyCutoff)));
        energy = v128.and(energy, f32x4.lt(r2, splat(earlyCutoff)));
      }
      sum = add(sum, counted(record, energy));
    }
    f = counted(record, f);
    v128.store(record, alone ? f : add(f, v128.load(record, FORCE)), FORCE);
  }
  return sum;
}

function lennardJonesBatch(plain: bool): v128 {
  if (uniform && !charged) return inline.always(lennardJones(records, recordsEnd, 8, true, plain));
  let sum = zero();
  for (let slot = batchFirst, first = records; slot < batchLast; first = recordsEndOf(slot++)) {
    const kind = load<usize>(layout.kinds + 4 * slot);
    if (kind) sum = add(sum, inline.always(lennardJones(first, recordsEndOf(slot), kind, false, plain)));
  }
  return sum;
}

/** A pair kernel, as sweep.as.ts defines one. It reads the products of charges, so it must be the first of the sweep. */
export function addLennardJonesCoulomb(_argument: usize, withEnergies: bool): void {
  if (charged && withEnergies) addCoulombEnergy();
  if (charged && screeningForceDegree === 8) usualCoulombForces();
  else if (charged) coulombForces();
  if (withEnergies || switchWidth > 0 || earlyCutoff > 0) {
    addEnergy(lennardJonesEnergy, inline.always(lennardJonesBatch(false)));
  } else {
    inline.always(lennardJonesBatch(true));
  }
}
