import type { CpuContext, CpuForce } from '../interface/cpu.js';
import type { VirtualSiteLists } from './index.js';
import { VirtualSites } from './sites.js';

export function create({ lists }: VirtualSiteLists, { atoms, team, virial }: CpuContext): CpuForce {
  const sites = new VirtualSites(lists, atoms, team);
  return {
    updatePositions: (cell) => sites.place(cell),
    afterPairs: (cell) => sites.spread(cell, virial),
    phase: 'virtual sites',
  };
}
