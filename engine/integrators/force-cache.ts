/** Reuses one evaluation of expensive forces for several steps, as mdwc's md_steps asks. */

import type { Configuration } from '../core/tuples.js';
import type { ExternalResult } from '../forces/external/source.js';
import { invert, type Matrix3, multiply, transform, volumeOf } from '../math/matrix3.js';

/** The forces in use at one step. The state file of `holonom mdwc` stores these keys. */
export interface CachedForces {
  readonly step: number;
  /** The configuration at that step. */
  readonly now: Configuration;
  /** The configuration at which the forces were evaluated. */
  readonly origin: Configuration;
  readonly result: ExternalResult;
}

function isSame(a: Configuration, b: Configuration): boolean {
  return a.positions.every((x, i) => x === b.positions[i]) && (a.cell?.every((x, n) => x === b.cell?.[n]) ?? true);
}

/**
 * The cached result at a later step: forces and stress are constant, and the energy falls by the work that they have
 * done.
 */
function extrapolate({ now, origin, result: { energy, forces, virial } }: CachedForces): ExternalResult {
  const [cell, before] = [now.cell, origin.cell] as Matrix3[];
  const deformation = multiply(invert(before), cell);
  let work = virial?.reduce((sum, entry, n) => sum + entry * (deformation[n] - (n % 4 ? 0 : 1)), 0) ?? 0;
  for (let i = 0; i < forces.length; i += 3) {
    const affine = transform(origin.positions.subarray(i), deformation);
    for (let k = 0; k < 3; k++) work += forces[i + k] * (now.positions[i + k] - affine[k]);
  }
  return { energy: energy - work, forces, virial: virial?.map((entry) => (entry * volumeOf(cell)) / volumeOf(before)) };
}

/**
 * Evaluates the forces at every `steps`-th new configuration, and extrapolates in between. It counts steps by the
 * configurations that it is given, and remembers the previous one too, since a failed run rolls back to it.
 */
export class ForceCache {
  private previous?: CachedForces;

  constructor(
    private readonly compute: (configuration: Configuration) => Promise<ExternalResult>,
    private readonly steps: number,
    public cached?: CachedForces,
  ) {}

  async forcesAt({ positions, cell }: Configuration): Promise<ExternalResult> {
    const now = { positions: positions.slice(), cell: cell?.slice() };
    let cached = [this.cached, this.previous].find((known) => known && isSame(known.now, now));
    if (!cached) {
      const step = (this.cached?.step ?? -1) + 1;
      cached =
        this.cached && step % this.steps > 0
          ? { ...this.cached, step, now }
          : { step, now, origin: now, result: await this.compute(now) };
      this.previous = this.cached;
    }
    this.cached = cached;
    return cached.step % this.steps > 0 ? extrapolate(cached) : cached.result;
  }
}
