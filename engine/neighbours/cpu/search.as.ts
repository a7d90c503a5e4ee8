// The pair search. Each i-atom gets a row, with an entry for each j-cluster that has an atom in range and does not come
// before its own cluster. An entry is the j-cluster's byte offset, with the interaction mask in its low four bits.
//
// A row is sorted by distance into shells, which divide the skin. A step reads only the shells that the displacements
// since the rebuild could have brought within the cutoff, which serves the purpose of dynamic pruning in GROMACS.
import { allocate } from '../../runtime/cpu/arena.as';
import { atomCount, intAt, setInt } from '../../runtime/cpu/configuration.as';
import { add, hoist, mad, mul, ROUNDER, splat, square3, sub, zero } from '../../runtime/cpu/vector.as';
import { boxOf, childrenInRange, topLevel } from './boxes.as';
import {
  cutoff,
  cutoffWithoutLj,
  firstGhosts,
  ghostAt,
  layout,
  nextGroup,
  REFERENCE_BYTES,
  REFERENCE_IMAGE,
  realClusterCount,
  references,
  skin,
  slots,
} from './clusters.as';
import { atomAt } from './sort.as';

/** The skin is cut into this many shells. The first also has everything within the cutoff. */
export const SHELLS = 8;
export const ROW_BYTES = 4 * (SHELLS + 1);

/** For each slot, the address of its row, and of the end of each shell. */
export let rows: usize;
/** For each real cluster, an estimate of the work in its rows. */
export let costs: usize;
/** The two arrays of an `ExclusionTable`: see exclusions.ts. */
export let exclusionStarts: usize;
export let exclusions: usize;
/**
 * This thread's counters for the counting sort: for each of four i-atoms, one for each shell and one for empty entries.
 */
export let counters: usize;

const CHUNK_BYTES: usize = 65536;
/** The free part of the block of the arena into which this thread writes rows. */
let chunk: usize;
let chunkEnd: usize;
/**
 * Two words for each j-cluster: an exclusion mask with a byte for each i-atom, and the i-cluster that it is valid for.
 */
let exclusionMasks: usize;
/** The j-clusters whose bounding boxes are in range of the present i-cluster's. */
let candidates: usize;
/**
 * For each candidate: a vector of the four i-atoms' entries, and one of their least r², which `countShells` replaces.
 */
let unsorted: usize;

/** The index of a cluster's image (a, b, c), or −1 if it has no such ghost. */
function clusterWithImage(cluster: i32, a: i32, b: i32, c: i32): i32 {
  if ((a | b | c) === 0) return cluster;
  for (let index = intAt(firstGhosts, cluster); index; index = ghostAt(index).next) {
    const ghost = ghostAt(index);
    if (ghost.a === a && ghost.b === b && ghost.c === c) return index;
  }
  return -1;
}

function addExclusionMask(jCluster: i32, cluster: i32, bits: i32): void {
  const mask = exclusionMasks + 8 * jCluster;
  store<i32>(mask, (intAt(mask, 1) === cluster ? intAt(mask, 0) : 0) | bits);
  store<i32>(mask, cluster, 4);
}

function buildExclusionMasks(cluster: i32): void {
  // The diagonal mask: within its own cluster, an atom interacts only with those after it.
  addExclusionMask(cluster, cluster, 0x0f070301);
  for (let slot = 4 * cluster; slot < min(4 * cluster + 4, atomCount); slot++) {
    const imageI = references + REFERENCE_BYTES * slot + REFERENCE_IMAGE;
    for (let n = intAt(exclusionStarts, atomAt(slot)), end = intAt(exclusionStarts, atomAt(slot) + 1); n < end; n++) {
      const record = exclusions + 16 * n;
      const jSlot = intAt(slots, intAt(record, 3));
      const imageJ = references + REFERENCE_BYTES * jSlot + REFERENCE_IMAGE;
      const a = intAt(record, 0) + intAt(imageI, 0) - intAt(imageJ, 0);
      const b = intAt(record, 1) + intAt(imageI, 1) - intAt(imageJ, 1);
      const c = intAt(record, 2) + intAt(imageI, 2) - intAt(imageJ, 2);
      const found = inline.always(clusterWithImage(jSlot >> 2, a, b, c));
      if (found >= cluster) addExclusionMask(found, cluster, 1 << (8 * (slot & 3) + (jSlot & 3)));
    }
  }
}

function squareDistances(x: v128, y: v128, z: v128, point: usize): v128 {
  const dx = sub(x, v128.load32_splat(point));
  return square3(dx, sub(y, v128.load32_splat(point, 16)), sub(z, v128.load32_splat(point, 32)));
}

/** Adds the four bytes of an entry to a shell's size. */
function countEntry(counter: usize): void {
  store<u32>(counter, load<u32>(counter) + 4);
}

/** Shifts a bit into each lane's mask, which is set if the distance is in range. A true comparison is −1. */
function shiftInMaskBit(bits: v128, square: v128, limit: v128): v128 {
  return i32x4.sub(i32x4.add(bits, bits), f32x4.lt(square, limit));
}

/** The cutoff of each of a cluster's four atoms, plus the margin for rounding. */
function cutoffsOf(cluster: i32): v128 {
  const isShort = i32x4.eq(v128.load(layout.ljTypes + 16 * cluster), zero());
  return v128.bitselect(
    splat((cutoffWithoutLj + layout.margin) as f32),
    splat((cutoff + layout.margin) as f32),
    isShort,
  );
}

/** Tests the 4×4 atom pairs of each candidate, and fills `unsorted`. Returns the end of what it wrote. */
function testCandidates(cluster: i32, end: usize): usize {
  const points = layout.points;
  const x = v128.load(points + 64 * cluster);
  const y = v128.load(points + 64 * cluster, 16);
  const z = v128.load(points + 64 * cluster, 32);
  const range = add(cutoffsOf(cluster), splat(skin as f32));
  const limit = hoist(mul(range, range));
  const masks = exclusionMasks;
  let out = unsorted;
  for (let candidate = candidates; candidate < end; candidate += 4, out += 32) {
    const jCluster = load<i32>(candidate);
    const point = points + 64 * jCluster;
    const r3 = inline.always(squareDistances(x, y, z, point + 12));
    const r2 = inline.always(squareDistances(x, y, z, point + 8));
    v128.store(out, f32x4.pmin(r2, r3), 16);
    const r1 = inline.always(squareDistances(x, y, z, point + 4));
    const r0 = inline.always(squareDistances(x, y, z, point));
    v128.store(out, f32x4.pmin(f32x4.pmin(r0, r1), v128.load(out, 16)), 16);
    const inRange = shiftInMaskBit(
      shiftInMaskBit(shiftInMaskBit(i32x4.neg(f32x4.lt(r3, limit)), r2, limit), r1, limit),
      r0,
      limit,
    );
    const bytes = select(load<i32>(masks + 8 * jCluster), 0, load<i32>(masks + 8 * jCluster, 4) === cluster);
    const excludedLanes = i32x4.extend_low_i16x8_u(i16x8.extend_low_i8x16_u(i32x4.splat(bytes)));
    v128.store(out, v128.or(v128.andnot(inRange, excludedLanes), i32x4.shl(v128.load32_splat(candidate), 6)));
  }
  return out;
}

/** Replaces each r² by the address of its shell's counter, and counts the bytes of each shell. */
function countShells(cluster: i32, end: usize): void {
  const perLength = hoist(splat((SHELLS / skin) as f32));
  const offset = hoist(sub(splat(-0.5), mul(cutoffsOf(cluster), perLength)));
  const lanes = hoist(i32x4.add(i32x4.splat(counters as i32), i32x4(0, ROW_BYTES, 2 * ROW_BYTES, 3 * ROW_BYTES)));
  const outermost = hoist(splat(f32(SHELLS - 1)));
  const rejects = hoist(splat(f32(SHELLS)));
  const rounder = hoist(splat(ROUNDER));
  for (let item = unsorted; item < end; item += 32) {
    const shell = f32x4.pmin(outermost, mad(f32x4.sqrt(v128.load(item, 16)), perLength, offset));
    const empty = i32x4.eq(i32x4.shl(v128.load(item), 28), zero());
    const rounded = add(f32x4.pmax(v128.and(empty, rejects), shell), rounder);
    v128.store(item, i32x4.add(lanes, i32x4.shl(i32x4.sub(rounded, rounder), 2)), 16);
  }
  for (let item = unsorted; item < end; item += 32) {
    countEntry(load<usize>(item, 16));
    countEntry(load<usize>(item, 20));
    countEntry(load<usize>(item, 24));
    countEntry(load<usize>(item, 28));
  }
}

/** Appends an entry to its shell, whose counter is now a write pointer. */
function placeEntry(item: usize): void {
  const counter = load<usize>(item, 16);
  const to = load<usize>(counter);
  store<u32>(to, load<u32>(item));
  store<usize>(counter, to + 4);
}

/** Writes the four rows of an i-cluster by a counting sort on the shells, and estimates their cost. */
function writeRows(cluster: i32, end: usize): void {
  countShells(cluster, end);
  const maxBytes = (end - unsorted) / 2;
  if (chunk + maxBytes > chunkEnd) {
    const bytes = max(CHUNK_BYTES, (8 * maxBytes + 63) & ~63);
    chunk = allocate(bytes);
    chunkEnd = chunk + bytes;
  }
  let cost = 0;
  for (let lane = 0; lane < 4; lane++) {
    const row = rows + ROW_BYTES * (4 * cluster + lane);
    const laneCounters = counters + ROW_BYTES * lane;
    store<usize>(row, chunk);
    for (let shell = 0; shell < SHELLS; shell++) {
      const bytes = intAt(laneCounters, shell);
      store<usize>(laneCounters + 4 * shell, chunk);
      chunk += bytes;
      store<usize>(row + 4 * shell, chunk, 4);
    }
    // Entries with an empty mask are discarded into `candidates`, which is no longer needed.
    store<usize>(laneCounters + 4 * SHELLS, candidates);
    const typicalEntries = ((intAt(row, SHELLS / 2) - intAt(row, 0)) >>> 2) + 3;
    cost += typicalEntries * (intAt(layout.ljTypes, 4 * cluster + lane) ? 3 : 2);
  }
  setInt(costs, cluster, cost);
  for (let item = unsorted; item < end; item += 32) {
    inline.always(placeEntry(item));
    inline.always(placeEntry(item + 4));
    inline.always(placeEntry(item + 8));
    inline.always(placeEntry(item + 12));
  }
  for (let n = 0; n < ROW_BYTES; n += 4) v128.store(counters + 4 * n, zero());
}

/**
 * Takes groups of 16 i-clusters from a shared counter until none is left. A row does not depend on which thread writes
 * it.
 */
export function searchPairs(): void {
  const bytes = ((4 * layout.count + 127) & ~63) as u64;
  exclusionMasks = allocate(2 * bytes);
  candidates = allocate(bytes);
  unsorted = allocate(8 * bytes);
  const nodes = allocate(bytes);
  memory.fill(exclusionMasks, 0, (2 * bytes) as usize);
  memory.fill(counters, 0, 4 * ROW_BYTES);
  chunk = chunkEnd = 0;
  const range = cutoff + skin + layout.margin;
  const squareRange = (range * range) as f32;

  for (
    let group = atomic.add<i32>(nextGroup, 1);
    16 * group < realClusterCount();
    group = atomic.add<i32>(nextGroup, 1)
  ) {
    setInt(nodes, 0, 0);
    let end = nodes + 4;
    for (let level = topLevel(); level > 0; level--) {
      const firstChild = (16 * group) >> (2 * level);
      const found =
        childrenInRange(level, nodes, end, boxOf(2, group), squareRange, firstChild, candidates) - candidates;
      memory.copy(nodes, candidates, found);
      end = nodes + found;
    }
    for (let cluster = 16 * group; cluster < min(16 * group + 16, realClusterCount()); cluster++) {
      const last = childrenInRange(0, nodes, end, boxOf(0, cluster), squareRange, cluster, candidates);
      buildExclusionMasks(cluster);
      writeRows(cluster, testCandidates(cluster, last));
    }
  }
}
