/** A neighbour list on the device. It takes three dispatches, of which the last two do nothing while it holds. */

import type { Configuration } from '../../core/tuples.js';
import { volumeOf } from '../../math/matrix3.js';
import type { Status } from '../../runtime/gpu/atoms.js';
import type { KernelSource } from '../../runtime/gpu/compute-context.js';
import type { Wgsl } from '../../runtime/gpu/shader.js';
import type { DeviceContext, Stage } from '../../runtime/gpu/sums.js';
import { listCounts } from './counts.js';
import {
  ATOMS_PER_BIN,
  BINS,
  GROUP,
  openingList,
  SEARCH,
  SEARCH_TILES,
  SEARCH_TYPES,
  SORT,
  USUAL_DENSITY,
} from './search.wgsl.js';
import { SUM } from './sum.wgsl.js';
import { BLOCK_SIZE, TILE_LAYOUT, WORDS } from './tiles.wgsl.js';

/** In Å. */
const SKIN = 1.2;
/** Lists have this much more room than they are expected to need. */
const HEADROOM = 1.25;

export interface NeighbourList {
  /** Brings the list up to date. The stages made from it must follow, in the order in which they were made. */
  readonly update: Stage;
  /** A kernel with a workgroup for each block, which must call `openBlock`. By default it has a thread for each member. */
  stage(source: Omit<KernelSource, 'threads'>): Stage;
  /** A kernel that adds up an interaction, as `PAIR_SUMS` describes it. */
  sum(name: string, interaction: Wgsl): Stage;
  /** Makes room for so many blocks and tiles. */
  grow(wanted: Pick<Status, 'blocksNeeded' | 'tilesNeeded'>): void;
  /** Reads the list back, and compares it with the pairs of a configuration that are within the cutoff. */
  count(at: Configuration): Promise<Record<string, number>>;
  describe(): string;
}

export function neighbourList(context: DeviceContext, cutoff: number, exclusions: Wgsl): NeighbourList {
  const { compute, atoms, sums } = context;
  const { count, periodic, start } = atoms;
  const range = cutoff + SKIN;
  const slots = compute.buffer('slots', 'array<atomic<u32>>', 8 * (1 + 2 ** Math.ceil(Math.log2(count + 1))));
  const listed = compute.buffer('listed', 'array<Listed>', 32 * count, SEARCH_TYPES);
  const searches = compute.buffer('searches', 'array<Search>', 4 * SEARCH.words, SEARCH_TYPES);
  const neighbours = compute.buffer('neighbours', 'array<u32>', 0);

  let [blocks, tiles] = [0, 0];
  const grow: NeighbourList['grow'] = ({ blocksNeeded, tilesNeeded }) => {
    if (blocksNeeded <= blocks && tilesNeeded <= tiles) return;
    const roomFor = (wanted: number, present: number): number =>
      wanted > present ? Math.ceil(HEADROOM * wanted) + 2 : present;
    const [moreBlocks, moreTiles] = [Math.min(roomFor(blocksNeeded, blocks), count), roomFor(tilesNeeded, tiles)];
    const stride = WORDS.header + moreTiles * WORDS.tile;
    compute.resize(neighbours, 4 * (WORDS.start + moreBlocks * stride));
    compute.write(neighbours, Uint32Array.of(stride));
    [blocks, tiles] = [moreBlocks, moreTiles];
    // Its inverse is zero, which makes the list stale.
    const search = new Float32Array(SEARCH.words);
    search[SEARCH.cutoff] = cutoff;
    search[SEARCH.range] = range;
    new Uint32Array(search.buffer).set([tiles, blocks], SEARCH.tiles);
    compute.write(searches, search);
  };
  const perBlock = Math.min(ATOMS_PER_BIN, count);
  const side = Math.cbrt(perBlock / (start.cell ? count / volumeOf(start.cell) : USUAL_DENSITY));
  grow({
    blocksNeeded: (1.1 * count) / perBlock,
    tilesNeeded: Math.min((4 / 3) * Math.PI * (range / side + 1.3) ** 3, 2 ** 12),
  });

  const layout = { uses: [atoms.geometry, TILE_LAYOUT], reads: [neighbours], code: '' };
  const bins = { uses: [atoms.geometry], writes: [slots, searches], code: `const PERIODIC = ${periodic};${BINS}` };
  const workgroupSize = compute.tuning.workgroupSize;
  const kernels = [
    { name: 'sort atoms', threads: count, uses: [bins], writes: [listed], code: SORT },
    { name: 'group atoms', threads: count, uses: [bins, layout], writes: [listed, neighbours], code: GROUP },
    {
      name: 'list tiles',
      threads: () => BLOCK_SIZE * blocks,
      uses: [bins, layout, exclusions, atoms.faults],
      writes: [neighbours],
      code: SEARCH_TILES,
    },
  ].map((source) => compute.kernel(source));

  let readers = 0;
  const stage: NeighbourList['stage'] = ({ workgroupSize: size = BLOCK_SIZE, uses = [], ...source }) => {
    const first = readers++ === 0;
    const opening = { uses: [layout, atoms.faults], writes: first ? [slots] : [], code: openingList(first) };
    return sums.stage({ ...source, workgroupSize: size, threads: () => size * blocks, uses: [opening, ...uses] });
  };
  return {
    update(pass): void {
      for (const kernel of kernels) kernel(pass);
    },
    stage,
    sum: (name, interaction) => stage({ name, workgroupSize, uses: [interaction], code: SUM }),
    grow,
    count: async (at) => listCounts(new Uint32Array((await compute.read(neighbours))[0]), at, cutoff),
    describe: () => `listed on the device to ${cutoff} Å + ${SKIN} Å, with room for ${blocks} blocks of ${tiles} tiles`,
  };
}
