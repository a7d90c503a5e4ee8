/** Virtual sites. They have no energy: they are placed before the other forces, and pass theirs on to their frames after. */
import { adjustImages } from '../../core/tuples.js';
import type { Terms } from '../../formulas/javascript.js';
import { countOf } from '../common/describe.js';
import type { ForceDefinition } from '../interface/force.js';

export interface VirtualSiteLists {
  readonly kind: 'virtualSites';
  /** One list for each kind of frame, with its formula from frames.ts. */
  readonly lists: readonly Terms[];
}

export const virtualSitesForce: ForceDefinition<VirtualSiteLists> = {
  kind: 'virtualSites',
  // Last, so that every force on a site is there to be passed on.
  order: 100,
  termNames: () => [],
  describe: ({ lists }) =>
    lists.map(({ count, size }) => `${countOf(count, 'virtual site')} on frames of ${size - 1} atoms`),
  shift: ({ kind, lists }, shifts) => ({ kind, lists: lists.map((frames) => adjustImages(frames, shifts)) }),
  configurationKey: ({ lists }) => lists.map(({ images }) => images),
  reference: () => import('./reference.js'),
  cpu: () => import('./cpu.js'),
  gpu: () => import('./gpu.js'),
};
