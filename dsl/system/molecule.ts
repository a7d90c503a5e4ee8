import { buildMolecule } from '../../engine/builders/molecule.js';
import { TEMPLATES } from '../../engine/builders/templates.js';
import { choice, readOptions, refuseExtra } from '../core/options.js';
import { molecularForce, NONBONDED_SCHEMA } from '../forces/molecular/index.js';
import { System } from './system.js';

/**
 * The names of the molecules that `molecule` builds.
 * @example const name: MoleculeName = 'butane';
 */
export type MoleculeName = 'water' | 'methane' | 'united-atom methane' | 'ethane' | 'butane' | 'alanine dipeptide';

/**
 * Builds one molecule in vacuum, with its topology and force field: TIP3P for water, OPLS for the alkanes, whose
 * carbons come first, and ff14SB for the dipeptide. It has the force field's equilibrium lengths and angles, and is not
 * minimised.
 * @example measure(molecule('butane'), dihedral(0, 1, 2, 3)) // 180
 */
export function molecule(name: MoleculeName, ...extra: []): System {
  refuseExtra(extra, 'molecule');
  const template =
    TEMPLATES[choice(Object.keys(TEMPLATES) as MoleculeName[], 'its name').read(name, 'molecule: the name')];
  const { structure, model } = buildMolecule(template);
  const settings = readOptions('molecule', NONBONDED_SCHEMA);
  return new System(structure, [molecularForce(template.parameters.name, model, settings, structure)]);
}
