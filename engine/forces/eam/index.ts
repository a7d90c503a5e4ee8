/**
 * The embedded-atom method (Daw and Baskes 1984, Phys. Rev. B 29, 6443): U = Σ φ(r) over pairs + Σ F(ρ) over atoms,
 * where ρ is the sum of the densities f(r) that an atom's neighbours give.
 */
import type { Spline } from '../../math/spline.js';
import { describeRange } from '../common/describe.js';
import type { Species } from '../common/species.js';
import type { ForceDefinition } from '../interface/force.js';

export interface EmbeddedAtom {
  readonly kind: 'eam';
  readonly species: Species;
  readonly cutoff: number;
  /** f and r·φ, all on one grid. Entry a·count + b is what species a gives to b. */
  readonly density: readonly Spline[];
  readonly repulsion: readonly Spline[];
  /** F for each species, all on one grid. */
  readonly embedding: readonly Spline[];
}

export const eamForce: ForceDefinition<EmbeddedAtom> = {
  kind: 'eam',
  order: 40,
  singleton: 'EAM potential',
  termNames: () => ['eam'],
  describe: ({ cutoff }) => [`eam: ${describeRange(cutoff)}`],
  pairs: ({ cutoff, species }) => ({ cutoff, species }),
  cpuCost: () => ({ atomsPerThread: 500 }),
  reference: () => import('./reference.js'),
  cpu: () => import('./cpu.js'),
  gpu: () => import('./gpu.js'),
};
