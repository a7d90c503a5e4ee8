import type { Configuration } from '../../core/tuples.js';
import type { AlchemicalMixing } from './index.js';
import { SoftCoreSum } from './soft-core.js';
import { weightAt } from './weights.js';

/**
 * Energies and λ derivatives of a sample at foreign λ values. The parts' unweighted energies are reweighted, and the
 * soft cores, which are not linear in their weight, are summed again.
 */
export class LambdaEnergies {
  private readonly softCoreSums: SoftCoreSum[];
  private scratchForces?: Float64Array;

  constructor(private readonly mixing: AlchemicalMixing) {
    this.softCoreSums = mixing.softCores.map((core) => new SoftCoreSum(core));
  }

  /**
   * The λ-dependent part of U, or its derivative of the given `order`. `energies` has each part's unweighted energy,
   * and `fromBelow` takes the left derivative at a stage boundary.
   */
  read(
    { positions, cell }: Configuration,
    energies: ArrayLike<number>,
    lambda: number,
    order: number,
    fromBelow = false,
  ): number {
    const { parts, softCores } = this.mixing;
    const sums = new Float64Array(10);
    this.scratchForces ??= new Float64Array(positions.length);
    for (const [k, { weight }] of softCores.entries())
      this.softCoreSums[k]
        .setWeight(weightAt(weight, lambda, fromBelow), order)
        .add(0, Infinity, positions, cell, this.scratchForces, sums);
    return parts.reduce((sum, { weight }, k) => {
      const factor = weightAt(weight, lambda, fromBelow)[order];
      return factor === 0 ? sum : sum + factor * energies[k];
    }, sums[0]);
  }
}
