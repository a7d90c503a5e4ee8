/** The virtual sites of a topology. */

import type { Configuration } from '../../../engine/core/tuples.js';
import { frameFormula, type MolecularModel } from '../../../engine/forces/molecular/model.js';
import { VirtualSites } from '../../../engine/forces/virtual-sites/sites.js';
import type { Terms } from '../../../engine/formulas/javascript.js';
import { identity } from '../../../engine/math/matrix3.js';
import { SINGLE_THREAD } from '../../../engine/runtime/cpu/team.js';
import { tuplesAlong } from './images.js';

/** A site is in its parent's image, wherever the coordinates have left it. */
export function framesOf(model: MolecularModel, configuration: Configuration): Terms[] | undefined {
  if (!model.sites) return undefined;
  const tuples = tuplesAlong(model, configuration);
  return model.sites.map(({ frame, atoms, parameters }) => {
    const formula = frameFormula(frame);
    const fromParent = atoms.map((atom, n) => (n % formula.points === 0 ? atoms[n + 1] : atom));
    return { ...tuples(formula.points, fromParent), atoms, formula, parameters };
  });
}

/** The positions, with each site where its frame puts it. */
export function withSitesPlaced(model: MolecularModel, configuration: Configuration): Float64Array {
  const lists = framesOf(model, configuration);
  if (!lists) return configuration.positions;
  const positions = configuration.positions.slice();
  new VirtualSites(lists, { positions, forces: positions }, SINGLE_THREAD).place(configuration.cell ?? identity());
  return positions;
}
