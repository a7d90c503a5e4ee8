// Sorts the atoms along a k-d tree, so that every aligned run of 4ⁿ atoms is compact, however uneven the density.
// An atom's place in this order is its slot, and each four slots are a cluster.
import { fail, LOST_ATOM } from '../../runtime/cpu/arena.as';
import {
  atomCount,
  cell,
  double,
  inverseCell,
  periodic,
  positions,
  times,
  transformed,
} from '../../runtime/cpu/frame.as';
import { splat, sub } from '../../runtime/cpu/vector.as';

/** For each slot: x, y and z in single precision, near the origin, and then the atom's index. */
export let sorted: usize;

/** No sound run takes an atom this many cell lengths away, or Å without a cell. */
const FARTHEST: f64 = 1e9;

export function atomAt(slot: i32): i32 {
  return load<i32>(sorted + 16 * slot, 12);
}

/** How many of cell vector k bring a position into the cell. */
export function wrapOf(position: usize, k: i32): f64 {
  return periodic ? -floor(transformed(position, inverseCell, k)) : 0;
}

/** Starts from the atoms' own order, so that earlier sorts do not matter. Returns whether all positions are finite. */
export function wrapAtoms(first: i32, last: i32): bool {
  for (let atom = first; atom < last; atom++) {
    const position = positions + 24 * atom;
    const a = wrapOf(position, 0);
    const b = wrapOf(position, 1);
    const c = wrapOf(position, 2);
    const size = abs(double(position, 0)) + abs(double(position, 1)) + abs(double(position, 2));
    const remoteness = periodic ? abs(a) + abs(b) + abs(c) : size;
    if (!(remoteness < Infinity)) return false;
    if (remoteness > FARTHEST) fail(LOST_ATOM, atom);
    for (let k = 0; k < 3; k++) {
      const x = double(position, k);
      store<f32>(sorted + 16 * atom + 4 * k, (x + (periodic ? times(a, b, c, cell, k) : -double(positions, k))) as f32);
    }
    store<i32>(sorted + 16 * atom, atom, 12);
  }
  return true;
}

/** The offset, in a slot, of the coordinate that varies most. */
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

/** Lomuto's partition without a branch. Returns the end of the items below the pivot, or also at it. */
function partition(start: usize, end: usize, axis: usize, pivot: f32, inclusive: bool): usize {
  let boundary = start;
  for (let item = start; item < end; item += 16) {
    const key = load<f32>(item + axis);
    const moved = v128.load(item);
    v128.store(item, v128.load(boundary));
    v128.store(boundary, moved);
    boundary += 16 * usize(inclusive ? key <= pivot : key < pivot);
  }
  return boundary;
}

/** Quickselect: afterwards no item before `middle` is beyond any item from it on. */
function divide(start: usize, middle: usize, end: usize): void {
  const axis = longestAxis(start, end);
  let random: u32 = 1;
  while (start < middle && middle < end) {
    // The median of three scattered items, which the regular order of a crystal cannot fool.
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
  if (skip <= 0) divide(sorted + 16 * first, sorted + 16 * (first + left), sorted + 16 * (first + count));
  const below = skip > 0 ? levels : levels - 1;
  sortNode(first, left, skip - 1, below, from, to);
  sortNode(first + left, count - left, skip - 1, below, from, to);
}

/** Sorts some levels below the nodes at one depth whose centres lie among slots `from` to `to`. */
export function sortLevels(depth: i32, levels: i32, from: i32, to: i32): void {
  sortNode(0, atomCount, depth, levels, from, to);
}
