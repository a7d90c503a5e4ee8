/**
 * Generalised Born implicit solvent (Still et al. 1990, J. Am. Chem. Soc. 112, 6127), in kcal/mol, Å and e:
 *
 *   U = −½·COULOMB·Σᵢⱼ qᵢqⱼ·(1/ε_solute − exp(−κf)/ε_solvent)/f,    f² = r² + BᵢBⱼ·exp(−r²/4BᵢBⱼ),
 *
 * plus an optional surface term. formulas.ts has the Born radii B, and the paper for each part.
 */

import { toSixDigits } from '../../core/format.js';
import { gatherRows } from '../../core/structure.js';
import type { Species } from '../common/species.js';
import type { ForceDefinition } from '../interface/force.js';

/** A sum over all pairs of an open system. Exclusions do not apply. */
export interface BornSolvent {
  readonly kind: 'generalizedBorn';
  readonly charges: Float64Array;
  /** Each atom's intrinsic radius, and its screening factor. */
  readonly radii: Float64Array;
  readonly screens: Float64Array;
  /** The dielectric offset, which is subtracted from the intrinsic radii. */
  readonly offset: number;
  /** α, β and γ of the tanh rescaling, for each atom. Without them the radii are Hawkins, Cramer and Truhlar's. */
  readonly rescaling?: Float64Array;
  /** For an atom of type a beside one of type b, entry a·count + b has the neck's peak distance, height and range. */
  readonly necks?: Species & { readonly table: Float64Array };
  readonly soluteDielectric: number;
  readonly solventDielectric: number;
  /** The inverse Debye length, in 1/Å. */
  readonly kappa: number;
  /** The cutoff of the pair energy, which is also Coulomb's. The Born radii are summed without one. */
  readonly cutoff: number;
  /** In kcal/mol/Å². */
  readonly surfaceTension?: number;
}

export const generalizedBornForce: ForceDefinition<BornSolvent> = {
  kind: 'generalizedBorn',
  order: 60,
  singleton: 'implicit solvent',
  termNames: ({ surfaceTension }) => (surfaceTension ? ['gb', 'surface'] : ['gb']),
  describe: ({ soluteDielectric, solventDielectric, kappa, surfaceTension }) => [
    `gb: all pairs, dielectric ${soluteDielectric} in ${solventDielectric}, κ ${toSixDigits(kappa)}/Å`,
    ...(surfaceTension ? [`surface: ${surfaceTension} kcal/mol/Å²`] : []),
  ],
  restrict: (solvent, atoms) => ({
    ...solvent,
    charges: gatherRows(solvent.charges, atoms),
    radii: gatherRows(solvent.radii, atoms),
    screens: gatherRows(solvent.screens, atoms),
    rescaling: solvent.rescaling && gatherRows(solvent.rescaling, atoms, 3),
    necks: solvent.necks && { ...solvent.necks, types: gatherRows(solvent.necks.types, atoms) },
  }),
  shift: (force) => force,
  conservesMomentum: () => true,
  cpuCost: () => ({ atomsPerThread: 100 }),
  reference: () => import('./reference.js'),
  cpu: () => import('./cpu.js'),
  gpu: () => import('./gpu.js'),
};
