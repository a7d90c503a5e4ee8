/** The simulation's time, for forces whose parameters change with it, such as moving restraints. */
import type { Controls } from './plan.js';

/** The entries of `Clock.reading`: the time since the controls' origin, and this thread's share of the power ∂U/∂t. */
export const TIME = 0;
export const POWER = 1;

export class Clock {
  readonly reading: Float64Array = new Float64Array(2);
  private readonly timeDependent: Float64Array[] = [];

  /** Returns a copy of some time-dependent parameters, which `setControls` updates. Call it in the force field's order. */
  attach(parameters: Float64Array): Float64Array {
    const copy = parameters.slice();
    this.timeDependent.push(copy);
    return copy;
  }

  setControls({ restraints }: Controls): void {
    let offset = 0;
    for (const parameters of this.timeDependent) {
      parameters.set(restraints?.subarray(offset, offset + parameters.length) ?? []);
      offset += parameters.length;
    }
  }
}
