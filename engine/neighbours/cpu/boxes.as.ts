// A tree of bounding boxes over the clusters. Node n of a level holds the boxes of nodes 4n to 4n + 3 of the level
// below (of clusters, at level 0), as vectors of low x, y, z and high x, y, z.
import { allocate } from '../../runtime/cpu/arena.as';
import { int, setInt } from '../../runtime/cpu/frame.as';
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
  return int(boxLevels, level) + NODE_BYTES * (index >> 2) + 4 * (index & 3);
}

/** `pmin` passes over a NaN in its second argument, and so over empty lanes. */
function least(a: v128, b: v128, c: v128, d: v128): v128 {
  const none = splat(Infinity);
  const low = f32x4.pmin(
    f32x4.pmin(none, lowHalves(zipLow(a, b), zipLow(c, d))),
    highHalves(zipLow(a, b), zipLow(c, d)),
  );
  return f32x4.pmin(f32x4.pmin(low, lowHalves(zipHigh(a, b), zipHigh(c, d))), highHalves(zipHigh(a, b), zipHigh(c, d)));
}

/** The least of `sign` times each of four children's vectors, times `sign`. */
function boundOf(first: usize, stride: usize, children: i32, sign: f32): v128 {
  const flip = splat(sign);
  const none = splat(NaN);
  const a = f32x4.mul(flip, v128.load(first));
  const b = children > 1 ? f32x4.mul(flip, v128.load(first + stride)) : none;
  const c = children > 2 ? f32x4.mul(flip, v128.load(first + 2 * stride)) : none;
  const d = children > 3 ? f32x4.mul(flip, v128.load(first + 3 * stride)) : none;
  return f32x4.mul(flip, least(a, b, c, d));
}

export function buildBoxes(): void {
  for (let level = 0; level <= topLevel(); level++) {
    const nodes = allocate((NODE_BYTES * nodeCount(level) + 63) & ~63);
    setInt(boxLevels, level, nodes as i32);
    const below = level ? (int(boxLevels, level - 1) as usize) : layout.points;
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

function gap(node: usize, low: v128, high: v128): v128 {
  return f32x4.pmax(zero(), f32x4.pmax(sub(v128.load(node), high), sub(low, v128.load(node, 48))));
}

/**
 * Lists at `to` the children, from index `lowest` on, of the nodes listed from `from` to `end`, that come within
 * range of a box. Returns the end of the new list.
 */
export function childrenInRange(
  level: i32,
  from: usize,
  end: usize,
  box: usize,
  squareRange: f32,
  lowest: i32,
  to: usize,
): usize {
  const nodes = int(boxLevels, level) as usize;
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
    const x = inline.always(gap(node, lowX, highX));
    const y = inline.always(gap(node + 16, lowY, highY));
    const z = inline.always(gap(node + 32, lowZ, highZ));
    let near = i32x4.bitmask(f32x4.lt(square3(x, y, z), limit));
    if (child < lowest) near &= -1 << min(lowest - child, 4);
    // Each child is written, and is overwritten unless it is near: a branch here could not be predicted.
    store<i32>(to, child);
    to += (near << 2) & 4;
    store<i32>(to, child + 1);
    to += (near << 1) & 4;
    store<i32>(to, child + 2);
    to += near & 4;
    store<i32>(to, child + 3);
    to += (near >> 1) & 4;
  }
  return to;
}
