import { evenShare } from '../../runtime/cpu/team.js';
import type { CpuContext, CpuForce, ForceLoop } from '../interface/cpu.js';
import type { BondOrder } from './index.js';
import { bondOrderLoop } from './loop.js';

export function create(force: BondOrder, { atomCount, periodic, team }: CpuContext): CpuForce {
  // Each thread keeps a neighbour list for its own share of the central atoms.
  const share = bondOrderLoop(force, evenShare(atomCount, team), periodic);
  const loop: ForceLoop = (_first, _last, positions, cell, forces, sums) => share(positions, cell, forces, sums);
  const byNeed = { forces: loop, virial: loop, energies: loop };
  return { loops: [{ name: force.name, tuples: { size: 1, count: atomCount }, byNeed }] };
}
