import { LARGEST_TERM } from '../../runtime/gpu/sums.js';
import { TILES_AT_ONCE } from './tiles.wgsl.js';

/**
 * Adds up a block's pairs, from tiles whose atoms are loaded into workgroup memory. Each team of 32 threads takes its
 * share of a mask's bits. The order of the tiles depends on when they were listed, and on a race among threads. So each
 * term is rounded to a multiple of 2⁻²² units (4e-9 kcal/mol), and the additions are exact.
 */
export const SUM: string = /* wgsl */ `
// whole + ticks·2⁻²². Floats add whole numbers exactly, up to 2²⁴.
struct Exact { whole: vec3f, ticks: vec3i }
const EXACT_BELOW = f32(1 << 23);
const FINE_UNIT = 1f / 64;
const COARSE_UNIT = ${LARGEST_TERM} / EXACT_BELOW;

fn including(sum: Exact, term: vec3f) -> Exact {
  let whole = round(term);
  // Floats from 2 to 4 are one tick apart, so adding 3 rounds the rest and leaves it in the low bits.
  return Exact(sum.whole + whole, sum.ticks + (bitcast<vec3i>((term - whole) + 3) - bitcast<i32>(3f)));
}

fn carried(sum: Exact) -> Exact {
  let wholes = (sum.ticks + (1 << 21)) >> vec3u(22);
  return Exact(sum.whole + vec3f(wholes), sum.ticks - (wholes << vec3u(22)));
}

fn valueOf(sum: Exact, unit: f32) -> vec3f { return unit * (sum.whole + vec3f(sum.ticks) * (1.0 / (1 << 22))); }

const TEAMS = WORKGROUP_SIZE / BLOCK_SIZE;

const TILES_AT_ONCE = ${TILES_AT_ONCE}u;

// In this order it takes 32 bytes.
struct Partner { fraction: vec3i, first: f32, rough: vec3f, second: f32 }
var<workgroup> partners: array<Partner, TILES_AT_ONCE * BLOCK_SIZE>;
var<workgroup> handed: array<Exact, WORKGROUP_SIZE>;
var<workgroup> anyTooLarge: u32;

// Gives the first team the sums of all. Every thread calls it.
fn ofAllTeams(sum: Exact, lane: u32) -> Exact {
  if (TEAMS == 1) { return sum; }
  handed[lane] = sum;
  workgroupBarrier();
  var total: Exact;
  for (var team = lane % BLOCK_SIZE; team < WORKGROUP_SIZE; team += BLOCK_SIZE) {
    total = Exact(total.whole + handed[team].whole, total.ticks + handed[team].ticks);
  }
  workgroupBarrier();
  return carried(total);
}

// The terms are counted in \`unit\`s. The sums are exact if their size is below EXACT_BELOW units.
fn sumOfPairs(block: u32, lane: u32, own: Member, unit: f32) -> PairSums {
  let k = lane % BLOCK_SIZE;
  let cell = systems[0].cell;
  let settings = pairs[0];
  let mine = parametersOf(own.atom);
  let tiles = neighbours[block + TILE_COUNT];
  let scale = 1 / unit;
  let withVirial = needsVirial();
  let withEnergies = needsEnergies();
  var force: Exact;
  var diagonal: Exact;
  var beside: Exact;
  var energy: Exact;
  var size = 0f;
  let rounds = (tiles + TILES_AT_ONCE - 1) / TILES_AT_ONCE;
  let share = select(0, (0xffffffffu / ((1u << TEAMS) - 1)) << (lane / BLOCK_SIZE), k < neighbours[block + MEMBER_COUNT]);
  var first = 0u;
  for (; first < rounds; first++) {
    let held = (tiles - first + rounds - 1) / rounds;
    for (var n = lane / BLOCK_SIZE; n < held; n += TEAMS) {
      let tile = tileAt(block, first + n * rounds);
      if (k >= neighbours[neighbours[tile] + MEMBER_COUNT]) { continue; }
      let member = memberOf(neighbours[tile], k, shiftOf(tile));
      let theirs = parametersOf(member.atom);
      partners[n * BLOCK_SIZE + k] = Partner(member.fraction, theirs.x, member.rough, theirs.y);
    }
    workgroupBarrier();
    // A thread goes on to its next tile without waiting for the others.
    var opened = 0u;
    var mask = 0u;
    while (mask != 0 || opened < held) {
      if (mask == 0) {
        mask = share & neighbours[tileAt(block, first + opened * rounds) + MASKS + k];
        opened++;
        if (mask == 0) { continue; }
      }
      let partner = partners[(opened - 1) * BLOCK_SIZE + countTrailingZeros(mask)];
      mask &= mask - 1;
      let d = vectorBetween(own, partner.fraction, partner.rough, cell);
      let r2 = dot(d, d);
      if (r2 < settings.squaredCutoff) {
        let pair = interact(settings, r2, mine, vec2f(partner.first, partner.second));
        let push = (scale * pair.push) * d;
        size += ceil(scale * sizeOf(pair, r2));
        force = including(force, push);
        if (withVirial) {
          diagonal = including(diagonal, push * d);
          beside = including(beside, push * d.yzx);
        }
        if (withEnergies) { energy = including(energy, vec3f(scale * pair.energy, 0)); }
      }
    }
    workgroupBarrier();
    // llvmpipe silently ends a shader's loops after 65535 turns.
    if (mask != 0 || opened < held) { raise(SEARCH_OVERFLOW); }
    force = carried(force);
    diagonal = carried(diagonal);
    beside = carried(beside);
    energy = carried(energy);
  }
  if (first < rounds) { raise(SEARCH_OVERFLOW); }
  force = ofAllTeams(force, lane);
  if (withVirial) {
    diagonal = ofAllTeams(diagonal, lane);
    beside = ofAllTeams(beside, lane);
  }
  energy = ofAllTeams(Exact(vec3f(energy.whole.xy, size), energy.ticks), lane);
  let energies = valueOf(energy, unit);
  return PairSums(-valueOf(force, unit), valueOf(diagonal, unit), valueOf(beside, unit), energies.xy, energies.z);
}

fn main(thread: u32, group: u32, lane: u32) {
  if (!openBlock(group, thread, WORKGROUP_SIZE)) { return; }
  let block = blockAt(group);
  let members = neighbours[block + MEMBER_COUNT];
  // Threads without a member still help to load the tiles.
  let own = memberOf(block, min(lane % BLOCK_SIZE, members - 1), vec3i());
  var pending = lane < members;
  // An atom in a bad contact starts again with a unit so coarse that any sum short of a fault is exact.
  for (var unit = FINE_UNIT; unit <= COARSE_UNIT; unit *= COARSE_UNIT / FINE_UNIT) {
    let total = sumOfPairs(block, lane, own, unit);
    if (pending && (total.size < EXACT_BELOW * unit || unit == COARSE_UNIT)) {
      depositPairs(own.atom, total);
      pending = false;
    }
    if (pending) { anyTooLarge = 1; }
    if (workgroupUniformLoad(&anyTooLarge) == 0) { break; }
  }
  if (pending) { raise(SEARCH_OVERFLOW); }
}`;
