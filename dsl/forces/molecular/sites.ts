/** The virtual sites of a topology. */

import type { Configuration } from '../../../engine/core/tuples.js';
import { frameFormula, type MolecularModel } from '../../../engine/forces/molecular/model.js';
import { VirtualSites } from '../../../engine/forces/virtual-sites/sites.js';
import type { Terms } from '../../../engine/formulas/javascript.js';
import { identity } from '../../../engine/math/matrix3.js';
import { SINGLE_THREAD } from '../../../engine/runtime/cpu/team.js';
import { imageAssigner } from './images.js';

/**
 * The virtual sites as the engine takes them. Each site is given its parent's periodic image, wherever the input
 * coordinates put it.
 */
export function virtualSiteTerms(model: MolecularModel, configuration: Configuration): Terms[] | undefined {
  if (!model.sites) return undefined;
  const withImages = imageAssigner(model, configuration);
  return model.sites.map(({ frame, atoms, parameters }) => {
    const formula = frameFormula(frame);
    const fromParent = atoms.map((atom, n) => (n % formula.points === 0 ? atoms[n + 1] : atom));
    return { ...withImages(formula.points, fromParent), atoms, formula, parameters };
  });
}

/** The positions, with each site where its frame puts it. */
export function withSitesPlaced(model: MolecularModel, configuration: Configuration): Float64Array {
  const lists = virtualSiteTerms(model, configuration);
  if (!lists) return configuration.positions;
  const positions = configuration.positions.slice();
  new VirtualSites(lists, { positions, forces: positions }, SINGLE_THREAD).place(configuration.cell ?? identity());
  return positions;
}
