/** A topology's force field for a system whose atoms have been copied or removed. */
import { gatherRows } from '../../../engine/core/structure.js';
import * as potentials from '../../../engine/forces/bonded/potentials.js';
import {
  distinctPairs,
  frameFormula,
  type MolecularModel,
  type SiteList,
  type TermList,
} from '../../../engine/forces/molecular/model.js';
import type { Formula } from '../../../engine/formulas/formula.js';
import type { Renumbering } from '../common/kind.js';
import { imageAssigner } from './images.js';

export function renumberModel(model: MolecularModel, { old, atomCount, perAtom, tuples }: Renumbering): MolecularModel {
  const charges = perAtom(model.charges);
  const withImages = imageAssigner(model, old);
  const renumberList = <T extends TermList | SiteList>(list: T, { points, parameters }: Formula): T => {
    const { atoms, sources } = tuples(withImages(points, list.atoms));
    return { ...list, atoms, parameters: gatherRows(list.parameters, sources, parameters) };
  };
  // biome-ignore lint/performance/noDynamicNamespaceImportAccess: naming the potential keeps a force plain data
  const bonded = model.bonded.map((list) => renumberList(list, potentials[list.potential]));
  const sites = model.sites
    ?.map((list) => renumberList(list, frameFormula(list.frame)))
    .filter(({ atoms }) => atoms.length > 0);
  const [radii, screens] = [model.radii, model.screens].map((values) => values && perAtom(values));
  const exclusions = distinctPairs(tuples(withImages(2, model.exclusions)).atoms, atomCount);
  const lennardJones = { ...model.lennardJones, types: perAtom(model.lennardJones.types) };
  return {
    ...model,
    bonded,
    exclusions,
    lennardJones,
    charges,
    radii,
    screens,
    sites: sites?.length ? sites : undefined,
  };
}
