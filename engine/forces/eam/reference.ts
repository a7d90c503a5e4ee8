/**
 * The embedded-atom method (Daw and Baskes 1984, Phys. Rev. B 29, 6443):
 *
 *   U = Σ_pairs φ(rᵢⱼ) + Σᵢ Fᵢ(ρᵢ),    ρᵢ = Σⱼ fⱼᵢ(rᵢⱼ),    so that    ∂U/∂rᵢⱼ = φ′ + F′ᵢ·f′ⱼᵢ + F′ⱼ·f′ᵢⱼ.
 */
import { splineAt } from '../../math/spline.js';
import { NearAtoms } from '../../neighbours/reference/near.js';
import type { Neighbours } from '../../neighbours/reference/neighbours.js';
import type { Species } from '../common/species.js';
import { addCentralForce, fillWithNaN, type ReferenceTerm } from '../interface/reference.js';
import type { EmbeddedAtom } from './index.js';

export function eamTerm(
  { cutoff, density, repulsion, embedding }: EmbeddedAtom,
  { count, types }: Species,
  neighbours: Neighbours,
  slot: number,
): ReferenceTerm {
  const near = new NearAtoms(cutoff);
  const [densities, slopes] = [0, 1].map(() => new Float64Array(types.length));
  const [atI, atJ, own] = [0, 1, 2].map(() => new Float64Array(3));
  /** What atom i and its partner k give to each other. */
  const exchange = (i: number, k: number): void => {
    atI[0] = atJ[0] = near.distance[k];
    splineAt(density[types[near.atom[k]] * count + types[i]], atI);
    splineAt(density[types[i] * count + types[near.atom[k]]], atJ);
  };

  return (accumulators) => {
    const { positions, cell, periodic, energies } = accumulators;
    if (!neighbours.update(positions, cell, periodic)) return fillWithNaN(accumulators);
    densities.fill(0);
    for (let i = 0; i < types.length; i++) {
      near.gather(i, neighbours.of(i), positions, cell);
      for (let k = 0; k < near.count; k++) {
        exchange(i, k);
        densities[i] += atI[1];
        densities[near.atom[k]] += atJ[1];
      }
    }
    for (let i = 0; i < types.length; i++) {
      own[0] = densities[i];
      splineAt(embedding[types[i]], own);
      energies[slot] += own[1];
      slopes[i] = own[2];
    }
    for (let i = 0; i < types.length; i++) {
      near.gather(i, neighbours.of(i), positions, cell);
      for (let k = 0; k < near.count; k++) {
        const j = near.atom[k];
        const r = near.distance[k];
        exchange(i, k);
        own[0] = r;
        splineAt(repulsion[types[i] * count + types[j]], own);
        const phi = own[1] / r;
        energies[slot] += phi;
        addCentralForce(accumulators, i, near, k, -((own[2] - phi) / r + slopes[i] * atI[2] + slopes[j] * atJ[2]) / r);
      }
    }
  };
}
