// Lays out the clusters after a sort. Periodic images that are in range become ghost clusters, which follow the real
// ones, so the search and the kernels know nothing of the cell. Only one of each two opposite images is needed.
import { allocate, clearArena, FAR_PAIRS, fail, THIN_CELL } from '../../runtime/cpu/arena.as';
import {
  atomCount,
  double,
  int,
  inverseCell,
  latticeVector,
  periodic,
  positions,
  setInt,
} from '../../runtime/cpu/frame.as';
import { add, mad, mul, splat, sub, transpose } from '../../runtime/cpu/vector.as';
import { atomAt, sorted, wrapOf } from './sort.as';

export let cutoff: f64;
/** That of the rows of atoms of kind 0. */
export let shortCutoff: f64;
export let skin: f64;
export let memberCount: i32;
/** For each atom: a float, an integer that is 0 for the cheapest kind of atom, the species, and the slot. */
export let charges: usize;
export let kinds: usize;
export let species: usize;
export let slots: usize;
export let speciesCount: i32;
/** An `Anchor` for each slot. */
export let anchors: usize;
/** For each real cluster, the index of its first ghost or 0; and its bounds along a, b and c, in two vectors. */
export let firstGhosts: usize;
export let fractionalBounds: usize;
/** An integer: the next group of clusters that no member has searched. */
export let nextGroup: usize;
export let layout: Layout = changetype<Layout>(0);

/** What the first member decides at a rebuild. */
@unmanaged
export class Layout {
  /** Coordinates are integers, modulo 2³², in this unit. Differences within range are exact wherever they lie. */
  unit: f64;
  /** How far rounding may have moved the points that the search uses. */
  margin: f64;
  /** Whether every atom simply meets every other, with no list. */
  allPairs: bool;
  /** Whether the virial is Σ r ⊗ f over the atoms. That is quicker than over pairs, but loses digits as r grows. */
  compact: bool;
  /** The real clusters and the ghosts. */
  count: i32;
  ghosts: usize;
  /** For each cluster, vectors of x, y, z and charge. */
  clusters: usize;
  /** For each cluster, a vector of kinds; and one of species. */
  kinds: usize;
  species: usize;
  /** For each cluster, vectors of x, y and z as floats, and a spare. Empty lanes are NaN. Only a rebuild moves the ghosts'. */
  points: usize;
  /** For each member, as many bytes as `clusters`, with vectors of fx, fy and fz. */
  forces: usize;
}

/** An atom as it was at the rebuild: its position, and the image that lay in the cell. */
export const ANCHOR_BYTES = 40;
export const ANCHOR_IMAGE = 24;

@unmanaged
export class Ghost {
  a: i32;
  b: i32;
  c: i32;
  source: i32;
  /** The next ghost of the same source, or 0. */
  next: i32;
}
const GHOST_BYTES = 32;
const WIDEST_COMPACT: f64 = 250;
const MAX_IMAGES: f64 = 1e6;
/** Beyond this the unit would be too coarse for close pairs. */
const LONGEST_PAIR: f64 = 5e4;

export function realCount(): i32 {
  return (atomCount + 3) >> 2;
}

/** The offset of a slot's x among the clusters, and of its fx among the forces. */
export function laneOf(slot: i32): usize {
  return 64 * (slot >> 2) + 4 * (slot & 3);
}

export function ghostAt(cluster: i32): Ghost {
  return changetype<Ghost>(layout.ghosts + GHOST_BYTES * (cluster - realCount()));
}

/** After a real cluster come its ghosts, and then 0. */
export function nextImage(cluster: i32, image: i32): i32 {
  return image === cluster ? int(firstGhosts, cluster) : ghostAt(image).next;
}

/** Entries k, 3 + k and 6 + k of the inverse cell have the length 1/width. */
function reachAlong(k: i32): f64 {
  const x = double(inverseCell, k);
  const y = double(inverseCell, 3 + k);
  const z = double(inverseCell, 6 + k);
  return (cutoff + skin + layout.margin) * sqrt(x * x + y * y + z * z) + 1e-5;
}

function inverseRow(row: i32): v128 {
  const start = inverseCell + 24 * row;
  return f32x4(double(start, 0) as f32, double(start, 1) as f32, double(start, 2) as f32, 0);
}

/** Fills in the anchors, slots and bounds of some real clusters. */
export function anchorClusters(first: i32, last: i32): void {
  const perX = inverseRow(0);
  const perY = inverseRow(1);
  const perZ = inverseRow(2);
  for (let cluster = first; cluster < last; cluster++) {
    let low = splat(Infinity);
    let high = splat(-Infinity);
    for (let slot = 4 * cluster; slot < min(4 * cluster + 4, atomCount); slot++) {
      const position = positions + 24 * atomAt(slot);
      const anchor = anchors + ANCHOR_BYTES * slot;
      setInt(slots, atomAt(slot), slot);
      for (let k = 0; k < 3; k++) {
        store<f64>(anchor + 8 * k, double(position, k));
        setInt(anchor + ANCHOR_IMAGE, k, wrapOf(position, k) as i32);
      }
      const point = sorted + 16 * slot;
      const ofZ = mul(v128.load32_splat(point, 8), perZ);
      const fractional = mad(v128.load32_splat(point), perX, mad(v128.load32_splat(point, 4), perY, ofZ));
      low = f32x4.pmin(low, fractional);
      high = f32x4.pmax(high, fractional);
    }
    v128.store(fractionalBounds + 32 * cluster, low);
    v128.store(fractionalBounds + 32 * cluster, high, 16);
    setInt(firstGhosts, cluster, 0);
  }
}

function addGhosts(): void {
  const reach = f32x4(reachAlong(0) as f32, reachAlong(1) as f32, reachAlong(2) as f32, 1);
  if (!((2 + reachAlong(0)) * (2 + reachAlong(1)) * (2 + reachAlong(2)) < MAX_IMAGES)) fail(THIN_CELL, 0);
  const lastA = 1 + (reachAlong(0) as i32);
  const lastB = 1 + (reachAlong(1) as i32);
  const lastC = 1 + (reachAlong(2) as i32);
  for (let a = 0; a <= lastA; a++) {
    for (let b = a ? -lastB : 0; b <= lastB; b++) {
      for (let c = a || b ? -lastC : 1; c <= lastC; c++) addImage(a, b, c, reach);
    }
  }
}

function addImage(a: i32, b: i32, c: i32, reach: v128): void {
  const image = f32x4(a as f32, b as f32, c as f32, 0);
  const lowest = f32x4.neg(add(reach, image));
  const highest = sub(add(reach, splat(1)), image);
  for (let source = 0, count = realCount(); source < count; source++) {
    const bounds = fractionalBounds + 32 * source;
    if (v128.any_true(v128.or(f32x4.gt(v128.load(bounds), highest), f32x4.lt(v128.load(bounds, 16), lowest)))) continue;
    const ghost = changetype<Ghost>(allocate(GHOST_BYTES));
    ghost.a = a;
    ghost.b = b;
    ghost.c = c;
    ghost.source = source;
    ghost.next = int(firstGhosts, source);
    setInt(firstGhosts, source, layout.count++);
  }
}

function diagonal(): f64 {
  let low = splat(0);
  let high = splat(0);
  for (let slot = 0; slot < atomCount; slot++) {
    const point = v128.and(v128.load(sorted + 16 * slot), i32x4(-1, -1, -1, 0));
    low = f32x4.pmin(low, point);
    high = f32x4.pmax(high, point);
  }
  const size = mul(sub(high, low), sub(high, low));
  return sqrt<f64>(f32x4.extract_lane(size, 0) + f32x4.extract_lane(size, 1) + f32x4.extract_lane(size, 2));
}

/** The first member's work: chooses the unit, finds the ghosts, and deals out the arena. */
export function layOutClusters(): void {
  const extent = diagonal();
  layout.allPairs = !periodic && cutoff > 0.75 * extent;
  layout.compact = extent < WIDEST_COMPACT;
  const longest = (layout.allPairs ? extent : cutoff) + skin;
  layout.margin = 1e-6 * (extent + longest);
  if (longest > LONGEST_PAIR) fail(FAR_PAIRS, 0);
  // 2³¹ units span the longest that a listed pair can become before the next rebuild, and 2⁵¹ span all the atoms.
  layout.unit = ((periodic ? 3 * longest : longest + skin) + 8 * layout.margin) / 2147483648;
  layout.count = realCount();
  setInt(nextGroup, 0, 0);
  clearArena();
  layout.ghosts = allocate(0);
  if (periodic) addGhosts();
  allocate(GHOST_BYTES * ((layout.count - realCount()) & 1));
  const bytes = 64 * (layout.count as u64);
  layout.clusters = allocate(bytes);
  layout.points = allocate(bytes);
  layout.forces = allocate(bytes * memberCount);
  layout.kinds = allocate((bytes / 4 + 63) & ~63);
  layout.species = allocate((bytes / 4 + 63) & ~63);
}

/** Writes the charges, kinds, species and points of some real clusters and of their ghosts. */
export function fillClusters(first: i32, last: i32): void {
  for (let cluster = first; cluster < last; cluster++) {
    const points = layout.points + 64 * cluster;
    const record = layout.clusters + 64 * cluster;
    const ownKinds = layout.kinds + 16 * cluster;
    transpose(sorted + 64 * cluster, 16, points, 16);
    for (let lane = 0; lane < 4; lane++) {
      const slot = 4 * cluster + lane;
      setInt(record + 48, lane, slot < atomCount ? int(charges, atomAt(slot)) : 0);
      setInt(ownKinds, lane, slot < atomCount ? int(kinds, atomAt(slot)) : 0);
      setInt(layout.species, slot, slot < atomCount ? int(species, atomAt(slot)) : 0);
      for (let k = 0; slot >= atomCount && k < 3; k++) store<f32>(points + 16 * k + 4 * lane, NaN);
    }
    for (let ghost = int(firstGhosts, cluster); ghost; ghost = ghostAt(ghost).next) {
      v128.store(layout.clusters + 64 * ghost, v128.load(record, 48), 48);
      v128.store(layout.kinds + 16 * ghost, v128.load(ownKinds));
      v128.store(layout.species + 16 * ghost, v128.load(layout.species + 16 * cluster));
      for (let k = 0; k < 3; k++) {
        const shift = splat(latticeVector(changetype<usize>(ghostAt(ghost)), k) as f32);
        v128.store(layout.points + 64 * ghost + 16 * k, add(v128.load(points + 16 * k), shift));
      }
    }
  }
}
