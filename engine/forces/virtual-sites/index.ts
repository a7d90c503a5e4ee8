/**
 * Virtual sites: massless points whose positions are functions of other atoms' (see frames.ts). They have no energy.
 * They are constructed before the other forces run, and afterwards the force on each is spread to its constructing
 * atoms: fₖ += (∂r_site/∂rₖ)ᵀ·f_site.
 */

import { formatCount } from '../../core/format.js';
import { adjustImages } from '../../core/tuples.js';
import type { Terms } from '../../formulas/javascript.js';
import type { ForceDefinition } from '../interface/force.js';

export interface VirtualSiteLists {
  readonly kind: 'virtualSites';
  /** One list for each kind of frame, with its formula from frames.ts. */
  readonly lists: readonly Terms[];
}

export const virtualSitesForce: ForceDefinition<VirtualSiteLists> = {
  kind: 'virtualSites',
  // Last, so that every force on a site is there to be spread.
  order: 100,
  explainOrder: 70,
  termNames: () => [],
  describe: ({ lists }) =>
    lists.map(({ count, size }) => `${formatCount(count, 'virtual site')} on frames of ${size - 1} atoms`),
  shift: ({ kind, lists }, shifts) => ({ kind, lists: lists.map((frames) => adjustImages(frames, shifts)) }),
  configurationKey: ({ lists }) => lists.map(({ images }) => images),
  conservesMomentum: () => true,
  reference: () => import('./reference.js'),
  cpu: () => import('./cpu.js'),
  gpu: () => import('./gpu.js'),
};
