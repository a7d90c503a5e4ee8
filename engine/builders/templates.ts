/** The built-in molecules, as Z-matrices with atom types and charges. */
import { FF14SB, OPLS_AA, OPLS_UA, type ParameterSet, SPCE, TIP3P } from './parameters.js';

/**
 * One line of a Z-matrix, with angles in degrees. The atom is bonded to `parent` at the force field's equilibrium length,
 * and at its equilibrium angle unless `angle` is given. The torsion is measured from the first other neighbour of the
 * parent's parent. The first atom has no parent, and is the parent of the second.
 */
export type TemplateAtom = [
  name: string,
  type: string,
  charge: number,
  parent?: number,
  torsion?: number,
  angle?: number,
];

export interface MoleculeTemplate {
  readonly parameters: ParameterSet;
  /** The atoms of each residue, by its name. Atoms are numbered through the whole molecule. */
  readonly residues: Record<string, TemplateAtom[]>;
  /** Improper torsions, of four atoms each. The third is the central atom, which they keep planar. */
  readonly impropers?: number[][];
}

function water(parameters: ParameterSet, charge: number): MoleculeTemplate {
  // biome-ignore format: a table
  return { parameters, residues: { HOH: [['O', 'OW', -2 * charge], ['H1', 'HW', charge, 0], ['H2', 'HW', charge, 0]] } };
}

export const WATERS: Record<'tip3p' | 'spce', MoleculeTemplate> = {
  tip3p: water(TIP3P, 0.417),
  spce: water(SPCE, 0.4238),
};

/** An alkane's hydrogens on one carbon. */
function hydrogens(carbon: number, torsions: number[], angle?: number): TemplateAtom[] {
  return torsions.map((torsion, n) => [`H${carbon + 1}${n + 1}`, 'HC', 0.06, carbon, torsion, angle]);
}

const STAGGERED = [180, 60, -60];
const TETRAHEDRAL = (Math.acos(-1 / 3) * 180) / Math.PI;
/** The dipeptide starts extended, in the C5 basin. */
const [PHI, PSI] = [-150, 160];

// biome-ignore format: tables
export const TEMPLATES: Record<'water' | 'methane' | 'united-atom methane' | 'ethane' | 'butane' | 'alanine dipeptide', MoleculeTemplate> = {
  water: WATERS.tip3p,
  methane: {
    parameters: OPLS_AA,
    residues: { MOL: [['C1', 'CT', -0.24], ...hydrogens(0, [0, ...STAGGERED], TETRAHEDRAL)] },
  },
  'united-atom methane': { parameters: OPLS_UA, residues: { MOL: [['C1', 'CH4', 0]] } },
  ethane: {
    parameters: OPLS_AA,
    residues: { MOL: [['C1', 'CT', -0.18], ['C2', 'CT', -0.18, 0], ...hydrogens(0, STAGGERED), ...hydrogens(1, STAGGERED)] },
  },
  butane: {
    parameters: OPLS_AA,
    residues: {
      MOL: [
        ['C1', 'CT', -0.18], ['C2', 'CT', -0.12, 0], ['C3', 'CT', -0.12, 1], ['C4', 'CT', -0.18, 2, 180],
        ...hydrogens(0, STAGGERED), ...hydrogens(1, [58, -58]), ...hydrogens(2, [58, -58]), ...hydrogens(3, STAGGERED),
      ],
    },
  },
  'alanine dipeptide': {
    parameters: FF14SB,
    residues: {
      ACE: [
        ['H1', 'HC', 0.1123], ['CH3', 'CT', -0.3662, 0], ['H2', 'HC', 0.1123, 1, 60], ['H3', 'HC', 0.1123, 1, -60],
        ['C', 'C', 0.5972, 1, 180], ['O', 'O', -0.5679, 4, 180],
      ],
      ALA: [
        ['N', 'N', -0.4157, 4, 0], ['H', 'H', 0.2719, 6, 0], ['CA', 'CX', 0.0337, 6, 180],
        ['HA', 'H1', 0.0823, 8, PHI + 119], ['CB', 'CT', -0.1825, 8, PHI - 122],
        ['HB1', 'HC', 0.0603, 10, 60], ['HB2', 'HC', 0.0603, 10, 180], ['HB3', 'HC', 0.0603, 10, -60],
        ['C', 'C', 0.5973, 8, PHI], ['O', 'O', -0.5679, 14, PSI - 180],
      ],
      NME: [
        ['N', 'N', -0.4157, 14, PSI], ['H', 'H', 0.2719, 16, 0], ['C', 'CT', -0.149, 16, 180],
        ['H1', 'H1', 0.0976, 18, 180], ['H2', 'H1', 0.0976, 18, 60], ['H3', 'H1', 0.0976, 18, -60],
      ],
    },
    impropers: [[1, 6, 4, 5], [4, 8, 6, 7], [8, 16, 14, 15], [14, 18, 16, 17]],
  },
};
