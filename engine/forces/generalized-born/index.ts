import type { Species } from '../common/species.js';

/** Generalised Born, over all pairs of an open system. Exclusions do not apply. The formulas are in born/formulas.ts. */
export interface BornSolvent {
  readonly charges: Float64Array;
  /** Each atom's intrinsic radius, and the factor by which it screens others. */
  readonly radii: Float64Array;
  readonly screens: Float64Array;
  /** What the dielectric boundary lies inside the radii. */
  readonly offset: number;
  /** α, β and γ for each atom. Without them the radii are Hawkins, Cramer and Truhlar's. */
  readonly rescaling?: Float64Array;
  /** For atoms of kind a beside kind b, entry a·count + b has the neck's place, height and range. */
  readonly necks?: Species & { readonly table: Float64Array };
  readonly soluteDielectric: number;
  readonly solventDielectric: number;
  /** The inverse Debye length. */
  readonly kappa: number;
  /** Of the pair energy, as of Coulomb's. The radii have none. */
  readonly cutoff: number;
  readonly surfaceTension?: number;
}
