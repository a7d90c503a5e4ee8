// The data of the clusters, laid out after each sort. Periodic images within the list's range become ghost clusters,
// like the ghost atoms of LAMMPS. They are numbered after the real clusters, so the search and the pair kernels need no
// shift vectors. Of each two opposite images only one is made (a half shell), so each pair is listed once.
import { allocate, clearArena, fail, PAIR_TOO_LONG, TOO_MANY_IMAGES } from '../../runtime/cpu/arena.as';
import {
  atomCount,
  doubleAt,
  intAt,
  inverseCell,
  latticeVector,
  periodic,
  positions,
  setInt,
} from '../../runtime/cpu/configuration.as';
import { add, mad, mul, splat, sub, transpose } from '../../runtime/cpu/vector.as';
import { atomAt, sorted, wrapShift } from './sort.as';

export let cutoff: f64;
/** The cutoff for i-atoms without Lennard-Jones interactions, such as water's hydrogens. It is at most `cutoff`. */
export let cutoffWithoutLj: f64;
/** The Verlet buffer: the list holds the pairs within `cutoff` + `skin`. */
export let skin: f64;
export let threadCount: i32;
/** Arrays by atom: the charge (a float), the Lennard-Jones type (0 for none), the species, and the slot. */
export let charges: usize;
export let ljTypes: usize;
export let species: usize;
export let slots: usize;
export let speciesCount: i32;
/** For each slot, its reference record: see `REFERENCE_BYTES`. */
export let references: usize;
/** For each real cluster: the index of its first ghost, or 0; and two vectors that bound its fractional coordinates. */
export let firstGhosts: usize;
export let fractionalBounds: usize;
/** A shared counter: the next group of i-clusters that no thread has searched. */
export let nextGroup: usize;
export let layout: Layout = changetype<Layout>(0);

/** The shared layout of the clusters, which thread 0 sets at each rebuild. */
@unmanaged
export class Layout {
  /**
   * The fixed-point unit, in Å. Coordinates are integer multiples of it modulo 2³², so the difference of two that are
   * in range is exact however far they are from the origin.
   */
  unit: f64;
  /** A bound on the rounding error of `points`, in Å. The search adds it to its range. */
  margin: f64;
  /** Whether all pairs are evaluated, without a search. This is for open systems that the cutoff nearly spans. */
  allPairs: bool;
  /**
   * Whether the virial is the single sum Σ r ⊗ f over atoms and ghosts. That is faster than the sum over pairs, but
   * loses digits in a large system.
   */
  singleSumVirial: bool;
  /** The number of clusters, real and ghost. */
  count: i32;
  /** The address of the `Ghost` records. */
  ghosts: usize;
  /** For each cluster: vectors of x, y and z in fixed point, and of the charges. */
  clusters: usize;
  /** For each cluster: a vector of Lennard-Jones types; and one of species. */
  ljTypes: usize;
  species: usize;
  /**
   * For each cluster: vectors of x, y and z as floats, and a fourth that a force may use as scratch. Padding lanes are
   * NaN. The ghosts' points are updated only at a rebuild.
   */
  points: usize;
  /** A force buffer for each thread, laid out like `clusters`: vectors of fx, fy and fz, and one of scratch. */
  forces: usize;
}

/**
 * A reference record is an atom at the last rebuild: three doubles for its position, and at `REFERENCE_IMAGE` three
 * integers for the lattice translation that wrapped it into the cell.
 */
export const REFERENCE_BYTES = 40;
export const REFERENCE_IMAGE = 24;

/** A periodic image of the real cluster `source`, shifted by a, b and c cell vectors. */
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
/** In Å: the largest system whose virial is a single sum. */
const MAX_SINGLE_SUM_EXTENT: f64 = 250;
const MAX_IMAGES: f64 = 1e6;
/** In Å. Beyond this, the fixed-point unit would be too coarse for close pairs. */
const MAX_PAIR_DISTANCE: f64 = 5e4;

export function realClusterCount(): i32 {
  return (atomCount + 3) >> 2;
}

/** The offset of a slot's x among the clusters, and of its fx among the forces. */
export function slotOffset(slot: i32): usize {
  return 64 * (slot >> 2) + 4 * (slot & 3);
}

export function ghostAt(cluster: i32): Ghost {
  return changetype<Ghost>(layout.ghosts + GHOST_BYTES * (cluster - realClusterCount()));
}

/** Iterates over a real cluster's images: the cluster itself, then its ghosts, and 0 at the end. */
export function nextImage(cluster: i32, image: i32): i32 {
  return image === cluster ? intAt(firstGhosts, cluster) : ghostAt(image).next;
}

/**
 * The list's range as a fraction of the cell's width along axis k. Column k of the inverse cell has the length 1/width.
 */
function fractionalRange(k: i32): f64 {
  const x = doubleAt(inverseCell, k);
  const y = doubleAt(inverseCell, 3 + k);
  const z = doubleAt(inverseCell, 6 + k);
  return (cutoff + skin + layout.margin) * sqrt(x * x + y * y + z * z) + 1e-5;
}

function inverseRow(row: i32): v128 {
  const start = inverseCell + 24 * row;
  return f32x4(doubleAt(start, 0) as f32, doubleAt(start, 1) as f32, doubleAt(start, 2) as f32, 0);
}

/** Stores the reference records, slots and fractional bounds of some real clusters. */
export function storeReferences(first: i32, last: i32): void {
  const perX = inverseRow(0);
  const perY = inverseRow(1);
  const perZ = inverseRow(2);
  for (let cluster = first; cluster < last; cluster++) {
    let low = splat(Infinity);
    let high = splat(-Infinity);
    for (let slot = 4 * cluster; slot < min(4 * cluster + 4, atomCount); slot++) {
      const position = positions + 24 * atomAt(slot);
      const reference = references + REFERENCE_BYTES * slot;
      setInt(slots, atomAt(slot), slot);
      for (let k = 0; k < 3; k++) {
        store<f64>(reference + 8 * k, doubleAt(position, k));
        setInt(reference + REFERENCE_IMAGE, k, wrapShift(position, k) as i32);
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

/** Makes the ghosts of the half shell: the images whose first non-zero index is positive. */
function addGhosts(): void {
  const range = f32x4(fractionalRange(0) as f32, fractionalRange(1) as f32, fractionalRange(2) as f32, 1);
  if (!((2 + fractionalRange(0)) * (2 + fractionalRange(1)) * (2 + fractionalRange(2)) < MAX_IMAGES))
    fail(TOO_MANY_IMAGES, 0);
  const lastA = 1 + (fractionalRange(0) as i32);
  const lastB = 1 + (fractionalRange(1) as i32);
  const lastC = 1 + (fractionalRange(2) as i32);
  for (let a = 0; a <= lastA; a++) {
    for (let b = a ? -lastB : 0; b <= lastB; b++) {
      for (let c = a || b ? -lastC : 1; c <= lastC; c++) addImage(a, b, c, range);
    }
  }
}

/** Makes a ghost of each real cluster that is within range of the cell when shifted by (a, b, c). */
function addImage(a: i32, b: i32, c: i32, range: v128): void {
  const image = f32x4(a as f32, b as f32, c as f32, 0);
  const lowest = f32x4.neg(add(range, image));
  const highest = sub(add(range, splat(1)), image);
  for (let source = 0, count = realClusterCount(); source < count; source++) {
    const bounds = fractionalBounds + 32 * source;
    if (v128.any_true(v128.or(f32x4.gt(v128.load(bounds), highest), f32x4.lt(v128.load(bounds, 16), lowest)))) continue;
    const ghost = changetype<Ghost>(allocate(GHOST_BYTES));
    ghost.a = a;
    ghost.b = b;
    ghost.c = c;
    ghost.source = source;
    ghost.next = intAt(firstGhosts, source);
    setInt(firstGhosts, source, layout.count++);
  }
}

function boundingBoxDiagonal(): f64 {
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

/** Chooses the fixed-point unit, makes the ghosts, and allocates the clusters' arrays. Only thread 0 calls this. */
export function layOutClusters(): void {
  const extent = boundingBoxDiagonal();
  layout.allPairs = !periodic && cutoff > 0.75 * extent;
  layout.singleSumVirial = extent < MAX_SINGLE_SUM_EXTENT;
  const longest = (layout.allPairs ? extent : cutoff) + skin;
  layout.margin = 1e-6 * (extent + longest);
  if (longest > MAX_PAIR_DISTANCE) fail(PAIR_TOO_LONG, 0);
  // 2³¹ units span the longest that a listed pair can become before the next rebuild, and 2⁵¹ span all the atoms.
  layout.unit = ((periodic ? 3 * longest : longest + skin) + 8 * layout.margin) / 2147483648;
  layout.count = realClusterCount();
  setInt(nextGroup, 0, 0);
  clearArena();
  layout.ghosts = allocate(0);
  if (periodic) addGhosts();
  // Pads the ghosts to a whole cache line.
  allocate(GHOST_BYTES * ((layout.count - realClusterCount()) & 1));
  const bytes = 64 * (layout.count as u64);
  layout.clusters = allocate(bytes);
  layout.points = allocate(bytes);
  layout.forces = allocate(bytes * threadCount);
  layout.ljTypes = allocate((bytes / 4 + 63) & ~63);
  layout.species = allocate((bytes / 4 + 63) & ~63);
}

/** Writes the charges, Lennard-Jones types, species and points of some real clusters and of their ghosts. */
export function fillClusters(first: i32, last: i32): void {
  for (let cluster = first; cluster < last; cluster++) {
    const points = layout.points + 64 * cluster;
    const clusterData = layout.clusters + 64 * cluster;
    const clusterLjTypes = layout.ljTypes + 16 * cluster;
    transpose(sorted + 64 * cluster, 16, points, 16);
    for (let lane = 0; lane < 4; lane++) {
      const slot = 4 * cluster + lane;
      setInt(clusterData + 48, lane, slot < atomCount ? intAt(charges, atomAt(slot)) : 0);
      setInt(clusterLjTypes, lane, slot < atomCount ? intAt(ljTypes, atomAt(slot)) : 0);
      setInt(layout.species, slot, slot < atomCount ? intAt(species, atomAt(slot)) : 0);
      for (let k = 0; slot >= atomCount && k < 3; k++) store<f32>(points + 16 * k + 4 * lane, NaN);
    }
    for (let ghost = intAt(firstGhosts, cluster); ghost; ghost = ghostAt(ghost).next) {
      v128.store(layout.clusters + 64 * ghost, v128.load(clusterData, 48), 48);
      v128.store(layout.ljTypes + 16 * ghost, v128.load(clusterLjTypes));
      v128.store(layout.species + 16 * ghost, v128.load(layout.species + 16 * cluster));
      for (let k = 0; k < 3; k++) {
        const shift = splat(latticeVector(changetype<usize>(ghostAt(ghost)), k) as f32);
        v128.store(layout.points + 64 * ghost + 16 * k, add(v128.load(points + 16 * k), shift));
      }
    }
  }
}
