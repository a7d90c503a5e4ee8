/** Sets up and calls the kernels of kernels.as.ts. */
import type { CpuContext, CpuForce } from '../interface/cpu.js';
import { eamCubics } from './cubics.js';
import type { EmbeddedAtom } from './index.js';

const KERNELS = {
  addDensities: ['firstCluster', 'lastCluster'],
  embedClusters: ['firstCluster', 'lastCluster'],
} as const;

export function create(eam: EmbeddedAtom, context: CpuContext): CpuForce {
  const { kernels, heap, team } = context;
  const { species, cutoff, embedding } = eam;
  const { perLength, length, cubics } = context.once(() => eamCubics(eam));
  const [{ step, pieces }] = embedding;
  const { addDensities, embedClusters } = kernels.link(KERNELS);
  kernels.set({
    eamCubics: heap.floats(cubics),
    eamLength: length,
    eamPerLength: perLength,
    eamSquaredCutoff: cutoff ** 2,
    eamEnergy: context.energyAddress('eam'),
    embeddingPieces: heap.table(Float64Array, embedding.length * pieces.length, (table) => {
      for (const [k, spline] of embedding.entries()) table.set(spline.pieces, k * pieces.length);
    }),
    embeddingLength: pieces.length / 4,
    embeddingStep: step,
  });
  return {
    // The pair forces need every atom's F′(ρ), which needs a whole sweep for the densities first.
    beforePairs({ firstSweepCluster, lastSweepCluster, clusters }) {
      addDensities(firstSweepCluster, lastSweepCluster);
      team.barrier();
      embedClusters(clusters[0], clusters[1]);
      team.barrier();
    },
    pairSweep: { kernel: 'addEamForces', species },
    phase: 'embedding',
  };
}
