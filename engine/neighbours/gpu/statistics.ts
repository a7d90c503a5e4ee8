import type { Configuration } from '../../core/tuples.js';
import { identity } from '../../math/matrix3.js';
import { PairSearch } from '../reference/pair-search.js';
import { BLOCK_SIZE, TILES_PER_ROUND, WORDS } from './tiles.wgsl.js';

/** The number of pairs within the cutoff is estimated from this many atoms. */
const SAMPLED_ATOMS = 2000;

function bitCount(word: number): number {
  let count = 0;
  for (let bits = word; bits; bits &= bits - 1) count++;
  return count;
}

/**
 * The efficiency of a neighbour list that was read back from the device. It replays the loops of the pair kernel, and
 * compares their work with the number of pairs within the cutoff.
 */
export function listStatistics(
  words: Uint32Array,
  { positions, cell }: Configuration,
  cutoff: number,
): Record<string, number> {
  let [computed, iterations, loaded] = [0, 0, 0];
  for (let index = 0; index < words[1]; index++) {
    const block = WORDS.start + index * words[0];
    const [blockAtoms, tiles] = words.subarray(block + WORDS.atom * BLOCK_SIZE);
    const rounds = Math.ceil(tiles / TILES_PER_ROUND);
    for (let round = 0; round < rounds; round++) {
      const work = new Int32Array(blockAtoms);
      for (let n = round; n < tiles; n += rounds) {
        const tile = block + WORDS.header + n * WORDS.tile;
        for (let k = 0; k < blockAtoms; k++) {
          const partners = bitCount(words[tile + WORDS.tile - BLOCK_SIZE + k]);
          computed += partners;
          work[k] += Math.max(partners, 1);
        }
        loaded += words[words[tile] + WORDS.atom * BLOCK_SIZE];
      }
      iterations += BLOCK_SIZE * Math.max(...work);
    }
  }
  const atomCount = positions.length / 3;
  const last = Math.min(atomCount, SAMPLED_ATOMS);
  const search = new PairSearch(atomCount, cutoff, { first: 0, last });
  search.search(positions, cell ?? identity(), cell !== undefined);
  let within = 0;
  for (let i = 0; i < last; i++) within += (search.partnersOf(i).end / 4 / 2) * (atomCount / last);
  return {
    'pairs computed for each within the cutoff': computed / within,
    'the same with idle threads': iterations / within,
    'atoms loaded for each atom': loaded / atomCount,
  };
}
