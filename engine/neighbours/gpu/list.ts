/**
 * A Verlet neighbour list on the GPU. An update takes three dispatches, of which the last two return at once unless the
 * list is stale. tiles.wgsl.ts has the layout, and search.wgsl.ts the kernels that build it.
 */

import type { Configuration } from '../../core/tuples.js';
import { volumeOf } from '../../math/matrix3.js';
import type { DeviceContext, ForceStage } from '../../runtime/gpu/accumulators.js';
import type { Status } from '../../runtime/gpu/atoms.js';
import type { KernelSource } from '../../runtime/gpu/compute-context.js';
import type { Wgsl } from '../../runtime/gpu/shader.js';
import { PAIR_KERNEL } from './pair-kernel.wgsl.js';
import {
  ATOMS_PER_BIN,
  BIN_ATOMS,
  BINNING,
  BUILD_BLOCKS,
  blockPrologue,
  FIND_TILES,
  SEARCH,
  SEARCH_TYPES,
  TYPICAL_DENSITY,
} from './search.wgsl.js';
import { listStatistics } from './statistics.js';
import { BLOCK_SIZE, TILE_LAYOUT, WORDS } from './tiles.wgsl.js';

/** The Verlet skin, in Å: the list radius is the cutoff plus this. */
const SKIN = 1.2;
/** The ratio of a list's capacity to its expected size. */
const HEADROOM = 1.25;

export interface GpuNeighbourList {
  /** Rebuilds the list if it is stale. The stages that read it must follow, in the order in which they were made. */
  readonly update: ForceStage;
  /**
   * A kernel that reads the list, with a workgroup for each block and by default a thread for each of its atoms. It
   * must call `beginBlock` first.
   */
  stage(source: Omit<KernelSource, 'threads'>): ForceStage;
  /** The pair kernel for an interaction; see `PAIR_SUMS`. */
  sum(name: string, interaction: Wgsl): ForceStage;
  /** Enlarges the list, if it has fewer blocks or fewer tiles per block than are needed. */
  grow(needed: Pick<Status, 'blocksNeeded' | 'tilesNeeded'>): void;
  /** Reads the list back, and measures its efficiency for a configuration. */
  statistics(at: Configuration): Promise<Record<string, number>>;
  describe(): string;
}

export function createGpuNeighbourList(context: DeviceContext, cutoff: number, exclusions: Wgsl): GpuNeighbourList {
  const { compute, atoms, accumulators } = context;
  const { count, periodic, start } = atoms;
  const listRadius = cutoff + SKIN;
  const hashTables = compute.buffer('hashTables', 'array<atomic<u32>>', 8 * (1 + 2 ** Math.ceil(Math.log2(count + 1))));
  const binnedAtoms = compute.buffer('binnedAtoms', 'array<BinnedAtom>', 32 * count, SEARCH_TYPES);
  const searchState = compute.buffer('searchState', 'array<SearchState>', 4 * SEARCH.words, SEARCH_TYPES);
  const neighbours = compute.buffer('neighbours', 'array<u32>', 0);

  let [blocks, tiles] = [0, 0];
  const grow: GpuNeighbourList['grow'] = ({ blocksNeeded, tilesNeeded }) => {
    if (blocksNeeded <= blocks && tilesNeeded <= tiles) return;
    const capacityFor = (needed: number, capacity: number): number =>
      needed > capacity ? Math.ceil(HEADROOM * needed) + 2 : capacity;
    const [newBlocks, newTiles] = [Math.min(capacityFor(blocksNeeded, blocks), count), capacityFor(tilesNeeded, tiles)];
    const stride = WORDS.header + newTiles * WORDS.tile;
    compute.resize(neighbours, 4 * (WORDS.start + newBlocks * stride));
    compute.write(neighbours, Uint32Array.of(stride));
    [blocks, tiles] = [newBlocks, newTiles];
    // The stored inverse cell is left zero, which marks the list as stale.
    const search = new Float32Array(SEARCH.words);
    search[SEARCH.cutoff] = cutoff;
    search[SEARCH.listRadius] = listRadius;
    new Uint32Array(search.buffer).set([tiles, blocks], SEARCH.tiles);
    compute.write(searchState, search);
  };
  // First guess at the capacity, from the mean density.
  const atomsPerBlock = Math.min(ATOMS_PER_BIN, count);
  const binEdge = Math.cbrt(atomsPerBlock / (start.cell ? count / volumeOf(start.cell) : TYPICAL_DENSITY));
  grow({
    blocksNeeded: (1.1 * count) / atomsPerBlock,
    tilesNeeded: Math.min((4 / 3) * Math.PI * (listRadius / binEdge + 1.3) ** 3, 2 ** 12),
  });

  const layout = { uses: [atoms.geometry, TILE_LAYOUT], reads: [neighbours], code: '' };
  const binning = {
    uses: [atoms.geometry],
    writes: [hashTables, searchState],
    code: `const PERIODIC = ${periodic};${BINNING}`,
  };
  const workgroupSize = compute.tuning.workgroupSize;
  const kernels = [
    { name: 'sort atoms', threads: count, uses: [binning], writes: [binnedAtoms], code: BIN_ATOMS },
    {
      name: 'group atoms',
      threads: count,
      uses: [binning, layout],
      writes: [binnedAtoms, neighbours],
      code: BUILD_BLOCKS,
    },
    {
      name: 'list tiles',
      threads: () => BLOCK_SIZE * blocks,
      uses: [binning, layout, exclusions, atoms.faults],
      writes: [neighbours],
      code: FIND_TILES,
    },
  ].map((source) => compute.kernel(source));

  let readers = 0;
  const stage: GpuNeighbourList['stage'] = ({ workgroupSize: size = BLOCK_SIZE, uses = [], ...source }) => {
    const isFirstReader = readers++ === 0;
    const prologue = {
      uses: [layout, atoms.faults],
      writes: isFirstReader ? [hashTables] : [],
      code: blockPrologue(isFirstReader),
    };
    return accumulators.stage({
      ...source,
      workgroupSize: size,
      threads: () => size * blocks,
      uses: [prologue, ...uses],
    });
  };
  return {
    update(pass): void {
      for (const kernel of kernels) kernel(pass);
    },
    stage,
    sum: (name, interaction) => stage({ name, workgroupSize, uses: [interaction], code: PAIR_KERNEL }),
    grow,
    statistics: async (at) => listStatistics(new Uint32Array((await compute.read(neighbours))[0]), at, cutoff),
    describe: () => `listed on the device to ${cutoff} Å + ${SKIN} Å, with room for ${blocks} blocks of ${tiles} tiles`,
  };
}
