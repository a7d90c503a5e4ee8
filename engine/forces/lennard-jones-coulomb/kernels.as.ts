// Lennard-Jones and real-space Coulomb interactions, for one i-atom against a j-cluster. The force over r is
//
//   COULOMB·qᵢqⱼ (1/r³ − P(r²)) + (12 c₁₂/r⁶ − 6 c₆)/r⁸,
//
// where the polynomial P is the Ewald correction: the smooth force that the long-range method supplies. It is zero for
// the direct sum.
import { layout } from '../../neighbours/cpu/clusters.as';
import {
  batchFirst,
  batchLast,
  FORCE,
  J_OFFSET,
  maskPairs,
  R_SQUARED,
  RECORD_BYTES,
  records,
  recordsEnd,
  recordsEndOf,
} from '../../neighbours/cpu/sweep.as';
import { add, hoist, laneSums, mad, mul, splat, sub, zero } from '../../runtime/cpu/vector.as';

export let charged: bool;
/**
 * 12 c₁₂ and −6 c₆ for each pair of types. A type is the byte offset of its column, and type 0 has no Lennard-Jones.
 */
export let lennardJonesTable: usize;
export let ljTypeCount: i32;
/** Whether all atoms have the first type after 0. */
export let singleLjType: bool;
/** The potential switch, in Å. Its width is 0 if there is none. */
export let switchStart: f32;
export let switchWidth: f32;
/** The squared Lennard-Jones cutoff if that is shorter than the list's, and otherwise 0. */
export let ljSquaredCutoff: f32;
/** Three floats: COULOMB, the s of t = s·r² − 1, and the square of Coulomb's cutoff. */
export let pairConstants: usize;
/** The Ewald corrections to the force and the energy, times −COULOMB, as coefficients of the powers of t. */
export let screeningForce: usize;
export let screeningForceDegree: i32;
export let screeningEnergy: usize;
export let screeningEnergyDegree: i32;
/** For degree 8: the force's nine coefficients in powers of r² − m, followed by the midpoint m of the range of r². */
export let unrolledScreeningForce: usize;
/** The addresses of this thread's energies, which are doubles. */
export let lennardJonesEnergy: usize;
export let coulombEnergy: usize;

function broadcast(array: usize, index: i32): v128 {
  return v128.load32_splat(array + 4 * index);
}

function addEnergy(total: usize, lanes: v128): void {
  store<f64>(total, load<f64>(total) + f32x4.extract_lane(laneSums(lanes, lanes, lanes, lanes), 0));
}

function polynomial(coefficients: usize, degree: i32, r2: v128): v128 {
  const t = mad(r2, broadcast(pairConstants, 1), splat(-1));
  let sum = broadcast(coefficients, degree);
  for (let n = degree - 1; n >= 0; n--) sum = mad(sum, t, broadcast(coefficients, n));
  return sum;
}

/** Replaces qᵢqⱼ in each record by the Coulomb F/r. */
function coulombForces(): void {
  const coulomb = broadcast(pairConstants, 0);
  const limit = broadcast(pairConstants, 2);
  for (let record = records, end = recordsEnd; record < end; record += RECORD_BYTES) {
    const r2 = v128.load(record, R_SQUARED);
    const smooth = inline.always(polynomial(screeningForce, screeningForceDegree, r2));
    const bare = f32x4.div(coulomb, mul(r2, f32x4.sqrt(r2)));
    v128.store(record, v128.and(mul(v128.load(record, FORCE), add(bare, smooth)), f32x4.lt(r2, limit)), FORCE);
  }
}

/** `coulombForces` unrolled for degree 8, with every constant in a register. */
function unrolledCoulombForces(): void {
  const coulomb = broadcast(pairConstants, 0);
  const limit = broadcast(pairConstants, 2);
  const midpoint = broadcast(unrolledScreeningForce, 9);
  const c0 = broadcast(unrolledScreeningForce, 0);
  const c1 = broadcast(unrolledScreeningForce, 1);
  const c2 = broadcast(unrolledScreeningForce, 2);
  const c3 = broadcast(unrolledScreeningForce, 3);
  const c4 = broadcast(unrolledScreeningForce, 4);
  const c5 = broadcast(unrolledScreeningForce, 5);
  const c6 = broadcast(unrolledScreeningForce, 6);
  const c7 = broadcast(unrolledScreeningForce, 7);
  const c8 = broadcast(unrolledScreeningForce, 8);
  for (let record = records, end = recordsEnd; record < end; record += RECORD_BYTES) {
    const r2 = v128.load(record, R_SQUARED);
    const u = sub(r2, midpoint);
    const high = mad(mad(mad(mad(c8, u, c7), u, c6), u, c5), u, c4);
    const smooth = mad(mad(mad(mad(high, u, c3), u, c2), u, c1), u, c0);
    const bare = f32x4.div(coulomb, mul(r2, f32x4.sqrt(r2)));
    v128.store(record, v128.and(mul(v128.load(record, FORCE), add(bare, smooth)), f32x4.lt(r2, limit)), FORCE);
  }
}

/** It reads qᵢqⱼ from the records, so it must run before the forces overwrite that. */
function addCoulombEnergy(): void {
  let sum = zero();
  for (let record = records; record < recordsEnd; record += RECORD_BYTES) {
    const r2 = v128.load(record, R_SQUARED);
    const smooth = inline.always(polynomial(screeningEnergy, screeningEnergyDegree, r2));
    const bare = f32x4.div(broadcast(pairConstants, 0), f32x4.sqrt(r2));
    sum = add(
      sum,
      v128.and(mul(v128.load(record, FORCE), add(bare, smooth)), f32x4.lt(r2, broadcast(pairConstants, 2))),
    );
  }
  addEnergy(coulombEnergy, sum);
}

/** Gathers the coefficients for two j-atoms, whose types are at an address, from the i-atom's row of the table. */
function coefficientsOf(table: usize, ljTypes: usize): v128 {
  return v128.load64_lane(table + load<usize>(ljTypes, 4), v128.load64_zero(table + load<usize>(ljTypes)), 1);
}

/**
 * Adds the Lennard-Jones F/r to some records whose i-atoms have one type, and returns their energy. Callers inline it
 * with constant flags, which removes the branches. `singleTypeUncharged` means that the system has one type and no
 * charges, and `forceOnly` that there is no switch, no separate cutoff and no need for the energy.
 */
function lennardJones(first: usize, end: usize, ljType: usize, singleTypeUncharged: bool, forceOnly: bool): v128 {
  const table = lennardJonesTable + ljTypeCount * ljType;
  const ljTypes = layout.ljTypes;
  const one = hoist(splat(1));
  let c12 = broadcast(table + ljType, 0);
  let c6 = broadcast(table + ljType, 1);
  let sum = zero();
  for (let record = first; record < end; record += RECORD_BYTES) {
    if (!singleTypeUncharged) {
      const jTypes = ljTypes + load<usize>(record, J_OFFSET) / 4;
      const low = inline.always(coefficientsOf(table, jTypes));
      const high = inline.always(coefficientsOf(table, jTypes + 8));
      c12 = v128.shuffle<f32>(low, high, 0, 2, 4, 6);
      c6 = v128.shuffle<f32>(low, high, 1, 3, 5, 7);
    }
    const r2 = v128.load(record, R_SQUARED);
    const inverse2 = f32x4.div(one, r2);
    const inverse4 = mul(inverse2, inverse2);
    const inverse6 = mul(inverse4, inverse2);
    let f = mul(mad(c12, inverse6, c6), mul(inverse4, inverse4));
    if (!forceOnly) {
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
      if (ljSquaredCutoff > 0) {
        f = v128.and(f, f32x4.lt(r2, splat(ljSquaredCutoff)));
        energy = v128.and(energy, f32x4.lt(r2, splat(ljSquaredCutoff)));
      }
      sum = add(sum, maskPairs(record, energy));
    }
    f = maskPairs(record, f);
    v128.store(record, singleTypeUncharged ? f : add(f, v128.load(record, FORCE)), FORCE);
  }
  return sum;
}

function lennardJonesBatch(forceOnly: bool): v128 {
  if (singleLjType && !charged) return inline.always(lennardJones(records, recordsEnd, 8, true, forceOnly));
  let sum = zero();
  for (let slot = batchFirst, first = records; slot < batchLast; first = recordsEndOf(slot++)) {
    const ljType = load<usize>(layout.ljTypes + 4 * slot);
    if (ljType) sum = add(sum, inline.always(lennardJones(first, recordsEndOf(slot), ljType, false, forceOnly)));
  }
  return sum;
}

/** A pair kernel, as sweep.as.ts defines one. It reads the products of charges, so it must be the first of the sweep. */
export function addLennardJonesCoulomb(_argument: usize, withEnergies: bool): void {
  if (charged && withEnergies) addCoulombEnergy();
  if (charged && screeningForceDegree === 8) unrolledCoulombForces();
  else if (charged) coulombForces();
  if (withEnergies || switchWidth > 0 || ljSquaredCutoff > 0) {
    addEnergy(lennardJonesEnergy, inline.always(lennardJonesBatch(false)));
  } else {
    inline.always(lennardJonesBatch(true));
  }
}
