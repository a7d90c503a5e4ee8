// Sorts the atoms along a k-d tree, so that every aligned run of 4ⁿ atoms is compact, however uneven the density. An
// atom's index in this order is its slot, and four consecutive slots make a cluster.
import { fail, LOST_ATOM } from '../../runtime/cpu/arena.as';
import {
  atomCount,
  cell,
  doubleAt,
  inverseCell,
  periodic,
  positions,
  timesMatrix,
  timesMatrixAt,
} from '../../runtime/cpu/configuration.as';
import { splat, sub } from '../../runtime/cpu/vector.as';

/** For each slot: x, y and z in single precision, near the origin, and then the atom's index. */
export let sorted: usize;

/** An atom that is this many cell lengths from the origin, or Å without a cell, is lost: the system has blown up. */
const MAX_DISTANCE: f64 = 1e9;

export function atomAt(slot: i32): i32 {
  return load<i32>(sorted + 16 * slot, 12);
}

/** The multiple of cell vector k that wraps a position into the cell. */
export function wrapShift(position: usize, k: i32): f64 {
  return periodic ? -floor(timesMatrixAt(position, inverseCell, k)) : 0;
}

/**
 * Fills `sorted` with wrapped positions in atom order, so that the result does not depend on earlier sorts. Returns
 * whether all positions are finite.
 */
export function wrapAtoms(first: i32, last: i32): bool {
  for (let atom = first; atom < last; atom++) {
    const position = positions + 24 * atom;
    const a = wrapShift(position, 0);
    const b = wrapShift(position, 1);
    const c = wrapShift(position, 2);
    const size = abs(doubleAt(position, 0)) + abs(doubleAt(position, 1)) + abs(doubleAt(position, 2));
    const distance = periodic ? abs(a) + abs(b) + abs(c) : size;
    if (!(distance < Infinity)) return false;
    if (distance > MAX_DISTANCE) fail(LOST_ATOM, atom);
    for (let k = 0; k < 3; k++) {
      const x = doubleAt(position, k);
      store<f32>(
        sorted + 16 * atom + 4 * k,
        (x + (periodic ? timesMatrix(a, b, c, cell, k) : -doubleAt(positions, k))) as f32,
      );
    }
    store<i32>(sorted + 16 * atom, atom, 12);
  }
  return true;
}

/** The byte offset, within an item of `sorted`, of the coordinate with the widest range. */
function longestAxis(start: usize, end: usize): usize {
  // The index would be a denormal float, which is slow.
  const xyz = i32x4(-1, -1, -1, 0);
  let low = splat(Infinity);
  let high = splat(-Infinity);
  for (let item = start; item < end; item += 16) {
    const point = v128.and(v128.load(item), xyz);
    low = f32x4.pmin(low, point);
    high = f32x4.pmax(high, point);
  }
  const size = sub(high, low);
  const x = f32x4.extract_lane(size, 0);
  const y = f32x4.extract_lane(size, 1);
  const z = f32x4.extract_lane(size, 2);
  const zLongest = usize(z > x) & usize(z > y);
  return (4 * (usize(y > x) | zLongest)) << zLongest;
}

/**
 * Branch-free Lomuto partition. Returns the end of the items below the pivot, or at most equal to it if `inclusive`.
 */
function partition(start: usize, end: usize, axis: usize, pivot: f32, inclusive: bool): usize {
  let boundary = start;
  for (let item = start; item < end; item += 16) {
    const key = load<f32>(item + axis);
    const value = v128.load(item);
    v128.store(item, v128.load(boundary));
    v128.store(boundary, value);
    boundary += 16 * usize(inclusive ? key <= pivot : key < pivot);
  }
  return boundary;
}

/** Partitions items along their longest axis, so that none before `middle` lies beyond any from `middle` on. */
function quickselect(start: usize, middle: usize, end: usize): void {
  const axis = longestAxis(start, end);
  let random: u32 = 1;
  while (start < middle && middle < end) {
    // The pivot is the median of three pseudo-random items, since a crystal's regular order would defeat fixed ones.
    random = random * 1664525 + 1013904223;
    const count = ((end - start) / 16) as u64;
    const a = load<f32>(start + axis + 16 * usize((count * random) >> 32));
    const b = load<f32>(start + axis + 16 * usize((count * (random + 0x55555555)) >> 32));
    const c = load<f32>(start + axis + 16 * usize((count * (random - 0x55555555)) >> 32));
    const pivot = medianOf(splat(a), splat(b), splat(c));
    const boundary = inline.always(partition(start, end, axis, pivot, false));
    if (boundary > middle) end = boundary;
    else start = boundary > start ? boundary : inline.always(partition(start, end, axis, pivot, true));
  }
}

function medianOf(a: v128, b: v128, c: v128): f32 {
  return f32x4.extract_lane(f32x4.pmax(f32x4.pmin(a, b), f32x4.pmin(f32x4.pmax(a, b), c)), 0);
}

/** Descends `skip` levels from the node with slots `first` to `first + count`, and then sorts `levels` levels. */
function sortNode(first: i32, count: i32, skip: i32, levels: i32, from: i32, to: i32): void {
  if (count <= 4 || levels === 0) return;
  if (skip === 0) {
    const centre = first + (count >> 1);
    if (centre < from || centre >= to) return;
    from = 0;
    to = atomCount;
  }
  // Cut between blocks of the largest power of four that fits.
  const power = (31 - clz(count - 1)) & ~1;
  const left = ((((count - 1) >> power) + 2) >> 1) << power;
  if (skip <= 0) quickselect(sorted + 16 * first, sorted + 16 * (first + left), sorted + 16 * (first + count));
  const below = skip > 0 ? levels : levels - 1;
  sortNode(first, left, skip - 1, below, from, to);
  sortNode(first + left, count - left, skip - 1, below, from, to);
}

/** Sorts `levels` levels of the subtrees at `depth` whose middle slots lie from `from` to `to`. */
export function sortLevels(depth: i32, levels: i32, from: i32, to: i32): void {
  sortNode(0, atomCount, depth, levels, from, to);
}
