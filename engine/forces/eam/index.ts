import type { Spline } from '../../math/spline.js';

/** U = Σ φ(r) over pairs + Σ F(ρ) over atoms, where ρ is the sum of the densities f(r) that an atom's neighbours give. */
export interface EmbeddedAtom {
  readonly cutoff: number;
  /** f and r·φ, all on one grid. Entry a·count + b is what species a gives to b. */
  readonly density: readonly Spline[];
  readonly repulsion: readonly Spline[];
  /** F for each species, all on one grid. */
  readonly embedding: readonly Spline[];
}
