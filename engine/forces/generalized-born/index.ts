/** Generalised Born implicit solvent, with an optional surface term. formulas.ts has the formulas. */
import { gatherRows } from '../../core/structure.js';
import { rounded } from '../common/describe.js';
import type { Species } from '../common/species.js';
import type { ForceDefinition } from '../interface/force.js';

/** A sum over all pairs of an open system. Exclusions do not apply. */
export interface BornSolvent {
  readonly kind: 'generalizedBorn';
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

export const generalizedBornForce: ForceDefinition<BornSolvent> = {
  kind: 'generalizedBorn',
  order: 60,
  singleton: 'implicit solvent',
  termNames: ({ surfaceTension }) => (surfaceTension ? ['gb', 'surface'] : ['gb']),
  describe: ({ soluteDielectric, solventDielectric, kappa, surfaceTension }) => [
    `gb: all pairs, dielectric ${soluteDielectric} in ${solventDielectric}, κ ${rounded(kappa)}/Å`,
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
  cpuCost: () => ({ atomsPerThread: 100 }),
  reference: () => import('./reference.js'),
  cpu: () => import('./cpu.js'),
  gpu: () => import('./gpu.js'),
};
