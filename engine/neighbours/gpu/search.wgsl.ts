/**
 * Builds the tiles, by the method of `bins.ts`: bins slice the cell and go on through its images, and live as linked
 * lists in a hash table. So small cells, empty space and open systems need no special case.
 */
import type { Wgsl } from '../../runtime/gpu/shader.js';
import { BLOCK_SIZE, WORDS } from './tiles.wgsl.js';

/** Offsets in `Search`, in words of four bytes. */
export const SEARCH = { words: 20, cutoff: 15, range: 16, tiles: 17, blocks: 18 } as const;
/** A bin is made for at most this many atoms, which leaves room for chance. */
export const ATOMS_PER_BIN: number = 0.85 * BLOCK_SIZE;
/** Atoms per Å³ in water, as a guess for open systems. */
export const USUAL_DENSITY = 0.1;

export const SEARCH_TYPES: Wgsl = {
  code: /* wgsl */ `
// \`inverse\` is that of the cell in which the list was built. \`bins\` counts them along a, b and c. There is room for
// so many \`blocks\`, of so many \`tiles\` each.
struct Search { inverse: mat3x3f, bins: vec3i, cutoff: f32, range: f32, tiles: u32, blocks: u32 }

// Where an atom was when the list was built; and the key of its bin now, with the next atom in the same slot.
struct Listed { fraction: vec3i, key: u32, image: vec3i, next: u32 }`,
};

/** `slots` holds two counts, and then two hash tables: of atoms, by their number plus one, and of blocks, by address. */
export const BINS: string = /* wgsl */ `
const STALE = 0u;
const BLOCKS_MADE = 1u;
const MOST_BINS = 1024;

// How many of the cell's widths one Å is, across a, b and c.
fn perWidth() -> vec3f {
  let reciprocal = transpose(systems[0].inverse);
  return vec3f(length(reciprocal[0]), length(reciprocal[1]), length(reciprocal[2]));
}

fn binOf(i: u32, bins: vec3i) -> vec3i {
  let bin = vec3i((((vec3u(positions[i].fraction) ^ vec3u(1 << 31)) >> vec3u(10)) * vec3u(bins)) >> vec3u(22));
  return select(bin + positions[i].image * bins, bin, PERIODIC);
}

// Bins that are near each other have different keys.
fn keyOf(bin: vec3i) -> u32 { return u32(bin.x + MOST_BINS * (bin.y + MOST_BINS * bin.z)); }

// Knuth's multiplicative hash. The length of a table is a power of two.
fn atomSlot(key: u32) -> u32 {
  return 2 + 2 * ((key * 2654435761u) >> (countLeadingZeros(arrayLength(&slots) - 2) + 2));
}
fn blockSlot(key: u32) -> u32 { return atomSlot(key) + 1; }`;

/** Puts each atom in its bin, and finds out whether the list is stale. The test is that of `neighbours.ts`. */
export const SORT: string = /* wgsl */ `
fn hasGoneFar(i: u32) -> bool {
  let cell = systems[0].cell;
  // Since the search, the cell has deformed by F, which shrinks no vector by more than Gershgorin's bound on FᵀF allows.
  let F = cell * searches[0].inverse;
  let C = transpose(F) * F;
  let bounds = 2 * vec3f(C[0][0], C[1][1], C[2][2]) - (abs(C[0]) + abs(C[1]) + abs(C[2]));
  let shrinking = sqrt(max(min(bounds.x, min(bounds.y, bounds.z)), 0));
  let allowed = (shrinking * searches[0].range - searches[0].cutoff) / 2;
  let moved = toFloat(minus(fractional(i), Fixed64(listed[i].image, listed[i].fraction)));
  // The margin covers rounding in the search.
  return !(length(cell * moved) < allowed - 0.01);
}

fn main(i: u32, group: u32, lane: u32) {
  if (i >= atomCount()) { return; }
  // A cell may be mostly empty, so the range bounds a bin.
  let room = select(${1 / USUAL_DENSITY}, systems[0].volume / f32(atomCount()), PERIODIC);
  let side = min(pow(${ATOMS_PER_BIN} * room, 1.0 / 3), max(searches[0].range, 8));
  let ideal = clamp(1 / (side * perWidth()), vec3f(0.01), vec3f(MOST_BINS - 1));
  // Rounding up along as few axes as will do keeps the blocks full.
  var whole = max(floor(ideal), vec3f(1));
  for (var k = 0; k < 3; k++) {
    if (whole.x * whole.y * whole.z < ideal.x * ideal.y * ideal.z && whole[k] < ideal[k]) { whole[k] += 1; }
  }
  let bins = vec3i(whole);
  if (i == 0) { searches[0].bins = bins; }
  let key = keyOf(binOf(i, bins));
  listed[i].key = key;
  listed[i].next = atomicExchange(&slots[atomSlot(key)], i + 1);
  if (hasGoneFar(i)) { atomicStore(&slots[STALE], 1); }
}`;

/** Far more bins and atoms than any real matter has within a cutoff. It keeps a collapsing cell from hanging the device. */
const MOST_WORK = 200_000;

/** If the list is stale, every 32nd atom of a bin makes a block of itself and those after it. */
export const GROUP: string = /* wgsl */ `
fn sharesBin(i: u32, j: u32) -> bool {
  return listed[i].key == listed[j].key && (PERIODIC || all(positions[i].image == positions[j].image));
}

fn setTriple(at: u32, words: vec3u) {
  for (var k = 0u; k < 3; k++) { neighbours[at + k] = words[k]; }
}

fn main(i: u32, group: u32, lane: u32) {
  if (i >= atomCount() || atomicLoad(&slots[STALE]) == 0) { return; }
  if (i == 0) { searches[0].inverse = systems[0].inverse; }
  listed[i].fraction = positions[i].fraction;
  listed[i].image = positions[i].image;

  let key = listed[i].key;
  var before = 0u;
  var link = atomicLoad(&slots[atomSlot(key)]);
  for (var work = 0; link != i + 1 && work < ${MOST_WORK / 10}; work++) {
    before += u32(sharesBin(i, link - 1));
    link = listed[link - 1].next;
  }
  if (link != i + 1) { atomicOr(&slots[STALE], 2); }
  if (before % BLOCK_SIZE != 0 || link != i + 1) { return; }
  let index = atomicAdd(&slots[BLOCKS_MADE], 1);
  if (index >= searches[0].blocks) { return; }

  let block = blockAt(index);
  var count = 0u;
  var low = vec3f(1e30);
  var high = -low;
  for (; link != 0 && count < BLOCK_SIZE; link = listed[link - 1].next) {
    let j = link - 1;
    if (!sharesBin(i, j)) { continue; }
    neighbours[block + ${WORDS.member} * count] = j;
    setTriple(block + ${WORDS.member} * count + 1, vec3u(positions[j].image));
    let point = systems[0].cell * toFloat(Fixed64(vec3i(), positions[j].fraction));
    low = min(low, point);
    high = max(high, point);
    count++;
  }
  neighbours[block + MEMBER_COUNT] = count;
  neighbours[block + KEY] = key;
  neighbours[block + NEXT] = atomicExchange(&slots[blockSlot(key)], block);
  setTriple(block + LOW, bitcast<vec3u>(low));
  setTriple(block + HIGH, bitcast<vec3u>(high));
}`;

/** If the list is stale, a thread for each member of each block finds the block's tiles, and writes its own masks. */
export const SEARCH_TILES: string = /* wgsl */ `
const UNFINISHED = 0xffffffffu;

fn cornerOf(block: u32, which: u32) -> vec3f { return bitcast<vec3f>(tripleAt(block + which)); }

fn maskOf(own: Member, other: u32, shift: vec3i, cell: mat3x3f, range: f32) -> u32 {
  let excluded = exclusions[own.atom];
  var mask = 0u;
  for (var k = 0u; k < neighbours[other + MEMBER_COUNT]; k++) {
    let partner = memberOf(other, k, shift);
    let d = vectorBetween(own, partner.fraction, partner.rough, cell);
    if (dot(d, d) > range * range) { continue; }
    let image = shift + positions[own.atom].image - positions[partner.atom].image;
    let isSelf = partner.atom == own.atom && all(image == vec3i());
    if (!isSelf && !isExcluded(excluded, partner.atom, image)) { mask |= 1u << k; }
  }
  return mask;
}

// Returns the number of tiles, whether or not there was room for them.
fn searchAround(block: u32, k: u32) -> u32 {
  let cell = systems[0].cell;
  let search = searches[0];
  let reach = ceil(search.range * perWidth() * vec3f(search.bins) + 0.001);
  let sides = 2 * reach + 1;
  if (!isBelow(reach, 500) || sides.x * sides.y * sides.z > ${MOST_WORK}) { return UNFINISHED; }

  let own = memberOf(block, k, vec3i());
  let low = cornerOf(block, LOW);
  let high = cornerOf(block, HIGH);
  let centre = binOf(own.atom, search.bins);
  let last = vec3i(reach);
  var offset = -last;
  var found = 0u;
  var work = 0u;
  var other = 0u;
  var key: u32;
  var image: vec3i;
  // Only the return inside the loop counts as success, because llvmpipe silently ends a shader's loops after 65535 turns.
  while (work < ${MOST_WORK}) {
    work++;
    if (other == 0) {
      if (offset.z > last.z) { return found; }
      let bin = centre + offset;
      image = select(vec3i(), vec3i(floor((vec3f(bin) + 0.5) / vec3f(search.bins))), PERIODIC);
      key = keyOf(bin - image * search.bins);
      other = atomicLoad(&slots[blockSlot(key)]);
      offset.x++;
      if (offset.x > last.x) { offset = vec3i(-last.x, offset.y + 1, offset.z); }
      if (offset.y > last.y) { offset = vec3i(offset.x, -last.y, offset.z + 1); }
      if (other == 0) { continue; }
    }
    let candidate = other;
    other = neighbours[candidate + NEXT];
    let shift = select(vec3i(tripleAt(candidate + 1)) - positions[own.atom].image, image, PERIODIC);
    let apart = cell * vec3f(shift);
    let gap = max(vec3f(), max(cornerOf(candidate, LOW) + apart - high, low - apart - cornerOf(candidate, HIGH)));
    if (neighbours[candidate + KEY] != key || dot(gap, gap) > search.range * search.range) { continue; }
    work += neighbours[candidate + MEMBER_COUNT];
    found++;
    if (found > search.tiles) { continue; }
    let tile = tileAt(block, found - 1);
    neighbours[tile + MASKS + k] = maskOf(own, candidate, shift, cell, search.range);
    if (k > 0) { continue; }
    let fields = (vec3u(shift) & vec3u(1023)) << vec3u(0, 10, 20);
    neighbours[tile] = candidate;
    neighbours[tile + 1] = fields.x | fields.y | fields.z;
  }
  return UNFINISHED;
}

// A list that failed is made stale, so that it fails again until there is room.
fn giveUp(fault: u32) {
  raise(fault);
  searches[0].inverse = mat3x3f();
}

fn main(thread: u32, group: u32, lane: u32) {
  let stale = atomicLoad(&slots[STALE]);
  if (stale == 0) { return; }
  let made = atomicLoad(&slots[BLOCKS_MADE]);
  let blocks = select(0, made, made <= searches[0].blocks && stale == 1);
  if (thread == 0) {
    neighbours[1] = blocks;
    if (blocks < made) {
      atomicMax(&status[0].blocksNeeded, made);
      giveUp(select(SEARCH_OVERFLOW, LIST_OVERFLOW, stale == 1));
    }
  }
  let block = blockAt(thread / BLOCK_SIZE);
  let k = thread % BLOCK_SIZE;
  if (thread / BLOCK_SIZE >= blocks || k >= neighbours[block + MEMBER_COUNT]) { return; }
  let found = searchAround(block, k);
  if (k == 0) { neighbours[block + TILE_COUNT] = select(0, found, found <= searches[0].tiles); }
  if (found == UNFINISHED) {
    giveUp(SEARCH_OVERFLOW);
  } else if (found > searches[0].tiles) {
    atomicMax(&status[0].tilesNeeded, found);
    giveUp(LIST_OVERFLOW);
  }
}`;

/** The first kernel to read the list in a step also empties the hash tables for the next. */
export const openingList = (first: boolean): string => /* wgsl */ `
// Every thread calls this first. Returns whether a block is in use.
fn openBlock(block: u32, thread: u32, threadsPerBlock: u32) -> bool {
  let threads = threadsPerBlock * ((arrayLength(&neighbours) - ${WORDS.start}) / neighbours[0]);
  ${first ? 'for (var slot = thread; slot < arrayLength(&slots); slot += threads) { atomicStore(&slots[slot], 0); }' : ''}
  return block < neighbours[1];
}`;
