// Builds the pair list. Each atom gets a row of entries, one for each later cluster with an atom in range: the
// cluster's byte offset, and in the low four bits the lanes that count. A row is sorted into shells by distance, so a
// step reads only as far as the atoms' motion since the rebuild requires.
import { allocate } from '../../runtime/cpu/arena.as';
import { atomCount, int, setInt } from '../../runtime/cpu/frame.as';
import { add, mad, mul, pinned, ROUNDER, splat, square3, sub, zero } from '../../runtime/cpu/vector.as';
import { boxOf, childrenInRange, topLevel } from './boxes.as';
import {
  ANCHOR_BYTES,
  ANCHOR_IMAGE,
  anchors,
  cutoff,
  firstGhosts,
  ghostAt,
  layout,
  nextGroup,
  realCount,
  shortCutoff,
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
/** The exclusions of atom i are records `exclusionStarts[i]` to `[i + 1]`: an image a, b, c and the other atom. */
export let exclusionStarts: usize;
export let exclusions: usize;
/** This member's counters: for each lane, one for each shell and one for rejects. */
export let counters: usize;

const CHUNK_BYTES: usize = 65536;
let chunk: usize;
let chunkEnd: usize;
/** For each cluster, the lanes that each lane of another cluster must not meet, a byte each; and which other cluster. */
let marks: usize;
let candidates: usize;
/** For each candidate, a vector of entries and a vector of their distances, later of their counters. */
let unsorted: usize;

function clusterWithImage(cluster: i32, a: i32, b: i32, c: i32): i32 {
  if ((a | b | c) === 0) return cluster;
  for (let index = int(firstGhosts, cluster); index; index = ghostAt(index).next) {
    const ghost = ghostAt(index);
    if (ghost.a === a && ghost.b === b && ghost.c === c) return index;
  }
  return -1;
}

function mark(other: i32, cluster: i32, bits: i32): void {
  const own = marks + 8 * other;
  store<i32>(own, (int(own, 1) === cluster ? int(own, 0) : 0) | bits);
  store<i32>(own, cluster, 4);
}

function markExclusions(cluster: i32): void {
  // Within a cluster, an atom meets only those after it.
  mark(cluster, cluster, 0x0f070301);
  for (let slot = 4 * cluster; slot < min(4 * cluster + 4, atomCount); slot++) {
    const own = anchors + ANCHOR_BYTES * slot + ANCHOR_IMAGE;
    for (let n = int(exclusionStarts, atomAt(slot)), end = int(exclusionStarts, atomAt(slot) + 1); n < end; n++) {
      const record = exclusions + 16 * n;
      const other = int(slots, int(record, 3));
      const theirs = anchors + ANCHOR_BYTES * other + ANCHOR_IMAGE;
      const a = int(record, 0) + int(own, 0) - int(theirs, 0);
      const b = int(record, 1) + int(own, 1) - int(theirs, 1);
      const c = int(record, 2) + int(own, 2) - int(theirs, 2);
      const found = inline.always(clusterWithImage(other >> 2, a, b, c));
      if (found >= cluster) mark(found, cluster, 1 << (8 * (slot & 3) + (other & 3)));
    }
  }
}

function squareDistances(x: v128, y: v128, z: v128, point: usize): v128 {
  const dx = sub(x, v128.load32_splat(point));
  return square3(dx, sub(y, v128.load32_splat(point, 16)), sub(z, v128.load32_splat(point, 32)));
}

function count(counter: usize): void {
  store<u32>(counter, load<u32>(counter) + 4);
}

/** Shifts in a bit for whether a distance is in range. A true comparison is −1. */
function withBit(bits: v128, square: v128, limit: v128): v128 {
  return i32x4.sub(i32x4.add(bits, bits), f32x4.lt(square, limit));
}

/** The cutoff of each of a cluster's rows, and a margin for rounding. */
function cutoffsOf(cluster: i32): v128 {
  const isShort = i32x4.eq(v128.load(layout.kinds + 16 * cluster), zero());
  return v128.bitselect(splat((shortCutoff + layout.margin) as f32), splat((cutoff + layout.margin) as f32), isShort);
}

/** Finds each lane's entry and least squared distance for each candidate. Returns the end of those. */
function measureCandidates(cluster: i32, end: usize): usize {
  const points = layout.points;
  const x = v128.load(points + 64 * cluster);
  const y = v128.load(points + 64 * cluster, 16);
  const z = v128.load(points + 64 * cluster, 32);
  const range = add(cutoffsOf(cluster), splat(skin as f32));
  const limit = pinned(mul(range, range));
  const excluded = marks;
  let out = unsorted;
  for (let candidate = candidates; candidate < end; candidate += 4, out += 32) {
    const other = load<i32>(candidate);
    const point = points + 64 * other;
    const r3 = inline.always(squareDistances(x, y, z, point + 12));
    const r2 = inline.always(squareDistances(x, y, z, point + 8));
    v128.store(out, f32x4.pmin(r2, r3), 16);
    const r1 = inline.always(squareDistances(x, y, z, point + 4));
    const r0 = inline.always(squareDistances(x, y, z, point));
    v128.store(out, f32x4.pmin(f32x4.pmin(r0, r1), v128.load(out, 16)), 16);
    const near = withBit(withBit(withBit(i32x4.neg(f32x4.lt(r3, limit)), r2, limit), r1, limit), r0, limit);
    const bytes = select(load<i32>(excluded + 8 * other), 0, load<i32>(excluded + 8 * other, 4) === cluster);
    const marked = i32x4.extend_low_i16x8_u(i16x8.extend_low_i8x16_u(i32x4.splat(bytes)));
    v128.store(out, v128.or(v128.andnot(near, marked), i32x4.shl(v128.load32_splat(candidate), 6)));
  }
  return out;
}

/** Turns each distance into the address of its shell's counter, and counts the bytes of each shell. */
function countShells(cluster: i32, end: usize): void {
  const perLength = pinned(splat((SHELLS / skin) as f32));
  const offset = pinned(sub(splat(-0.5), mul(cutoffsOf(cluster), perLength)));
  const lanes = pinned(i32x4.add(i32x4.splat(counters as i32), i32x4(0, ROW_BYTES, 2 * ROW_BYTES, 3 * ROW_BYTES)));
  const outermost = pinned(splat(f32(SHELLS - 1)));
  const rejects = pinned(splat(f32(SHELLS)));
  const rounder = pinned(splat(ROUNDER));
  for (let item = unsorted; item < end; item += 32) {
    const shell = f32x4.pmin(outermost, mad(f32x4.sqrt(v128.load(item, 16)), perLength, offset));
    const empty = i32x4.eq(i32x4.shl(v128.load(item), 28), zero());
    const rounded = add(f32x4.pmax(v128.and(empty, rejects), shell), rounder);
    v128.store(item, i32x4.add(lanes, i32x4.shl(i32x4.sub(rounded, rounder), 2)), 16);
  }
  for (let item = unsorted; item < end; item += 32) {
    count(load<usize>(item, 16));
    count(load<usize>(item, 20));
    count(load<usize>(item, 24));
    count(load<usize>(item, 28));
  }
}

function place(item: usize): void {
  const counter = load<usize>(item, 16);
  const to = load<usize>(counter);
  store<u32>(to, load<u32>(item));
  store<usize>(counter, to + 4);
}

/** A counting sort of the entries into four rows. */
function writeRows(cluster: i32, end: usize): void {
  countShells(cluster, end);
  const most = (end - unsorted) / 2;
  if (chunk + most > chunkEnd) {
    const bytes = max(CHUNK_BYTES, (8 * most + 63) & ~63);
    chunk = allocate(bytes);
    chunkEnd = chunk + bytes;
  }
  let cost = 0;
  for (let lane = 0; lane < 4; lane++) {
    const row = rows + ROW_BYTES * (4 * cluster + lane);
    const own = counters + ROW_BYTES * lane;
    store<usize>(row, chunk);
    for (let shell = 0; shell < SHELLS; shell++) {
      const bytes = int(own, shell);
      store<usize>(own + 4 * shell, chunk);
      chunk += bytes;
      store<usize>(row + 4 * shell, chunk, 4);
    }
    // The rejects overwrite the candidates, which are no longer needed.
    store<usize>(own + 4 * SHELLS, candidates);
    const usual = ((int(row, SHELLS / 2) - int(row, 0)) >>> 2) + 3;
    cost += usual * (int(layout.kinds, 4 * cluster + lane) ? 3 : 2);
  }
  setInt(costs, cluster, cost);
  for (let item = unsorted; item < end; item += 32) {
    inline.always(place(item));
    inline.always(place(item + 4));
    inline.always(place(item + 8));
    inline.always(place(item + 12));
  }
  for (let n = 0; n < ROW_BYTES; n += 4) v128.store(counters + 4 * n, zero());
}

/** Takes groups of 16 clusters until none is left. A row is the same whichever member writes it. */
export function searchPairs(): void {
  const bytes = ((4 * layout.count + 127) & ~63) as u64;
  marks = allocate(2 * bytes);
  candidates = allocate(bytes);
  unsorted = allocate(8 * bytes);
  const nodes = allocate(bytes);
  memory.fill(marks, 0, (2 * bytes) as usize);
  memory.fill(counters, 0, 4 * ROW_BYTES);
  chunk = chunkEnd = 0;
  const range = cutoff + skin + layout.margin;
  const squareRange = (range * range) as f32;

  for (let group = atomic.add<i32>(nextGroup, 1); 16 * group < realCount(); group = atomic.add<i32>(nextGroup, 1)) {
    setInt(nodes, 0, 0);
    let end = nodes + 4;
    for (let level = topLevel(); level > 0; level--) {
      const lowest = (16 * group) >> (2 * level);
      const found = childrenInRange(level, nodes, end, boxOf(2, group), squareRange, lowest, candidates) - candidates;
      memory.copy(nodes, candidates, found);
      end = nodes + found;
    }
    for (let cluster = 16 * group; cluster < min(16 * group + 16, realCount()); cluster++) {
      const last = childrenInRange(0, nodes, end, boxOf(0, cluster), squareRange, cluster, candidates);
      markExclusions(cluster);
      writeRows(cluster, measureCandidates(cluster, last));
    }
  }
}
