import type { Configuration } from '../../core/tuples.js';
import { identity } from '../../math/matrix3.js';
import { PairSearch } from '../reference/bins.js';
import { BLOCK_SIZE, TILES_AT_ONCE, WORDS } from './tiles.wgsl.js';

/** The pairs within the cutoff are counted around this many atoms. */
const SAMPLE = 2000;

function bitCount(word: number): number {
  let count = 0;
  for (let left = word; left; left &= left - 1) count++;
  return count;
}

/** How much work a list that was read back from the device holds, for each pair that needs it. */
export function listCounts(
  words: Uint32Array,
  { positions, cell }: Configuration,
  cutoff: number,
): Record<string, number> {
  let [computed, turns, loaded] = [0, 0, 0];
  for (let index = 0; index < words[1]; index++) {
    const block = WORDS.start + index * words[0];
    const [members, tiles] = words.subarray(block + WORDS.member * BLOCK_SIZE);
    const rounds = Math.ceil(tiles / TILES_AT_ONCE);
    for (let first = 0; first < rounds; first++) {
      const work = new Int32Array(members);
      for (let n = first; n < tiles; n += rounds) {
        const tile = block + WORDS.header + n * WORDS.tile;
        for (let k = 0; k < members; k++) {
          const partners = bitCount(words[tile + WORDS.tile - BLOCK_SIZE + k]);
          computed += partners;
          work[k] += Math.max(partners, 1);
        }
        loaded += words[words[tile] + WORDS.member * BLOCK_SIZE];
      }
      turns += BLOCK_SIZE * Math.max(...work);
    }
  }
  const atomCount = positions.length / 3;
  const last = Math.min(atomCount, SAMPLE);
  const search = new PairSearch(atomCount, cutoff, { first: 0, last });
  search.search(positions, cell ?? identity(), cell !== undefined);
  let within = 0;
  for (let i = 0; i < last; i++) within += (search.partnersOf(i).end / 4 / 2) * (atomCount / last);
  return {
    'pairs computed for each within the cutoff': computed / within,
    'the same with idle threads': turns / within,
    'atoms loaded for each atom': loaded / atomCount,
  };
}
