/**
 * The embedded-atom method (Daw and Baskes 1984, Phys. Rev. B 29, 6443), in kcal/mol and Å:
 *
 *   U = Σ_pairs φ(rᵢⱼ) + Σᵢ Fᵢ(ρᵢ),    ρᵢ = Σⱼ fⱼᵢ(rᵢⱼ),
 *
 * with the pair potential φ, the embedding function F, and the electron density f that each neighbour contributes.
 */
import type { Spline } from '../../math/spline.js';
import { describeRange } from '../common/describe.js';
import type { Species } from '../common/species.js';
import type { ForceDefinition } from '../interface/force.js';

export interface EmbeddedAtom {
  readonly kind: 'eam';
  readonly species: Species;
  readonly cutoff: number;
  /** f(r). Entry a·count + b is the density that an atom of species a contributes at one of species b. */
  readonly density: readonly Spline[];
  /** r·φ(r), indexed as `density` is, and on the same grid. */
  readonly repulsion: readonly Spline[];
  /** F(ρ) for each species, all on one grid. */
  readonly embedding: readonly Spline[];
}

export const eamForce: ForceDefinition<EmbeddedAtom> = {
  kind: 'eam',
  order: 40,
  singleton: 'EAM potential',
  termNames: () => ['eam'],
  describe: ({ cutoff }) => [`eam: ${describeRange(cutoff)}`],
  pairs: ({ cutoff, species }) => ({ cutoff, species }),
  shift: (force) => force,
  conservesMomentum: () => true,
  cpuCost: () => ({ atomsPerThread: 500 }),
  reference: () => import('./reference.js'),
  cpu: () => import('./cpu.js'),
  gpu: () => import('./gpu.js'),
};
