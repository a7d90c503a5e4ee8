import { SINGLE_THREAD } from '../../runtime/cpu/team.js';
import type { ReferenceContext, ReferenceForce } from '../interface/reference.js';
import type { VirtualSiteLists } from './index.js';
import { VirtualSites } from './sites.js';

export function create({ lists }: VirtualSiteLists, { atoms }: ReferenceContext): ReferenceForce {
  const sites = new VirtualSites(lists, atoms, SINGLE_THREAD);
  return {
    updatePositions: ({ cell }) => sites.place(cell),
    afterPairs: ({ cell, virial }) => sites.spread(cell, virial),
  };
}
