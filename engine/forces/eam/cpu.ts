/** Sets up and calls the kernels of simd.as.ts. */

import type { PairList } from '../../neighbours/cpu/pair-list.js';
import type { Heap } from '../../runtime/cpu/heap.js';
import type { Team } from '../../runtime/cpu/team.js';
import type { Kernels } from '../../runtime/cpu/wasm.js';
import type { EamCubics } from './cubics.js';
import type { EmbeddedAtom } from './index.js';

export class SimdEam {
  /** This member's share of the energy, once the pair kernel has run. */
  readonly energy: Float64Array;

  constructor(
    private readonly kernels: Kernels,
    heap: Heap,
    private readonly team: Team,
    { cutoff, embedding }: EmbeddedAtom,
    { perLength, length, cubics }: EamCubics,
  ) {
    const [{ step, pieces }] = embedding;
    this.energy = heap.ownDoubles(1);
    kernels.set({
      eamCubics: heap.floats(cubics),
      eamLength: length,
      eamPerLength: perLength,
      eamSquaredCutoff: cutoff ** 2,
      eamEnergy: this.energy.byteOffset,
      embeddingPieces: heap.table(Float64Array, embedding.length * pieces.length, (table) => {
        for (const [species, spline] of embedding.entries()) table.set(spline.pieces, species * pieces.length);
      }),
      embeddingLength: pieces.length / 4,
      embeddingStep: step,
    });
  }

  /** Finds every atom's F′, after which the pair kernel adds the forces. */
  embed({ firstRows, lastRows, clusters }: PairList): void {
    const { call } = this.kernels;
    call.addDensities(firstRows, lastRows);
    this.team.barrier();
    call.embedClusters(clusters[0], clusters[1]);
    this.team.barrier();
  }
}
