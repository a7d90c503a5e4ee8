/** The parameters of Amber's generalised Born models. */
import type { Structure } from '../../../engine/core/structure.js';
import type { RadiusSet } from './radii.js';

/**
 * A generalised Born model.
 * @example implicitSolvent('gbn2')
 */
export type SolventModel = 'hct' | 'obc1' | 'obc2' | 'gbn' | 'gbn2';

/** By element, with `other` for the rest. */
type ByElement<T> = Readonly<Record<string, T>> & { readonly other: T };
type Rescaling = readonly [alpha: number, beta: number, gamma: number];

interface ElementParameters {
  readonly screens?: ByElement<number>;
  readonly rescaling?: ByElement<Rescaling>;
}

export interface BornModel extends ElementParameters {
  /** The set of radii that it was fitted with. */
  readonly radii: RadiusSet;
  /** The dielectric offset, in Å. */
  readonly offset: number;
  readonly neckScale?: number;
  readonly nucleic?: ElementParameters;
}

/** The screening factors for models that have none of their own, if the topology has none either. */
export const DEFAULT_SCREENS: ByElement<number> = {
  H: 0.85,
  C: 0.72,
  N: 0.79,
  O: 0.85,
  F: 0.88,
  P: 0.86,
  S: 0.96,
  other: 0.8,
};

export const MODELS: Readonly<Record<SolventModel, BornModel>> = {
  // Hawkins, Cramer and Truhlar 1996, J. Phys. Chem. 100, 19824.
  hct: { radii: 'mbondi', offset: 0.09 },
  // Onufriev, Bashford and Case 2004, Proteins 55, 383.
  obc1: { radii: 'mbondi2', offset: 0.09, rescaling: { other: [0.8, 0, 2.909125] } },
  obc2: { radii: 'mbondi2', offset: 0.09, rescaling: { other: [1, 0.8, 4.85] } },
  // Mongan et al. 2007, J. Chem. Theory Comput. 3, 156.
  gbn: {
    radii: 'bondi',
    offset: 0.09,
    neckScale: 0.361825,
    screens: { H: 1.09085413633, C: 0.4843538233, N: 0.700147318409, O: 1.06557401132, S: 0.602256336067, other: 0.5 },
    rescaling: { other: [1.09511284, 1.907992938, 2.50798245] },
  },
  // Nguyen, Roe and Simmerling 2013, J. Chem. Theory Comput. 9, 2020; for nucleic acids Nguyen et al. 2015, 11, 3714.
  gbn2: {
    radii: 'mbondi3',
    offset: 0.195141,
    neckScale: 0.826836,
    screens: { H: 1.425952, C: 1.058554, N: 0.733599, O: 1.061039, S: -0.703469, other: 0.5 },
    rescaling: {
      H: [0.78844, 0.798699, 0.437334],
      C: [0.733756, 0.506378, 0.205844],
      N: [0.503364, 0.316828, 0.192915],
      O: [0.867814, 0.876635, 0.387882],
      S: [0.867814, 0.876635, 0.387882],
      other: [1, 0.8, 4.851],
    },
    nucleic: {
      screens: { H: 1.696538, C: 1.268902, N: 1.4259728, O: 0.1840098, P: 1.5450597, S: 0.05, other: 0.5 },
      rescaling: {
        H: [0.53705, 0.362861, 0.116704],
        C: [0.33167, 0.196842, 0.093422],
        N: [0.686311, 0.463189, 0.138722],
        O: [0.606344, 0.463006, 0.142262],
        S: [0.606344, 0.463006, 0.142262],
        P: [0.418365, 0.290054, 0.1064245],
        other: [1, 0.8, 4.851],
      },
    },
  },
};

export const forElement = <T>(table: ByElement<T>, element: string): T =>
  Object.hasOwn(table, element) ? table[element] : table.other;

/** A model's parameters for one atom: its set for nucleic acids if it has one and the residue is a nucleotide. */
export function parametersFor(model: BornModel, { topology }: Structure, atom: number): ElementParameters {
  const isNucleic = /^[DR]?[ACGTU][35N]?$/.test(topology?.residueNames[topology.residues[atom]] ?? '');
  return (isNucleic && model.nucleic) || model;
}
