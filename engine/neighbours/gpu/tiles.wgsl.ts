/**
 * The layout of Verlet's list on the device. A block is up to 32 atoms of one bin. A tile is a block against an image of
 * another, with a mask for each of the first's atoms: the bits of its partners that are in range and not excluded.
 */
import type { Wgsl } from '../../runtime/gpu/shader.js';

export const BLOCK_SIZE = 32;
/** A workgroup holds this many tiles at a time. It takes them from all around its block, so that its threads have like work. */
export const TILES_AT_ONCE = 8;
/** In words. `neighbours` starts with the words of a block and the number of blocks in use. */
export const WORDS: Readonly<Record<'start' | 'member' | 'header' | 'tile', number>> = {
  start: 2,
  member: 4,
  header: 4 * BLOCK_SIZE + 10,
  tile: 2 + BLOCK_SIZE,
};

export const TILE_LAYOUT: Wgsl = {
  code: /* wgsl */ `
const BLOCK_SIZE = ${BLOCK_SIZE}u;
// A block starts with its members, and goes on with these fields and its tiles.
const MEMBER_COUNT = ${WORDS.member * BLOCK_SIZE}u;
const TILE_COUNT = MEMBER_COUNT + 1;
const KEY = MEMBER_COUNT + 2;
const NEXT = MEMBER_COUNT + 3;
const LOW = MEMBER_COUNT + 4;
const HIGH = MEMBER_COUNT + 7;
// A tile is the other block's address, its shift in three fields of ten bits, and the masks.
const MASKS = 2u;

fn blockAt(block: u32) -> u32 { return ${WORDS.start} + block * neighbours[0]; }
fn tileAt(block: u32, tile: u32) -> u32 { return block + ${WORDS.header} + tile * ${WORDS.tile}; }
fn tripleAt(at: u32) -> vec3u { return vec3u(neighbours[at], neighbours[at + 1], neighbours[at + 2]); }
fn shiftOf(tile: u32) -> vec3i { return vec3i(vec3u(neighbours[tile + 1]) << vec3u(22, 12, 2)) >> vec3u(22); }

// An atom with its fractional position, exactly but for whole cells, and roughly from the cell that it was listed in.
struct Member { fraction: vec3i, atom: u32, rough: vec3f }

// A member is stored as its atom and the image in which that lay.
fn memberOf(block: u32, k: u32, shift: vec3i) -> Member {
  let at = block + ${WORDS.member} * k;
  let atom = neighbours[at];
  let position = positions[atom];
  return Member(position.fraction, atom, toFloat(Fixed64(position.image - vec3i(tripleAt(at + 1)) + shift, position.fraction)));
}

// It is the same bits however the two were listed.
fn vectorBetween(own: Member, fraction: vec3i, rough: vec3f, cell: mat3x3f) -> vec3f {
  let nearest = vec3f(fraction - own.fraction) * (1 / FIXED_SCALE);
  return cell * (nearest + round(rough - own.rough - nearest));
}`,
};
