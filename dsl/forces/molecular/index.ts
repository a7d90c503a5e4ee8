/** The force field that comes with a topology: bonded terms, Lennard-Jones and charges. */

import type { Structure } from '../../../engine/core/structure.js';
import { HolonomError } from '../../../engine/errors.js';
import { asSeries } from '../../../engine/forces/bonded/fourier.js';
import * as potentials from '../../../engine/forces/bonded/potentials.js';
import type { MolecularModel } from '../../../engine/forces/molecular/model.js';
import type { OptionField } from '../../core/options.js';
import {
  CUTOFF_SCHEMA,
  type CutoffOptions,
  type CutoffSettings,
  cutOff,
  cutoffIn,
  EWALD_TOLERANCE,
} from '../common/cutoff.js';
import type { Context, Contribution, ForceKind } from '../common/kind.js';
import { tuplesAlong } from './images.js';
import { morePowers } from './powers.js';
import { renumberModel } from './renumber.js';
import { framesOf } from './sites.js';

/**
 * How the non-bonded forces of a topology are summed.
 * @example waterBox({ molecules: 500, cutoff: 10, ewaldTolerance: 1e-5 })
 */
export interface NonbondedOptions extends CutoffOptions {
  /** About the relative RMS force error of particle-mesh Ewald. The default is 5e-4. */
  ewaldTolerance?: number;
}

export interface NonbondedSettings extends CutoffSettings {
  readonly ewaldTolerance: number;
}

export const NONBONDED_SCHEMA: { readonly [K in keyof NonbondedSettings]: OptionField<NonbondedSettings[K]> } = {
  ...CUTOFF_SCHEMA,
  ewaldTolerance: EWALD_TOLERANCE,
};

export interface MolecularForce {
  readonly kind: 'molecular';
  /** Where the parameters are from: a file, or the name of a force field. */
  readonly source: string;
  readonly model: MolecularModel;
  readonly settings: NonbondedSettings;
}

export function molecularForce(
  source: string,
  model: MolecularModel,
  settings: NonbondedSettings,
  { cell }: Structure,
): MolecularForce {
  cutoffIn(cell, settings);
  return { kind: 'molecular', source, model, settings };
}

function compileMolecular(
  { source, model, settings }: MolecularForce,
  structure: Structure,
  { forces }: Context,
): Contribution {
  const { cell, elements } = structure;
  const dielectric = forces.find((force) => force.kind === 'solvent')?.settings.soluteDielectric ?? 1;
  const charges = dielectric === 1 ? model.charges : model.charges.map((charge) => charge / Math.sqrt(dielectric));
  if (charges.length !== elements.length) {
    throw new HolonomError(
      `The force field of ${source} is for ${charges.length} atoms, but the system has ${elements.length}.`,
    );
  }
  const tuples = tuplesAlong(model, structure);
  const bonded = model.bonded
    .flatMap((list) => (list.potential === 'periodicTorsion' ? asSeries(list) : list))
    .filter(({ atoms }) => atoms.length > 0)
    .map(({ name, potential, atoms, parameters: given, table }) => {
      const parameters =
        name === 'coulomb' && dielectric !== 1 ? given.map((strength) => strength / dielectric) : given;
      // biome-ignore lint/performance/noDynamicNamespaceImportAccess: naming the potential keeps a force plain data
      const formula = potentials[potential];
      return { name, formula, parameters, table, ...tuples(formula.points, atoms) };
    });
  const lennardJones = cutOff(model.lennardJones, settings, cell);
  const coulomb = charges.some((charge) => charge !== 0)
    ? { charges, cutoff: lennardJones.cutoff, tolerance: settings.ewaldTolerance }
    : undefined;
  return {
    bonded,
    lennardJones,
    coulomb,
    exclusions: tuples(2, model.exclusions),
    sites: framesOf(model, structure),
    ...(model.morePowers && morePowers(model.morePowers, lennardJones)),
  };
}

export const molecularKind: ForceKind<MolecularForce> = {
  kind: 'molecular',
  label: ({ source }) => `the force field of ${source}`,
  compile: compileMolecular,
  renumber: (force, renumbering) => ({ ...force, model: renumberModel(force.model, renumbering) }),
};
