// The list's work at each step: updating the clusters' coordinates, testing whether the list is still valid, selecting
// the part of each row to evaluate, and reducing the threads' force buffers.
import { allocate } from '../../runtime/cpu/arena.as';
import {
  atomCount,
  cell,
  doubleAt,
  forces,
  intAt,
  latticeVector,
  periodic,
  positions,
  setInt,
} from '../../runtime/cpu/configuration.as';
import {
  add,
  addToDoubles,
  highHalves,
  hoist,
  laneSums,
  lowHalves,
  mad,
  mul,
  splat,
  zero,
  zipHigh,
  zipLow,
} from '../../runtime/cpu/vector.as';
import {
  cutoff,
  cutoffWithoutLj,
  firstGhosts,
  ghostAt,
  layout,
  nextImage,
  REFERENCE_BYTES,
  REFERENCE_IMAGE,
  realClusterCount,
  references,
  skin,
  slotOffset,
  slots,
  threadCount,
} from './clusters.as';
import { costs, exclusionStarts, exclusions, ROW_BYTES, rows, SHELLS } from './search.as';
import { atomAt } from './sort.as';

export let rank: i32;
/** Ten doubles: the matrix that takes the reference cell to the present one, and a lower bound on its stretch. */
export let deformation: usize;
/** A float for each slot: the distance of the atom from its reference position, once that is deformed with the cell. */
export let displacements: usize;
/** The largest displacement that each thread found, a cache line apart. */
export let largestDisplacements: usize;
/** A vector for each slot: its force. */
export let slotForces: usize;
/** Whether the long-range method has written its forces to `slotForces`, so that the pairs' must be added to them. */
export let hasLongRangeForces: bool;

/** This thread's doubles: the virial's xx, yy, zz, xy, xz and yz, and two of padding. */
export let pairSums: usize;

/**
 * The range of entries that `openRow` selected. Those from `rowMiddle` on were beyond the first shell at the rebuild.
 */
export let rowStart: usize;
export let rowMiddle: usize;
export let rowEnd: usize;

/**
 * A pair can be within the cutoff only if its shell is at most `shellBase` + `shellSlope` × the i-atom's displacement.
 */
let shellBase: f32;
let shellSlope: f32;
/** When all pairs are evaluated: this thread's row of all the clusters, which serves every i-atom. */
let allPairsRow: usize;

/** Entries k and k + 1 of the row vector (x, y, z) times a matrix. Each of x, y and z fills both lanes. */
function twoTimesMatrix(x: v128, y: v128, z: v128, matrix: usize, k: i32): v128 {
  const ofXY = f64x2.add(f64x2.mul(x, v128.load(matrix + 8 * k)), f64x2.mul(y, v128.load(matrix + 8 * k, 24)));
  return f64x2.add(ofXY, f64x2.mul(z, v128.load(matrix + 8 * k, 48)));
}

/** Entries k and k + 1 of the lattice vector whose integers are at an address. */
function twoOfLatticeVector(image: usize, k: i32): v128 {
  const a = f64x2.convert_low_i32x4_s(v128.load32_splat(image));
  const b = f64x2.convert_low_i32x4_s(v128.load32_splat(image, 4));
  const c = f64x2.convert_low_i32x4_s(v128.load32_splat(image, 8));
  return inline.always(twoTimesMatrix(a, b, c, cell, k));
}

/** Converts a point, given as the doubles (x, y) and (y, z), to fixed point: the nearest integers modulo 2³². */
function toFixedPoint(xy: v128, yz: v128, scale: v128, rounder: v128): v128 {
  return v128.shuffle<i32>(
    f64x2.add(f64x2.mul(xy, scale), rounder),
    f64x2.add(f64x2.mul(yz, scale), rounder),
    0,
    2,
    6,
    6,
  );
}

/** The distance of a point (x, y), (y, z) from its reference position, deformed with the cell. */
function displacementOf(xy: v128, yz: v128, reference: usize): f32 {
  const x = v128.load64_splat(reference);
  const y = v128.load64_splat(reference, 8);
  const z = v128.load64_splat(reference, 16);
  const low = f32x4.demote_f64x2_zero(f64x2.sub(xy, inline.always(twoTimesMatrix(x, y, z, deformation, 0))));
  const high = f32x4.demote_f64x2_zero(f64x2.sub(yz, inline.always(twoTimesMatrix(x, y, z, deformation, 1))));
  const squares = mul(low, low);
  return sqrt(f32x4.extract_lane(squares, 0) + f32x4.extract_lane(mad(high, high, squares), 1));
}

/** Updates the coordinates of some real clusters and their ghosts, and records the atoms' displacements. */
export function updateClusters(first: i32, last: i32): void {
  const scale = hoist(f64x2.splat(1 / layout.unit));
  // Adding this leaves the nearest integer in the low bits of a double.
  const rounder = hoist(f64x2.splat(6755399441055744.0));
  // An open system may be far from the origin, so its coordinates are taken relative to its first slot.
  const originXY = periodic ? zero() : v128.load(references);
  const originYZ = periodic ? zero() : v128.load(references, 8);
  const clusters = layout.clusters;
  const points = layout.points;
  // Non-negative floats compare like their bits as unsigned integers, with NaN above all.
  let largest: u32 = 0;
  for (let slot = 4 * first, end = min(4 * last, atomCount); slot < end; slot++) {
    const xy = v128.load(positions + 24 * atomAt(slot));
    const yz = v128.load(positions + 24 * atomAt(slot), 8);
    const reference = references + REFERENCE_BYTES * slot;
    const displacement = inline.always(displacementOf(xy, yz, reference));
    store<f32>(displacements + 4 * slot, displacement);
    largest = max(largest, reinterpret<u32>(displacement));
    const image = reference + REFERENCE_IMAGE;
    const wrappedXY = f64x2.add(f64x2.sub(xy, originXY), inline.always(twoOfLatticeVector(image, 0)));
    const wrappedYZ = f64x2.add(f64x2.sub(yz, originYZ), inline.always(twoOfLatticeVector(image, 1)));
    const floats = points + slotOffset(slot);
    v128.store32_lane(floats, f32x4.demote_f64x2_zero(wrappedXY), 0);
    v128.store32_lane(floats, f32x4.demote_f64x2_zero(wrappedYZ), 0, 16);
    v128.store32_lane(floats, f32x4.demote_f64x2_zero(wrappedYZ), 1, 32);
    const point = inline.always(toFixedPoint(wrappedXY, wrappedYZ, scale, rounder));
    const lane = clusters + slotOffset(slot);
    store<i32>(lane, i32x4.extract_lane(point, 0));
    store<i32>(lane, i32x4.extract_lane(point, 1), 16);
    store<i32>(lane, i32x4.extract_lane(point, 2), 32);
  }
  store<u32>(largestDisplacements + 64 * rank, largest);
  for (let cluster = first; cluster < last; cluster++) {
    const source = clusters + 64 * cluster;
    for (let ghost = intAt(firstGhosts, cluster); ghost; ghost = ghostAt(ghost).next) {
      const image = changetype<usize>(ghostAt(ghost));
      const shift = inline.always(
        toFixedPoint(
          inline.always(twoOfLatticeVector(image, 0)),
          inline.always(twoOfLatticeVector(image, 1)),
          scale,
          rounder,
        ),
      );
      const copy = clusters + 64 * ghost;
      v128.store(copy, i32x4.add(v128.load(source), i32x4.splat(i32x4.extract_lane(shift, 0))));
      v128.store(copy, i32x4.add(v128.load(source, 16), i32x4.splat(i32x4.extract_lane(shift, 1))), 16);
      v128.store(copy, i32x4.add(v128.load(source, 32), i32x4.splat(i32x4.extract_lane(shift, 2))), 32);
    }
  }
}

/**
 * Whether the list still has every pair within the cutoff. A pair that was r apart is now at least σ·r − dᵢ − dⱼ apart,
 * where d is a displacement and σ the least stretch of the cell.
 */
export function isListValid(): bool {
  let largest: f64 = 0;
  for (let thread = 0; thread < threadCount; thread++) {
    largest = max<f64>(largest, load<f32>(largestDisplacements + 64 * thread));
  }
  const stretch = doubleAt(deformation, 9);
  const skinUsed = (periodic ? (stretch < 1 ? cutoff : cutoffWithoutLj) * (1 / stretch - 1) : 0) + largest / stretch;
  shellBase = ((skinUsed * SHELLS) / skin) as f32;
  shellSlope = (SHELLS / skin / stretch) as f32;
  return skinUsed + largest / stretch < skin;
}

/** Replaces the pair search when all pairs are evaluated. */
export function buildAllPairsRow(): void {
  const count = realClusterCount();
  allPairsRow = allocate((4 * count + 63) & ~63);
  for (let cluster = 0; cluster < count; cluster++) {
    setInt(allPairsRow, cluster, 64 * cluster + (1 << min(4, atomCount - 4 * cluster)) - 1);
    if (rank === 0) setInt(costs, cluster, count - cluster);
  }
}

export function hasAllPairs(): bool {
  return layout.allPairs;
}

/** Load balancing: the first i-cluster of a thread, such that all threads have the same estimated cost. */
export function firstClusterOf(thread: i32): i32 {
  const count = realClusterCount();
  if (thread === threadCount) return count;
  let total: i64 = 0;
  for (let cluster = 0; cluster < count; cluster++) total += intAt(costs, cluster);
  let cluster = 0;
  for (let remaining = (total * thread) / threadCount; remaining > 0; cluster++) remaining -= intAt(costs, cluster);
  return cluster;
}

function setMaskBit(slot: i32, on: bool): void {
  const entry = intAt(allPairsRow, slot >> 2);
  setInt(allPairsRow, slot >> 2, on ? entry | (1 << (slot & 3)) : entry & ~(1 << (slot & 3)));
}

/**
 * In the all-pairs row, clears or restores the mask bits of an i-atom's exclusions, and of its own cluster up to
 * itself.
 */
function setExcludedMaskBits(slot: i32, on: bool): void {
  for (let earlier = slot & ~3; earlier <= slot; earlier++) setMaskBit(earlier, on);
  const atom = atomAt(slot);
  for (let n = intAt(exclusionStarts, atom); n < intAt(exclusionStarts, atom + 1); n++) {
    setMaskBit(intAt(slots, intAt(exclusions + 16 * n, 3)), on);
  }
}

/** Selects the shells of a row that could hold a pair within the cutoff now. `closeRow` must follow. */
export function openRow(slot: i32): void {
  if (layout.allPairs) {
    setExcludedMaskBits(slot, false);
    rowStart = allPairsRow + (slot & ~3);
    rowEnd = rowMiddle = allPairsRow + 4 * realClusterCount();
    return;
  }
  const shell = (shellBase + shellSlope * load<f32>(displacements + 4 * slot)) as i32;
  rowStart = load<usize>(rows + ROW_BYTES * slot);
  rowMiddle = load<usize>(rows + ROW_BYTES * slot, 4);
  rowEnd = load<usize>(rows + ROW_BYTES * slot + 4 * min(max(shell, 0), SHELLS - 1), 4);
}

export function closeRow(slot: i32): void {
  if (layout.allPairs) setExcludedMaskBits(slot, true);
}

/**
 * The address of a thread's force buffer, which holds forces divided by `layout.unit`. A j-cluster's offset applies
 * here too.
 */
export function forceBufferOf(thread: i32): usize {
  return layout.forces + 64 * layout.count * thread;
}

export function clearForces(): void {
  memory.fill(pairSums, 0, 64);
  memory.fill(forceBufferOf(rank), 0, 64 * layout.count);
}

/** Adds each component's sum over the lanes, times a scale, to this thread's virial. */
export function addToVirial(xx: v128, yy: v128, zz: v128, xy: v128, xz: v128, yz: v128, scale: v128): void {
  addToDoubles(pairSums, mul(inline.always(laneSums(xx, yy, zz, xy)), scale));
  addToDoubles(pairSums + 32, mul(inline.always(laneSums(xz, yz, zero(), zero())), scale));
}

/** Loads a vector of coordinates, with zero for the NaN of padding lanes. */
function pointOrZero(address: usize): v128 {
  return v128.and(v128.load(address), f32x4.eq(v128.load(address), v128.load(address)));
}

/**
 * Single-sum virial: adds Σ r ⊗ f over one image of a cluster. Summed over all images, this equals the sum over pairs.
 */
function addVirial(cluster: i32, image: i32, x: v128, y: v128, z: v128, unit: v128): void {
  const points = layout.points + 64 * cluster;
  let rx = pointOrZero(points);
  let ry = pointOrZero(points + 16);
  let rz = pointOrZero(points + 32);
  if (image !== cluster) {
    const ghost = changetype<usize>(ghostAt(image));
    rx = add(rx, splat(latticeVector(ghost, 0) as f32));
    ry = add(ry, splat(latticeVector(ghost, 1) as f32));
    rz = add(rz, splat(latticeVector(ghost, 2) as f32));
  }
  inline.always(addToVirial(mul(rx, x), mul(ry, y), mul(rz, z), mul(rx, y), mul(rx, z), mul(ry, z), unit));
}

/** Sums all threads' forces on some real clusters and their ghosts into `slotForces`, in order of rank. */
export function reduceForces(first: i32, last: i32, withVirial: bool): void {
  const unit = splat(layout.unit as f32);
  for (let cluster = first; cluster < last; cluster++) {
    let x = zero();
    let y = zero();
    let z = zero();
    let image = cluster;
    do {
      let fx = zero();
      let fy = zero();
      let fz = zero();
      for (let thread = 0; thread < threadCount; thread++) {
        const buffer = forceBufferOf(thread) + 64 * image;
        fx = add(fx, v128.load(buffer));
        fy = add(fy, v128.load(buffer, 16));
        fz = add(fz, v128.load(buffer, 32));
      }
      if (withVirial && layout.singleSumVirial) inline.always(addVirial(cluster, image, fx, fy, fz, unit));
      x = add(x, fx);
      y = add(y, fy);
      z = add(z, fz);
      image = nextImage(cluster, image);
    } while (image);
    const to = slotForces + 64 * cluster;
    const longRangeMask = i32x4.splat(-i32(hasLongRangeForces));
    const low = zipLow(x, y);
    const high = zipHigh(x, y);
    v128.store(to, mad(lowHalves(low, zipLow(z, z)), unit, v128.and(longRangeMask, v128.load(to))));
    v128.store(to, mad(highHalves(low, zipLow(z, z)), unit, v128.and(longRangeMask, v128.load(to, 16))), 16);
    v128.store(to, mad(lowHalves(high, zipHigh(z, z)), unit, v128.and(longRangeMask, v128.load(to, 32))), 32);
    v128.store(to, mad(highHalves(high, zipHigh(z, z)), unit, v128.and(longRangeMask, v128.load(to, 48))), 48);
  }
}

/** Copies the forces on some atoms from slot order to atom order, in double precision. */
export function unsortForces(first: i32, last: i32): void {
  for (let atom = first; atom < last; atom++) {
    const force = v128.load(slotForces + 16 * intAt(slots, atom));
    v128.store(forces + 24 * atom, f64x2.promote_low_f32x4(force));
    store<f64>(forces + 24 * atom, f32x4.extract_lane(force, 2), 16);
  }
}
