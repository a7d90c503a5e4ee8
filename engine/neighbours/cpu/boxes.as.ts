// A bounding-volume hierarchy over the clusters, for the pair search. Each node has four children: node n of a level
// holds the bounding boxes of nodes 4n to 4n + 3 of the level below, or of those clusters at level 0. It stores them as
// six vectors, low x, y, z and high x, y, z, with one child in each lane.
import { allocate } from '../../runtime/cpu/arena.as';
import { intAt, setInt } from '../../runtime/cpu/configuration.as';
import { highHalves, lowHalves, splat, square3, sub, zero, zipHigh, zipLow } from '../../runtime/cpu/vector.as';
import { layout } from './clusters.as';

/** The address of each level. */
export let boxLevels: usize;

const NODE_BYTES = 96;

function nodeCount(level: i32): i32 {
  return ((layout.count - 1) >> (2 * level + 2)) + 1;
}

/** The level that has one node. It is at least 2, so that there is a box for each group of 16 clusters. */
export function topLevel(): i32 {
  return max(2, (31 - clz(layout.count - 1)) >> 1);
}

/** The address of the low x of child `index` of a level. Its other bounds follow at every 16 bytes. */
export function boxOf(level: i32, index: i32): usize {
  return intAt(boxLevels, level) + NODE_BYTES * (index >> 2) + 4 * (index & 3);
}

/**
 * The minima of a, b, c and d, each over its four lanes. `pmin` ignores a NaN in its second argument, so padding is
 * skipped.
 */
function laneMinima(a: v128, b: v128, c: v128, d: v128): v128 {
  const none = splat(Infinity);
  const low = f32x4.pmin(
    f32x4.pmin(none, lowHalves(zipLow(a, b), zipLow(c, d))),
    highHalves(zipLow(a, b), zipLow(c, d)),
  );
  return f32x4.pmin(f32x4.pmin(low, lowHalves(zipHigh(a, b), zipHigh(c, d))), highHalves(zipHigh(a, b), zipHigh(c, d)));
}

/**
 * One bound of up to four children, whose vectors are `stride` bytes apart: their minima for a `sign` of 1, and maxima
 * for −1.
 */
function boundOf(first: usize, stride: usize, children: i32, sign: f32): v128 {
  const flip = splat(sign);
  const none = splat(NaN);
  const a = f32x4.mul(flip, v128.load(first));
  const b = children > 1 ? f32x4.mul(flip, v128.load(first + stride)) : none;
  const c = children > 2 ? f32x4.mul(flip, v128.load(first + 2 * stride)) : none;
  const d = children > 3 ? f32x4.mul(flip, v128.load(first + 3 * stride)) : none;
  return f32x4.mul(flip, laneMinima(a, b, c, d));
}

/** Builds the tree from the bottom up. Only one thread calls this. */
export function buildBoxes(): void {
  for (let level = 0; level <= topLevel(); level++) {
    const nodes = allocate((NODE_BYTES * nodeCount(level) + 63) & ~63);
    setInt(boxLevels, level, nodes as i32);
    const below = level ? (intAt(boxLevels, level - 1) as usize) : layout.points;
    const stride: usize = level ? NODE_BYTES : 64;
    const highs: usize = level ? 48 : 0;
    const childCount = level ? nodeCount(level - 1) : layout.count;
    for (let node = 0; node < nodeCount(level); node++) {
      for (let axis: usize = 0; axis < 48; axis += 16) {
        const first = below + 4 * node * stride + axis;
        v128.store(nodes + NODE_BYTES * node + axis, boundOf(first, stride, childCount - 4 * node, 1));
        v128.store(nodes + NODE_BYTES * node + axis, boundOf(first + highs, stride, childCount - 4 * node, -1), 48);
      }
    }
  }
}

/** The distance along one axis from an interval to each of a node's four boxes. It is zero where they overlap. */
function axisDistance(node: usize, low: v128, high: v128): v128 {
  return f32x4.pmax(zero(), f32x4.pmax(sub(v128.load(node), high), sub(low, v128.load(node, 48))));
}

/**
 * One step down the tree. Of the nodes listed from `from` to `end`, it lists at `to` the children whose boxes are
 * within range of `box`, skipping indices below `firstChild`. Returns the end of the new list.
 */
export function childrenInRange(
  level: i32,
  from: usize,
  end: usize,
  box: usize,
  squareRange: f32,
  firstChild: i32,
  to: usize,
): usize {
  const nodes = intAt(boxLevels, level) as usize;
  const lowX = v128.load32_splat(box);
  const lowY = v128.load32_splat(box, 16);
  const lowZ = v128.load32_splat(box, 32);
  const highX = v128.load32_splat(box, 48);
  const highY = v128.load32_splat(box, 64);
  const highZ = v128.load32_splat(box, 80);
  const limit = splat(squareRange);
  for (; from < end; from += 4) {
    const child = 4 * load<i32>(from);
    const node = nodes + (NODE_BYTES / 4) * child;
    const x = inline.always(axisDistance(node, lowX, highX));
    const y = inline.always(axisDistance(node + 16, lowY, highY));
    const z = inline.always(axisDistance(node + 32, lowZ, highZ));
    let inRange = i32x4.bitmask(f32x4.lt(square3(x, y, z), limit));
    if (child < firstChild) inRange &= -1 << min(firstChild - child, 4);
    // Branch-free compaction: every child is written, but the pointer advances only past those in range.
    store<i32>(to, child);
    to += (inRange << 2) & 4;
    store<i32>(to, child + 1);
    to += (inRange << 1) & 4;
    store<i32>(to, child + 2);
    to += inRange & 4;
    store<i32>(to, child + 3);
    to += (inRange >> 1) & 4;
  }
  return to;
}
