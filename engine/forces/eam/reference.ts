/**
 * The embedded-atom method in three passes: the densities, the embedding energies, and the forces.
 *
 *   U = Σ_pairs φ(rᵢⱼ) + Σᵢ Fᵢ(ρᵢ),    ρᵢ = Σⱼ fⱼᵢ(rᵢⱼ),    so that    ∂U/∂rᵢⱼ = φ′ + F′ᵢ·f′ⱼᵢ + F′ⱼ·f′ᵢⱼ.
 */

import { splineAt } from '../../math/spline.js';
import { NeighboursInRange } from '../../neighbours/reference/in-range.js';
import { addCentralForce, fillWithNaN } from '../common/accumulate.js';
import type { ReferenceContext, ReferenceForce, ReferenceTerm } from '../interface/reference.js';
import type { EmbeddedAtom } from './index.js';

export function create(eam: EmbeddedAtom, context: ReferenceContext): ReferenceForce {
  const { cutoff, density, repulsion, embedding } = eam;
  const { count, types } = eam.species;
  const { neighbours } = context.pairList();
  const slot = context.slotOf('eam');
  const near = new NeighboursInRange(cutoff);
  const [densities, embeddingSlopes] = [0, 1].map(() => new Float64Array(types.length));
  const [atI, atJ, io] = [0, 1, 2].map(() => new Float64Array(3));
  /**
   * Evaluates the density that partner k contributes at atom i, and the reverse. Each buffer has r, the value and the
   * slope.
   */
  const evaluateDensities = (i: number, k: number): void => {
    atI[0] = atJ[0] = near.distance[k];
    splineAt(density[types[near.atom[k]] * count + types[i]], atI);
    splineAt(density[types[i] * count + types[near.atom[k]]], atJ);
  };

  const term: ReferenceTerm = (accumulators) => {
    const { positions, cell, periodic, energies } = accumulators;
    if (!neighbours.update(positions, cell, periodic)) return fillWithNaN(accumulators);
    densities.fill(0);
    for (let i = 0; i < types.length; i++) {
      near.gather(i, neighbours.of(i), positions, cell);
      for (let k = 0; k < near.count; k++) {
        evaluateDensities(i, k);
        densities[i] += atI[1];
        densities[near.atom[k]] += atJ[1];
      }
    }
    for (let i = 0; i < types.length; i++) {
      io[0] = densities[i];
      splineAt(embedding[types[i]], io);
      energies[slot] += io[1];
      embeddingSlopes[i] = io[2];
    }
    for (let i = 0; i < types.length; i++) {
      near.gather(i, neighbours.of(i), positions, cell);
      for (let k = 0; k < near.count; k++) {
        const j = near.atom[k];
        const r = near.distance[k];
        evaluateDensities(i, k);
        io[0] = r;
        splineAt(repulsion[types[i] * count + types[j]], io);
        const phi = io[1] / r;
        energies[slot] += phi;
        addCentralForce(
          accumulators,
          i,
          near,
          k,
          -((io[2] - phi) / r + embeddingSlopes[i] * atI[2] + embeddingSlopes[j] * atJ[2]) / r,
        );
      }
    }
  };
  return { terms: [term] };
}
