// What a step does with the list: moves the clusters, hands out the rows, and adds up the members' forces.
import { allocate } from '../../runtime/cpu/arena.as';
import {
  atomCount,
  cell,
  double,
  forces,
  int,
  latticeVector,
  periodic,
  positions,
  setInt,
} from '../../runtime/cpu/frame.as';
import {
  add,
  addToDoubles,
  highHalves,
  laneSums,
  lowHalves,
  mad,
  mul,
  pinned,
  splat,
  zero,
  zipHigh,
  zipLow,
} from '../../runtime/cpu/vector.as';
import {
  ANCHOR_BYTES,
  ANCHOR_IMAGE,
  anchors,
  cutoff,
  firstGhosts,
  ghostAt,
  laneOf,
  layout,
  memberCount,
  nextImage,
  realCount,
  shortCutoff,
  skin,
  slots,
} from './clusters.as';
import { costs, exclusionStarts, exclusions, ROW_BYTES, rows, SHELLS } from './search.as';
import { atomAt } from './sort.as';

export let rank: i32;
/** The matrix that takes the cell of the rebuild to the present one, then a bound on how far it shrinks a length. */
export let deformation: usize;
/** A float for each slot: how far the atom is from where the cell alone would have carried it. */
export let displacements: usize;
/** The largest of those for each member, 64 bytes apart. */
export let largestDisplacements: usize;
/** A vector for each slot: its force. */
export let slotForces: usize;
/** Whether a mesh puts its forces there before the pairs' are collected. */
export let slotForcesStarted: bool;

/** This member's doubles: the virial's xx, yy, zz, xy, xz and yz, and two of padding. */
export let pairSums: usize;

/** The entries that `openRow` found. Those from the middle on were beyond the cutoff when they were listed. */
export let rowStart: usize;
export let rowMiddle: usize;
export let rowEnd: usize;

/** A pair can be within the cutoff only if its shell is at most `shellBase` + `shellSlope` × its atom's displacement. */
let shellBase: f32;
let shellSlope: f32;
/** Without a list, this member's one row of all the clusters. */
let everyone: usize;

/** Entries k and k + 1 of the row vector (x, y, z) times a matrix. Each of x, y and z fills both lanes. */
function twoOf(x: v128, y: v128, z: v128, matrix: usize, k: i32): v128 {
  const ofXY = f64x2.add(f64x2.mul(x, v128.load(matrix + 8 * k)), f64x2.mul(y, v128.load(matrix + 8 * k, 24)));
  return f64x2.add(ofXY, f64x2.mul(z, v128.load(matrix + 8 * k, 48)));
}

/** Entries k and k + 1 of the lattice vector whose integers are at an address. */
function twoOfImage(image: usize, k: i32): v128 {
  const a = f64x2.convert_low_i32x4_s(v128.load32_splat(image));
  const b = f64x2.convert_low_i32x4_s(v128.load32_splat(image, 4));
  const c = f64x2.convert_low_i32x4_s(v128.load32_splat(image, 8));
  return inline.always(twoOf(a, b, c, cell, k));
}

/** A point (x, y), (y, z) in units, as the nearest integers modulo 2³². */
function fixed(xy: v128, yz: v128, scale: v128, rounder: v128): v128 {
  return v128.shuffle<i32>(
    f64x2.add(f64x2.mul(xy, scale), rounder),
    f64x2.add(f64x2.mul(yz, scale), rounder),
    0,
    2,
    6,
    6,
  );
}

/** How far a point (x, y), (y, z) is from its anchor. */
function displacementOf(xy: v128, yz: v128, anchor: usize): f32 {
  const x = v128.load64_splat(anchor);
  const y = v128.load64_splat(anchor, 8);
  const z = v128.load64_splat(anchor, 16);
  const low = f32x4.demote_f64x2_zero(f64x2.sub(xy, inline.always(twoOf(x, y, z, deformation, 0))));
  const high = f32x4.demote_f64x2_zero(f64x2.sub(yz, inline.always(twoOf(x, y, z, deformation, 1))));
  const squares = mul(low, low);
  return sqrt(f32x4.extract_lane(squares, 0) + f32x4.extract_lane(mad(high, high, squares), 1));
}

/** Brings some real clusters and their ghosts up to date. */
export function moveClusters(first: i32, last: i32): void {
  const scale = pinned(f64x2.splat(1 / layout.unit));
  // Adding this leaves the nearest integer in the low bits of a double.
  const rounder = pinned(f64x2.splat(6755399441055744.0));
  // An open system may be far from the origin, so its first slot stands in for that.
  const originXY = periodic ? zero() : v128.load(anchors);
  const originYZ = periodic ? zero() : v128.load(anchors, 8);
  const clusters = layout.clusters;
  const points = layout.points;
  // Floats that are not negative have the order of their bits, with NaN above all.
  let largest: u32 = 0;
  for (let slot = 4 * first, end = min(4 * last, atomCount); slot < end; slot++) {
    const xy = v128.load(positions + 24 * atomAt(slot));
    const yz = v128.load(positions + 24 * atomAt(slot), 8);
    const anchor = anchors + ANCHOR_BYTES * slot;
    const displacement = inline.always(displacementOf(xy, yz, anchor));
    store<f32>(displacements + 4 * slot, displacement);
    largest = max(largest, reinterpret<u32>(displacement));
    const image = anchor + ANCHOR_IMAGE;
    const wrappedXY = f64x2.add(f64x2.sub(xy, originXY), inline.always(twoOfImage(image, 0)));
    const wrappedYZ = f64x2.add(f64x2.sub(yz, originYZ), inline.always(twoOfImage(image, 1)));
    const floats = points + laneOf(slot);
    v128.store32_lane(floats, f32x4.demote_f64x2_zero(wrappedXY), 0);
    v128.store32_lane(floats, f32x4.demote_f64x2_zero(wrappedYZ), 0, 16);
    v128.store32_lane(floats, f32x4.demote_f64x2_zero(wrappedYZ), 1, 32);
    const point = inline.always(fixed(wrappedXY, wrappedYZ, scale, rounder));
    const lane = clusters + laneOf(slot);
    store<i32>(lane, i32x4.extract_lane(point, 0));
    store<i32>(lane, i32x4.extract_lane(point, 1), 16);
    store<i32>(lane, i32x4.extract_lane(point, 2), 32);
  }
  store<u32>(largestDisplacements + 64 * rank, largest);
  for (let cluster = first; cluster < last; cluster++) {
    const source = clusters + 64 * cluster;
    for (let ghost = int(firstGhosts, cluster); ghost; ghost = ghostAt(ghost).next) {
      const image = changetype<usize>(ghostAt(ghost));
      const shift = inline.always(
        fixed(inline.always(twoOfImage(image, 0)), inline.always(twoOfImage(image, 1)), scale, rounder),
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
export function listHolds(): bool {
  let largest: f64 = 0;
  for (let member = 0; member < memberCount; member++) {
    largest = max<f64>(largest, load<f32>(largestDisplacements + 64 * member));
  }
  const stretch = double(deformation, 9);
  const needed = (periodic ? (stretch < 1 ? cutoff : shortCutoff) * (1 / stretch - 1) : 0) + largest / stretch;
  shellBase = ((needed * SHELLS) / skin) as f32;
  shellSlope = (SHELLS / skin / stretch) as f32;
  return needed + largest / stretch < skin;
}

/** Stands in for the search where all pairs count. */
export function listEveryone(): void {
  const count = realCount();
  everyone = allocate((4 * count + 63) & ~63);
  for (let cluster = 0; cluster < count; cluster++) {
    setInt(everyone, cluster, 64 * cluster + (1 << min(4, atomCount - 4 * cluster)) - 1);
    if (rank === 0) setInt(costs, cluster, count - cluster);
  }
}

export function hasAllPairs(): bool {
  return layout.allPairs;
}

/** The first cluster of a member, such that all members have the same work. */
export function firstClusterOf(member: i32): i32 {
  const count = realCount();
  if (member === memberCount) return count;
  let total: i64 = 0;
  for (let cluster = 0; cluster < count; cluster++) total += int(costs, cluster);
  let cluster = 0;
  for (let left = (total * member) / memberCount; left > 0; cluster++) left -= int(costs, cluster);
  return cluster;
}

function switchLane(slot: i32, on: bool): void {
  const entry = int(everyone, slot >> 2);
  setInt(everyone, slot >> 2, on ? entry | (1 << (slot & 3)) : entry & ~(1 << (slot & 3)));
}

function switchExclusions(slot: i32, on: bool): void {
  for (let own = slot & ~3; own <= slot; own++) switchLane(own, on);
  const atom = atomAt(slot);
  for (let n = int(exclusionStarts, atom); n < int(exclusionStarts, atom + 1); n++) {
    switchLane(int(slots, int(exclusions + 16 * n, 3)), on);
  }
}

/** Sets `rowStart` and `rowEnd` to the entries that can matter now. `closeRow` must follow. */
export function openRow(slot: i32): void {
  if (layout.allPairs) {
    switchExclusions(slot, false);
    rowStart = everyone + (slot & ~3);
    rowEnd = rowMiddle = everyone + 4 * realCount();
    return;
  }
  const shell = (shellBase + shellSlope * load<f32>(displacements + 4 * slot)) as i32;
  rowStart = load<usize>(rows + ROW_BYTES * slot);
  rowMiddle = load<usize>(rows + ROW_BYTES * slot, 4);
  rowEnd = load<usize>(rows + ROW_BYTES * slot + 4 * min(max(shell, 0), SHELLS - 1), 4);
}

export function closeRow(slot: i32): void {
  if (layout.allPairs) switchExclusions(slot, true);
}

/** Where a member adds up forces, divided by the unit of length. An entry's offset applies here too. */
export function forcesOf(member: i32): usize {
  return layout.forces + 64 * layout.count * member;
}

export function clearForces(): void {
  memory.fill(pairSums, 0, 64);
  memory.fill(forcesOf(rank), 0, 64 * layout.count);
}

/** Adds the lanes of each entry, times a scale. */
export function addToVirial(xx: v128, yy: v128, zz: v128, xy: v128, xz: v128, yz: v128, scale: v128): void {
  addToDoubles(pairSums, mul(inline.always(laneSums(xx, yy, zz, xy)), scale));
  addToDoubles(pairSums + 32, mul(inline.always(laneSums(xz, yz, zero(), zero())), scale));
}

/** An empty lane's point is NaN. */
function pointOrZero(address: usize): v128 {
  return v128.and(v128.load(address), f32x4.eq(v128.load(address), v128.load(address)));
}

/** Adds Σ r ⊗ f over the lanes of one image of a cluster to the virial, which in all is that of the pairs. */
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

/** Adds up the forces on some real clusters and their ghosts, in order of rank. */
export function collectForces(first: i32, last: i32, withVirial: bool): void {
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
      for (let member = 0; member < memberCount; member++) {
        const own = forcesOf(member) + 64 * image;
        fx = add(fx, v128.load(own));
        fy = add(fy, v128.load(own, 16));
        fz = add(fz, v128.load(own, 32));
      }
      if (withVirial && layout.compact) inline.always(addVirial(cluster, image, fx, fy, fz, unit));
      x = add(x, fx);
      y = add(y, fy);
      z = add(z, fz);
      image = nextImage(cluster, image);
    } while (image);
    const to = slotForces + 64 * cluster;
    const kept = i32x4.splat(-i32(slotForcesStarted));
    const low = zipLow(x, y);
    const high = zipHigh(x, y);
    v128.store(to, mad(lowHalves(low, zipLow(z, z)), unit, v128.and(kept, v128.load(to))));
    v128.store(to, mad(highHalves(low, zipLow(z, z)), unit, v128.and(kept, v128.load(to, 16))), 16);
    v128.store(to, mad(lowHalves(high, zipHigh(z, z)), unit, v128.and(kept, v128.load(to, 32))), 32);
    v128.store(to, mad(highHalves(high, zipHigh(z, z)), unit, v128.and(kept, v128.load(to, 48))), 48);
  }
}

/** Writes the forces of some atoms, in their own order and in double precision. */
export function unsortForces(first: i32, last: i32): void {
  for (let atom = first; atom < last; atom++) {
    const force = v128.load(slotForces + 16 * int(slots, atom));
    v128.store(forces + 24 * atom, f64x2.promote_low_f32x4(force));
    store<f64>(forces + 24 * atom, f32x4.extract_lane(force, 2), 16);
  }
}
