/**
 * Alchemical mixing on both CPU back ends. Each part is a force field of its own: its atoms' positions are gathered,
 * its forces computed, and the weighted result is scattered back.
 */
import type { ForceField } from '../../core/force-field.js';
import type { ForceProvider, Need, SharedAtoms } from '../../core/force-provider.js';
import type { Matrix3 } from '../../math/matrix3.js';
import { evenShare, type Team } from '../../runtime/cpu/team.js';
import type { AlchemicalMixing, SoftCore } from './index.js';
import { SoftCoreSum } from './soft-core.js';
import { partFactor, weightAt } from './weights.js';

/** What `ReferenceContext` and `CpuContext` have in common. */
interface MixerContext {
  readonly atoms: SharedAtoms;
  slotOf(name: string): number;
  createPart(forceField: ForceField): Promise<ForceProvider & { readonly atoms: SharedAtoms }>;
}

interface WeightedPart {
  readonly provider: ForceProvider & { readonly atoms: SharedAtoms };
  readonly factor: number;
  /** The index of each of its energy terms among those of the whole system. */
  readonly slots: readonly number[];
  /** Two offsets for each of this thread's atoms in the part: into the part's arrays, and into the whole system's. */
  readonly offsets: Int32Array;
}

export function softCoreSum({ lambda, order }: AlchemicalMixing, core: SoftCore): SoftCoreSum {
  return new SoftCoreSum(core).setWeight(weightAt(core.weight, lambda), order);
}

export class Mixer {
  /** Each part's unweighted energy, if the energies were needed. */
  readonly energies: Float64Array;

  static async create(mixing: AlchemicalMixing, context: MixerContext, team: Team): Promise<Mixer> {
    const [first, last] = evenShare(context.atoms.positions.length / 3, team);
    const parts: WeightedPart[] = [];
    for (const part of mixing.parts) {
      const provider = await context.createPart(part.forceField);
      const offsets = [...part.atoms].flatMap((atom, n) => (atom >= first && atom < last ? [3 * n, 3 * atom] : []));
      const slots = provider.termNames.map(context.slotOf);
      parts.push({ provider, factor: partFactor(mixing, part), slots, offsets: Int32Array.from(offsets) });
    }
    return new Mixer(parts, context.atoms, team);
  }

  private constructor(
    private readonly parts: readonly WeightedPart[],
    private readonly system: SharedAtoms,
    private readonly team: Team,
  ) {
    this.energies = new Float64Array(parts.length);
  }

  /**
   * Adds to the forces on this thread's share of the atoms. The main thread also adds to the virial and the energies.
   */
  add(cell: Matrix3 | undefined, need: Need, virial: Float64Array, energies: Float64Array): void {
    const { system, team, parts } = this;
    for (let p = 0; p < parts.length; p++) {
      const { provider, factor, slots, offsets } = parts[p];
      const { atoms } = provider;
      if (factor === 0 && need !== 'energies') continue;
      for (let n = 0; n < offsets.length; n += 2)
        for (let k = 0; k < 3; k++) atoms.positions[offsets[n] + k] = system.positions[offsets[n + 1] + k];
      team.barrier();
      provider.compute(cell, need);
      this.energies[p] = 0;
      for (let k = 0; k < slots.length; k++) this.energies[p] += provider.energies[k];
      if (factor === 0) continue;
      for (let n = 0; n < offsets.length; n += 2)
        for (let k = 0; k < 3; k++) system.forces[offsets[n + 1] + k] += factor * atoms.forces[offsets[n] + k];
      if (team.rank > 0 || need === 'forces') continue;
      for (let k = 0; k < 9; k++) virial[k] += factor * provider.virial[k];
      for (let k = 0; k < slots.length; k++) energies[slots[k]] += factor * provider.energies[k];
    }
  }
}
