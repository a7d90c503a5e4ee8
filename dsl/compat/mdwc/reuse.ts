/** Several steps on one set of forces, as mdwc's md_steps asks. */

import type { Configuration } from '../../../engine/core/tuples.js';
import type { ExternalResult } from '../../../engine/forces/external/source.js';
import { invert, type Matrix3, multiply, transform, volumeOf } from '../../../engine/math/matrix3.js';

/** The forces in use at one step. */
export interface HeldForces {
  readonly step: number;
  /** The atoms at that step. */
  readonly now: Configuration;
  /** The atoms when the forces were computed. */
  readonly origin: Configuration;
  readonly result: ExternalResult;
}

function isSame(a: Configuration, b: Configuration): boolean {
  return a.positions.every((x, i) => x === b.positions[i]) && (a.cell?.every((x, n) => x === b.cell?.[n]) ?? true);
}

/** Forces and stress stay as they were. The energy falls by the work that they have done since. */
function carriedOver({ now, origin, result: { energy, forces, virial } }: HeldForces): ExternalResult {
  const [cell, before] = [now.cell, origin.cell] as Matrix3[];
  const deformation = multiply(invert(before), cell);
  let work = virial?.reduce((sum, entry, n) => sum + entry * (deformation[n] - (n % 4 ? 0 : 1)), 0) ?? 0;
  for (let i = 0; i < forces.length; i += 3) {
    const carried = transform(origin.positions.subarray(i), deformation);
    for (let k = 0; k < 3; k++) work += forces[i + k] * (now.positions[i + k] - carried[k]);
  }
  return { energy: energy - work, forces, virial: virial?.map((entry) => (entry * volumeOf(cell)) / volumeOf(before)) };
}

/** Counts steps by the configurations that it is asked about. A run that has failed asks about the one before again. */
export class Reuser {
  private previous?: HeldForces;

  constructor(
    private readonly compute: (configuration: Configuration) => Promise<ExternalResult>,
    private readonly steps: number,
    public held?: HeldForces,
  ) {}

  async forcesAt({ positions, cell }: Configuration): Promise<ExternalResult> {
    const now = { positions: positions.slice(), cell: cell?.slice() };
    let held = [this.held, this.previous].find((known) => known && isSame(known.now, now));
    if (!held) {
      const step = (this.held?.step ?? -1) + 1;
      held =
        this.held && step % this.steps > 0
          ? { ...this.held, step, now }
          : { step, now, origin: now, result: await this.compute(now) };
      this.previous = this.held;
    }
    this.held = held;
    return held.step % this.steps > 0 ? carriedOver(held) : held.result;
  }
}
