/** A blend on the CPU, for either precision. Each part has forces of its own, on a copy of its atoms' positions. */

import type { TupleForce } from '../../backends/cpu/force-loops.js';
import type { ForceProvider, Need, SharedAtoms } from '../../core/force-provider.js';
import type { Matrix3 } from '../../math/matrix3.js';
import { evenShare, type Team } from '../../runtime/cpu/team.js';
import type { BondedLoop } from '../bonded/loop.js';
import { termNames } from '../force-field.js';
import { SoftCoreSum } from './soft-core.js';
import { type AlchemicalMixing, factorOf, type SoftCore, weightAt } from './weights.js';

export interface PartForces {
  readonly atoms: SharedAtoms;
  readonly provider: ForceProvider;
}

export function softCoreSum({ lambda, order }: AlchemicalMixing, core: SoftCore): SoftCoreSum {
  return new SoftCoreSum(core).aim(weightAt(core.weight, lambda), order);
}

export function softCoreForce(blend: AlchemicalMixing, core: SoftCore, periodic: boolean): TupleForce {
  const sum = softCoreSum(blend, core);
  const loop: BondedLoop = (first, last, positions, cell, forces, sums) =>
    sum.add(first, last, positions, periodic ? cell : undefined, forces, sums);
  const tuples = { size: 1, count: Math.max(core.atoms.length, 1) };
  return { name: 'lennardJones', tuples, loops: { forces: loop, virial: loop, energies: loop } };
}

export class Blender {
  /** Each part's own energy, if the energies were needed. */
  readonly energies: Float64Array;
  private readonly parts: (PartForces & { factor: number; slots: number[]; pairs: Int32Array })[];

  /** `names` are the terms of the whole. */
  constructor(
    blend: AlchemicalMixing,
    forces: readonly PartForces[],
    private readonly whole: SharedAtoms,
    names: readonly string[],
    private readonly team: Team,
  ) {
    const [first, last] = evenShare(whole.positions.length / 3, team);
    this.energies = new Float64Array(forces.length);
    this.parts = blend.parts.map((part, k) => ({
      ...forces[k],
      factor: factorOf(blend, part),
      slots: termNames(part.forceField).map((name) => names.indexOf(name)),
      // For this member's share of the atoms: where each starts in the part's arrays, and in those of the whole.
      pairs: Int32Array.from(
        [...part.atoms].flatMap((atom, n) => (atom >= first && atom < last ? [3 * n, 3 * atom] : [])),
      ),
    }));
  }

  /** Adds to the forces on an even share of the atoms. The first member also adds to the virial and the energies. */
  add(cell: Matrix3 | undefined, need: Need, virial: Float64Array, energies: Float64Array): void {
    const { whole, team, parts } = this;
    for (let p = 0; p < parts.length; p++) {
      const { atoms, provider, factor, slots, pairs } = parts[p];
      if (factor === 0 && need !== 'energies') continue;
      for (let n = 0; n < pairs.length; n += 2)
        for (let k = 0; k < 3; k++) atoms.positions[pairs[n] + k] = whole.positions[pairs[n + 1] + k];
      team.barrier();
      provider.compute(cell, need);
      this.energies[p] = 0;
      for (let k = 0; k < slots.length; k++) this.energies[p] += provider.energies[k];
      if (factor === 0) continue;
      for (let n = 0; n < pairs.length; n += 2)
        for (let k = 0; k < 3; k++) whole.forces[pairs[n + 1] + k] += factor * atoms.forces[pairs[n] + k];
      if (team.rank > 0 || need === 'forces') continue;
      for (let k = 0; k < 9; k++) virial[k] += factor * provider.virial[k];
      for (let k = 0; k < slots.length; k++) energies[slots[k]] += factor * provider.energies[k];
    }
  }
}
