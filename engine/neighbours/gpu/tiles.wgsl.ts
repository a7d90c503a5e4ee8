/**
 * The layout of the neighbour list on the GPU. A block is up to 32 atoms of one bin. A tile pairs a block with a
 * periodic image of another block. It has a bit mask for each atom of the first, which marks the atoms of the second
 * that are within the list radius and not excluded.
 */
import type { Wgsl } from '../../runtime/gpu/shader.js';

export const BLOCK_SIZE = 32;
/**
 * The pair kernel loads this many tiles into workgroup memory at a time. Each round takes them at a stride, from all
 * around the block, to balance the load among the threads.
 */
export const TILES_PER_ROUND = 8;
/**
 * Sizes in 32-bit words: of the list's own header (the stride between blocks, and the number in use), of an atom in a
 * block, of a block before its tiles, and of a tile.
 */
export const WORDS: Readonly<Record<'start' | 'atom' | 'header' | 'tile', number>> = {
  start: 2,
  atom: 4,
  header: 4 * BLOCK_SIZE + 10,
  tile: 2 + BLOCK_SIZE,
};

export const TILE_LAYOUT: Wgsl = {
  code: /* wgsl */ `
const BLOCK_SIZE = ${BLOCK_SIZE}u;
// A block is its atoms, then the fields at these offsets, then its tiles. KEY and NEXT serve the hash table.
const ATOM_COUNT = ${WORDS.atom * BLOCK_SIZE}u;
const TILE_COUNT = ATOM_COUNT + 1;
const KEY = ATOM_COUNT + 2;
const NEXT = ATOM_COUNT + 3;
const BOX_MIN = ATOM_COUNT + 4;
const BOX_MAX = ATOM_COUNT + 7;
// A tile is the other block's offset, its periodic shift in three fields of ten bits, and the masks.
const MASKS = 2u;

fn blockOffset(block: u32) -> u32 { return ${WORDS.start} + block * neighbours[0]; }
fn tileOffset(block: u32, tile: u32) -> u32 { return block + ${WORDS.header} + tile * ${WORDS.tile}; }
fn loadVec3(offset: u32) -> vec3u { return vec3u(neighbours[offset], neighbours[offset + 1], neighbours[offset + 2]); }
fn shiftOf(tile: u32) -> vec3i { return vec3i(vec3u(neighbours[tile + 1]) << vec3u(22, 12, 2)) >> vec3u(22); }

// An atom's fractional position, twice: exact but modulo whole cells, and approximate but measured from the periodic
// image in which the atom was listed.
struct BlockAtom { fraction: vec3i, atom: u32, approximate: vec3f }

// A block stores each atom's index and its periodic image when the list was built.
fn loadBlockAtom(block: u32, k: u32, shift: vec3i) -> BlockAtom {
  let offset = block + ${WORDS.atom} * k;
  let atom = neighbours[offset];
  let position = positions[atom];
  return BlockAtom(position.fraction, atom, toFloat(Fixed64(position.image - vec3i(loadVec3(offset + 1)) + shift, position.fraction)));
}

// rⱼ − rᵢ. The approximate positions only choose the image, so the result is bitwise identical whenever the list was
// built.
fn vectorBetween(atomI: BlockAtom, fraction: vec3i, approximate: vec3f, cell: mat3x3f) -> vec3f {
  let minimumImage = vec3f(fraction - atomI.fraction) * (1 / FIXED_SCALE);
  return cell * (minimumImage + round(approximate - atomI.approximate - minimumImage));
}`,
};
