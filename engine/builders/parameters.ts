/** The published parameters that the built-in molecules use, in kcal/mol, Å and degrees. */

/** The parameters of one force field. Bonded terms are keyed by their atoms' types, in either direction. */
export interface ParameterSet {
  readonly name: string;
  readonly types: Record<string, { element: string; epsilon: number; sigma: number; mass?: number }>;
  /** Bonds and angles: U = k (r − r₀)² and U = k (θ − θ₀)². */
  readonly harmonic: Record<string, [k: number, rest: number]>;
  /** Torsions: U = Σ k (1 + cos(n φ − δ)). X is a wildcard, used where no key names the types exactly. */
  readonly torsions: Record<string, [k: number, n: number, delta: number][]>;
  /** Improper torsions: the same form with n = 2 and δ = 180°. This is k, by the type of the central atom. */
  readonly impropers?: Record<string, number>;
  /** The combining rule for σ. That for ε is always geometric. */
  readonly sigmaMean: 'arithmetic' | 'geometric';
  /** The scale factors of 1-4 pairs. */
  readonly oneFour: { readonly lennardJones: number; readonly coulomb: number };
}

const AMBER_RULES = { sigmaMean: 'arithmetic', oneFour: { lennardJones: 1 / 2, coulomb: 1 / 1.2 } } as const;

/** Both water models are rigid as published. The force constants are those of OpenMM's flexible versions. */
function water(name: string, epsilon: number, sigma: number, length: number, angle: number): ParameterSet {
  return {
    name,
    types: { OW: { element: 'O', epsilon, sigma }, HW: { element: 'H', epsilon: 0, sigma: 0 } },
    harmonic: { 'OW-HW': [553, length], 'HW-OW-HW': [100, angle] },
    torsions: {},
    ...AMBER_RULES,
  };
}

/** σ from Amber's radius, which is half the distance at the Lennard-Jones minimum. */
const sigmaFromRadius = (radius: number): number => radius * 2 ** (5 / 6);

/** Jorgensen et al. 1983, J. Chem. Phys. 79, 926, as rounded in Amber. */
export const TIP3P: ParameterSet = water('TIP3P water', 0.152, sigmaFromRadius(1.7683), 0.9572, 104.52);

/** Berendsen, Grigera and Straatsma 1987, J. Phys. Chem. 91, 6269, as rounded in Amber. */
export const SPCE: ParameterSet = water('SPC/E water', 0.1553, sigmaFromRadius(1.7767), 1, 109.47);

/**
 * Jorgensen, Maxwell and Tirado-Rives 1996, J. Am. Chem. Soc. 118, 11225. Each torsion's k is half of the paper's V.
 */
export const OPLS_AA: ParameterSet = {
  name: 'OPLS-AA',
  types: { CT: { element: 'C', epsilon: 0.066, sigma: 3.5 }, HC: { element: 'H', epsilon: 0.03, sigma: 2.5 } },
  harmonic: {
    'CT-CT': [268, 1.529],
    'CT-HC': [340, 1.09],
    'CT-CT-CT': [58.35, 112.7],
    'CT-CT-HC': [37.5, 110.7],
    'HC-CT-HC': [33, 107.8],
  },
  // biome-ignore format: a table
  torsions: {
    'CT-CT-CT-CT': [[1.74 / 2, 1, 0], [-0.157 / 2, 2, 180], [0.279 / 2, 3, 0]],
    'CT-CT-CT-HC': [[0.366 / 2, 3, 0]],
    'HC-CT-CT-HC': [[0.318 / 2, 3, 0]],
  },
  sigmaMean: 'geometric',
  oneFour: { lennardJones: 1 / 2, coulomb: 1 / 2 },
};

/** Jorgensen, Madura and Swenson 1984, J. Am. Chem. Soc. 106, 6638. One site stands for CH₄. */
export const OPLS_UA: ParameterSet = {
  ...OPLS_AA,
  name: 'OPLS-UA',
  types: { CH4: { element: 'C', epsilon: 0.294, sigma: 3.73, mass: 16.043 } },
};

/** Maier et al. 2015, J. Chem. Theory Comput. 11, 3696: the part that alanine and its caps need. */
// biome-ignore format: tables
export const FF14SB: ParameterSet = {
  name: 'ff14SB',
  types: {
    C: { element: 'C', epsilon: 0.086, sigma: sigmaFromRadius(1.908) },
    CT: { element: 'C', epsilon: 0.1094, sigma: sigmaFromRadius(1.908) },
    CX: { element: 'C', epsilon: 0.1094, sigma: sigmaFromRadius(1.908) },
    H: { element: 'H', epsilon: 0.0157, sigma: sigmaFromRadius(0.6) },
    H1: { element: 'H', epsilon: 0.0157, sigma: sigmaFromRadius(1.387) },
    HC: { element: 'H', epsilon: 0.0157, sigma: sigmaFromRadius(1.487) },
    N: { element: 'N', epsilon: 0.17, sigma: sigmaFromRadius(1.824) },
    O: { element: 'O', epsilon: 0.21, sigma: sigmaFromRadius(1.6612) },
  },
  harmonic: {
    'C-CT': [317, 1.522], 'C-CX': [317, 1.522], 'C-N': [490, 1.335], 'C-O': [570, 1.229], 'CT-CX': [310, 1.526],
    'CT-H1': [340, 1.09], 'CT-HC': [340, 1.09], 'CX-H1': [340, 1.09], 'CT-N': [337, 1.449], 'CX-N': [337, 1.449],
    'H-N': [434, 1.01],
    'CT-C-N': [70, 116.6], 'CX-C-N': [70, 116.6], 'CT-C-O': [80, 120.4], 'CX-C-O': [80, 120.4], 'N-C-O': [80, 122.9],
    'C-N-CT': [50, 121.9], 'C-N-CX': [50, 121.9], 'CT-N-H': [50, 118.04], 'CX-N-H': [50, 118.04], 'C-N-H': [50, 120],
    'C-CT-HC': [50, 109.5], 'CX-CT-HC': [50, 109.5], 'H1-CT-N': [50, 109.5], 'H1-CT-H1': [35, 109.5],
    'HC-CT-HC': [35, 109.5], 'C-CX-CT': [63, 111.1], 'C-CX-N': [63, 110.1], 'CT-CX-N': [80, 109.7],
    'C-CX-H1': [50, 109.5], 'CT-CX-H1': [50, 109.5], 'H1-CX-N': [50, 109.5],
  },
  torsions: {
    'C-N-CX-C': [[0.27, 2, 0], [0.42, 3, 0]],
    'C-N-CX-CT': [[2, 1, 0], [1.8, 2, 0], [0.8, 3, 0]],
    'N-CX-C-N': [[0.45, 1, 180], [1.58, 2, 180], [0.55, 3, 180]],
    'CT-CX-C-N': [[0.2, 1, 0], [0.2, 2, 0], [0.4, 3, 0]],
    'H1-CX-C-O': [[0.8, 1, 0], [0.08, 3, 180]],
    'HC-CT-C-O': [[0.8, 1, 0], [0.08, 3, 180]],
    'H-N-C-O': [[2, 1, 0], [2.5, 2, 180]],
    'X-C-N-X': [[2.5, 2, 180]],
    'X-CT-CX-X': [[1.4 / 9, 3, 0]],
    'X-C-CT-X': [], 'X-C-CX-X': [], 'X-CT-N-X': [], 'X-CX-N-X': [],
  },
  impropers: { C: 10.5, N: 1.1 },
  ...AMBER_RULES,
};
