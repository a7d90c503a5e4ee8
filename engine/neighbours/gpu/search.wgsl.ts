/**
 * The kernels that build the neighbour list, by the cell-list method of ../reference/bins.ts. Bins divide the cell and
 * continue through its periodic images. Each is a linked list in a hash table, so small cells, empty space and open
 * systems need no special case.
 */
import type { Wgsl } from '../../runtime/gpu/shader.js';
import { BLOCK_SIZE, WORDS } from './tiles.wgsl.js';

/** The size of `SearchState` and the offsets of its fields, in words of four bytes. */
export const SEARCH = { words: 20, cutoff: 15, listRadius: 16, tiles: 17, blocks: 18 } as const;
/** The target for the mean number of atoms in a bin. It is below the block size to allow for density fluctuations. */
export const ATOMS_PER_BIN: number = 0.85 * BLOCK_SIZE;
/** Atoms per Å³ in water, as a guess for open systems. */
export const TYPICAL_DENSITY = 0.1;

export const SEARCH_TYPES: Wgsl = {
  code: /* wgsl */ `
// The inverse of the cell in which the list was built; the number of bins along a, b and c; the cutoff and the list
// radius; and the capacity, in tiles per block and in blocks.
struct SearchState { inverse: mat3x3f, bins: vec3i, cutoff: f32, listRadius: f32, tiles: u32, blocks: u32 }

// An atom's position when the list was built, the key of its present bin, and the next atom in its hash chain.
struct BinnedAtom { fraction: vec3i, key: u32, image: vec3i, next: u32 }`,
};

/**
 * WGSL for bins and their hash tables. `hashTables` starts with the stale flag and the number of blocks. Then come two
 * interleaved tables of chain heads: one of atoms, as index + 1, and one of blocks, as offsets. Zero ends a chain.
 */
export const BINNING: string = /* wgsl */ `
const STALE = 0u;
const BLOCK_COUNT = 1u;
const MAX_BINS = 1024;

// The reciprocals of the cell's perpendicular widths across a, b and c, in 1/Å.
fn inverseWidths() -> vec3f {
  let reciprocal = transpose(systems[0].inverse);
  return vec3f(length(reciprocal[0]), length(reciprocal[1]), length(reciprocal[2]));
}

fn binOf(i: u32, bins: vec3i) -> vec3i {
  let bin = vec3i((((vec3u(positions[i].fraction) ^ vec3u(1 << 31)) >> vec3u(10)) * vec3u(bins)) >> vec3u(22));
  return select(bin + positions[i].image * bins, bin, PERIODIC);
}

// Keys are unique among bins that are fewer than MAX_BINS apart along each axis.
fn keyOf(bin: vec3i) -> u32 { return u32(bin.x + MAX_BINS * (bin.y + MAX_BINS * bin.z)); }

// Knuth's multiplicative hash. The length of a table is a power of two.
fn atomSlot(key: u32) -> u32 {
  return 2 + 2 * ((key * 2654435761u) >> (countLeadingZeros(arrayLength(&hashTables) - 2) + 2));
}
fn blockSlot(key: u32) -> u32 { return atomSlot(key) + 1; }`;

/** Puts each atom in its bin, and marks the list as stale if an atom has moved over half of the remaining skin. */
export const BIN_ATOMS: string = /* wgsl */ `
fn hasExceededSkin(i: u32) -> bool {
  let cell = systems[0].cell;
  // F is the cell's deformation since the list was built. Gershgorin's bound on the eigenvalues of FᵀF gives the
  // smallest factor by which it can have scaled a distance.
  let F = cell * searchState[0].inverse;
  let C = transpose(F) * F;
  let bounds = 2 * vec3f(C[0][0], C[1][1], C[2][2]) - (abs(C[0]) + abs(C[1]) + abs(C[2]));
  let minStretch = sqrt(max(min(bounds.x, min(bounds.y, bounds.z)), 0));
  let maxDisplacement = (minStretch * searchState[0].listRadius - searchState[0].cutoff) / 2;
  let displacement = toFloat(minus(fractional(i), Fixed64(binnedAtoms[i].image, binnedAtoms[i].fraction)));
  // The margin covers rounding in the search.
  return !(length(cell * displacement) < maxDisplacement - 0.01);
}

fn main(i: u32, group: u32, lane: u32) {
  if (i >= atomCount()) { return; }
  // A cell may be mostly empty, so a bin's edge is also limited by the list radius.
  let volumePerAtom = select(${1 / TYPICAL_DENSITY}, systems[0].volume / f32(atomCount()), PERIODIC);
  let binEdge = min(pow(${ATOMS_PER_BIN} * volumePerAtom, 1.0 / 3), max(searchState[0].listRadius, 8));
  let ideal = clamp(1 / (binEdge * inverseWidths()), vec3f(0.01), vec3f(MAX_BINS - 1));
  // Round the number of bins up along as few axes as possible, which keeps the blocks full.
  var rounded = max(floor(ideal), vec3f(1));
  for (var k = 0; k < 3; k++) {
    if (rounded.x * rounded.y * rounded.z < ideal.x * ideal.y * ideal.z && rounded[k] < ideal[k]) { rounded[k] += 1; }
  }
  let bins = vec3i(rounded);
  if (i == 0) { searchState[0].bins = bins; }
  let key = keyOf(binOf(i, bins));
  binnedAtoms[i].key = key;
  binnedAtoms[i].next = atomicExchange(&hashTables[atomSlot(key)], i + 1);
  if (hasExceededSkin(i)) { atomicStore(&hashTables[STALE], 1); }
}`;

/**
 * A bound on the bins and atoms that a thread visits, far above what real matter has within a cutoff. It keeps a
 * collapsing cell from hanging the device.
 */
const MAX_ITERATIONS = 200_000;

/**
 * If the list is stale, groups the atoms into blocks: every 32nd atom of a bin builds a block, with its bounding box,
 * from itself and the atoms that follow it in the bin.
 */
export const BUILD_BLOCKS: string = /* wgsl */ `
fn sharesBin(i: u32, j: u32) -> bool {
  return binnedAtoms[i].key == binnedAtoms[j].key && (PERIODIC || all(positions[i].image == positions[j].image));
}

fn storeVec3(offset: u32, words: vec3u) {
  for (var k = 0u; k < 3; k++) { neighbours[offset + k] = words[k]; }
}

fn main(i: u32, group: u32, lane: u32) {
  if (i >= atomCount() || atomicLoad(&hashTables[STALE]) == 0) { return; }
  if (i == 0) { searchState[0].inverse = systems[0].inverse; }
  binnedAtoms[i].fraction = positions[i].fraction;
  binnedAtoms[i].image = positions[i].image;

  let key = binnedAtoms[i].key;
  var rank = 0u;
  var link = atomicLoad(&hashTables[atomSlot(key)]);
  for (var iterations = 0; link != i + 1 && iterations < ${MAX_ITERATIONS / 10}; iterations++) {
    rank += u32(sharesBin(i, link - 1));
    link = binnedAtoms[link - 1].next;
  }
  // The chain is too long to follow. FIND_TILES reports this bit as SEARCH_OVERFLOW.
  if (link != i + 1) { atomicOr(&hashTables[STALE], 2); }
  if (rank % BLOCK_SIZE != 0 || link != i + 1) { return; }
  let index = atomicAdd(&hashTables[BLOCK_COUNT], 1);
  if (index >= searchState[0].blocks) { return; }

  let block = blockOffset(index);
  var count = 0u;
  var low = vec3f(1e30);
  var high = -low;
  for (; link != 0 && count < BLOCK_SIZE; link = binnedAtoms[link - 1].next) {
    let j = link - 1;
    if (!sharesBin(i, j)) { continue; }
    neighbours[block + ${WORDS.atom} * count] = j;
    storeVec3(block + ${WORDS.atom} * count + 1, vec3u(positions[j].image));
    let point = systems[0].cell * toFloat(Fixed64(vec3i(), positions[j].fraction));
    low = min(low, point);
    high = max(high, point);
    count++;
  }
  neighbours[block + ATOM_COUNT] = count;
  neighbours[block + KEY] = key;
  neighbours[block + NEXT] = atomicExchange(&hashTables[blockSlot(key)], block);
  storeVec3(block + BOX_MIN, bitcast<vec3u>(low));
  storeVec3(block + BOX_MAX, bitcast<vec3u>(high));
}`;

/**
 * If the list is stale, finds each block's tiles: the blocks whose bounding boxes are within the list radius of its
 * own. There is a thread for each atom of the block, which writes that atom's masks.
 */
export const FIND_TILES: string = /* wgsl */ `
const UNFINISHED = 0xffffffffu;

fn boxCorner(block: u32, field: u32) -> vec3f { return bitcast<vec3f>(loadVec3(block + field)); }

// Bit k is set if atom k of the other block is within the list radius of atom i, and is not excluded.
fn neighbourMask(atomI: BlockAtom, other: u32, shift: vec3i, cell: mat3x3f, listRadius: f32) -> u32 {
  let excluded = exclusions[atomI.atom];
  var mask = 0u;
  for (var k = 0u; k < neighbours[other + ATOM_COUNT]; k++) {
    let atomJ = loadBlockAtom(other, k, shift);
    let d = vectorBetween(atomI, atomJ.fraction, atomJ.approximate, cell);
    if (dot(d, d) > listRadius * listRadius) { continue; }
    let image = shift + positions[atomI.atom].image - positions[atomJ.atom].image;
    let isSelf = atomJ.atom == atomI.atom && all(image == vec3i());
    if (!isSelf && !isExcluded(excluded, atomJ.atom, image)) { mask |= 1u << k; }
  }
  return mask;
}

// Returns the number of tiles found, even if that exceeds the capacity.
fn findTiles(block: u32, k: u32) -> u32 {
  let cell = systems[0].cell;
  let search = searchState[0];
  let reach = ceil(search.listRadius * inverseWidths() * vec3f(search.bins) + 0.001);
  let extent = 2 * reach + 1;
  if (!isBelow(reach, 500) || extent.x * extent.y * extent.z > ${MAX_ITERATIONS}) { return UNFINISHED; }

  let atomI = loadBlockAtom(block, k, vec3i());
  let low = boxCorner(block, BOX_MIN);
  let high = boxCorner(block, BOX_MAX);
  let centre = binOf(atomI.atom, search.bins);
  let last = vec3i(reach);
  var offset = -last;
  var found = 0u;
  var iterations = 0u;
  var other = 0u;
  var key: u32;
  var image: vec3i;
  // Only the return inside the loop counts as success, because llvmpipe silently ends a shader's loops after 65535
  // iterations.
  while (iterations < ${MAX_ITERATIONS}) {
    iterations++;
    if (other == 0) {
      if (offset.z > last.z) { return found; }
      let bin = centre + offset;
      image = select(vec3i(), vec3i(floor((vec3f(bin) + 0.5) / vec3f(search.bins))), PERIODIC);
      key = keyOf(bin - image * search.bins);
      other = atomicLoad(&hashTables[blockSlot(key)]);
      offset.x++;
      if (offset.x > last.x) { offset = vec3i(-last.x, offset.y + 1, offset.z); }
      if (offset.y > last.y) { offset = vec3i(offset.x, -last.y, offset.z + 1); }
      if (other == 0) { continue; }
    }
    let candidate = other;
    other = neighbours[candidate + NEXT];
    let shift = select(vec3i(loadVec3(candidate + 1)) - positions[atomI.atom].image, image, PERIODIC);
    let translation = cell * vec3f(shift);
    let gap = max(vec3f(), max(boxCorner(candidate, BOX_MIN) + translation - high, low - translation - boxCorner(candidate, BOX_MAX)));
    if (neighbours[candidate + KEY] != key || dot(gap, gap) > search.listRadius * search.listRadius) { continue; }
    iterations += neighbours[candidate + ATOM_COUNT];
    found++;
    if (found > search.tiles) { continue; }
    let tile = tileOffset(block, found - 1);
    neighbours[tile + MASKS + k] = neighbourMask(atomI, candidate, shift, cell, search.listRadius);
    if (k > 0) { continue; }
    let fields = (vec3u(shift) & vec3u(1023)) << vec3u(0, 10, 20);
    neighbours[tile] = candidate;
    neighbours[tile + 1] = fields.x | fields.y | fields.z;
  }
  return UNFINISHED;
}

// Raises a fault and leaves the list stale, so that the fault recurs until the host has dealt with it.
fn failSearch(fault: u32) {
  raise(fault);
  searchState[0].inverse = mat3x3f();
}

fn main(thread: u32, group: u32, lane: u32) {
  let stale = atomicLoad(&hashTables[STALE]);
  if (stale == 0) { return; }
  let blocksBuilt = atomicLoad(&hashTables[BLOCK_COUNT]);
  let blocks = select(0, blocksBuilt, blocksBuilt <= searchState[0].blocks && stale == 1);
  if (thread == 0) {
    neighbours[1] = blocks;
    if (blocks < blocksBuilt) {
      atomicMax(&status[0].blocksNeeded, blocksBuilt);
      failSearch(select(SEARCH_OVERFLOW, LIST_OVERFLOW, stale == 1));
    }
  }
  let block = blockOffset(thread / BLOCK_SIZE);
  let k = thread % BLOCK_SIZE;
  if (thread / BLOCK_SIZE >= blocks || k >= neighbours[block + ATOM_COUNT]) { return; }
  let found = findTiles(block, k);
  if (k == 0) { neighbours[block + TILE_COUNT] = select(0, found, found <= searchState[0].tiles); }
  if (found == UNFINISHED) {
    failSearch(SEARCH_OVERFLOW);
  } else if (found > searchState[0].tiles) {
    atomicMax(&status[0].tilesNeeded, found);
    failSearch(LIST_OVERFLOW);
  }
}`;

/** WGSL for `beginBlock`. The first kernel to read the list in a step also clears the hash tables for the next step. */
export const blockPrologue = (isFirstReader: boolean): string => /* wgsl */ `
// Every thread calls this first. Returns whether a block is in use.
fn beginBlock(block: u32, thread: u32, threadsPerBlock: u32) -> bool {
  let threads = threadsPerBlock * ((arrayLength(&neighbours) - ${WORDS.start}) / neighbours[0]);
  ${isFirstReader ? 'for (var slot = thread; slot < arrayLength(&hashTables); slot += threads) { atomicStore(&hashTables[slot], 0); }' : ''}
  return block < neighbours[1];
}`;
