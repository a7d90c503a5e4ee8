import type { Configuration } from '../../core/tuples.js';
import type { AlchemicalMixing } from './index.js';
import { SoftCoreSum } from './soft-core.js';
import { weightAt } from './weights.js';

/** What a sample says of other λ: from the parts' own energies, and the soft cores worked out anew. */
export class LambdaEnergies {
  private readonly sums: SoftCoreSum[];
  private forces?: Float64Array;

  constructor(private readonly mixing: AlchemicalMixing) {
    this.sums = mixing.softCores.map((core) => new SoftCoreSum(core));
  }

  /** The part of U that depends on λ, or one of its derivatives. */
  read(
    { positions, cell }: Configuration,
    energies: ArrayLike<number>,
    lambda: number,
    order: number,
    fromBelow = false,
  ): number {
    const { parts, softCores } = this.mixing;
    const sums = new Float64Array(10);
    this.forces ??= new Float64Array(positions.length);
    for (const [k, { weight }] of softCores.entries())
      this.sums[k].aim(weightAt(weight, lambda, fromBelow), order).add(0, Infinity, positions, cell, this.forces, sums);
    return parts.reduce((sum, { weight }, k) => {
      const factor = weightAt(weight, lambda, fromBelow)[order];
      return factor === 0 ? sum : sum + factor * energies[k];
    }, sums[0]);
  }
}
