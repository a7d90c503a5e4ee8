import type { BondedTerms } from '../forces/bonded/terms.js';
import type { Controls } from './plan.js';

/** The entries of `Clock.reading`: the time since the controls' origin, and this thread's share of ∂U/∂t. */
export const TIME = 0;
export const POWER = 1;

/** What one thread's terms know of the time. */
export class Clock {
  readonly reading: Float64Array = new Float64Array(2);
  private readonly steered: Float64Array[] = [];

  /** The same terms, with parameters that `steer` may write to. Lists come in the force field's order. */
  attach(terms: BondedTerms): BondedTerms {
    if (!terms.timelines) return terms;
    const parameters = terms.parameters.slice();
    this.steered.push(parameters);
    return { ...terms, parameters };
  }

  steer({ restraints }: Controls): void {
    let at = 0;
    for (const parameters of this.steered) {
      parameters.set(restraints?.subarray(at, at + parameters.length) ?? []);
      at += parameters.length;
    }
  }
}
