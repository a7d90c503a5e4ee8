import type { Matrix3 } from '../math/matrix3.js';
import type { Clock } from './clock.js';
import type { Phases } from './profiling.js';

/** The arrays that every member of a team sees. */
export interface SharedAtoms {
  readonly positions: Float64Array;
  readonly forces: Float64Array;
}

/** How much a step needs. A barostat needs the virial, and only a sample needs the energies. */
export type Need = 'forces' | 'virial' | 'energies';

/** One team member's handle on the forces. It reads and writes the `SharedAtoms` that it was made with. */
export interface ForceProvider {
  /**
   * Every member calls this once all positions are written, with its own copy of the cell. On return all forces are
   * complete. They are the same bits whatever the need, and when called again on the same positions; so is the virial.
   * It allocates nothing, unless a list must grow.
   */
  compute(cell: Matrix3 | undefined, need: Need): void;
  /** The whole system's virial, in every member, unless only forces were needed. */
  readonly virial: Matrix3;
  /** The whole system's energies, in the order of `termNames`, in every member, if they were needed. */
  readonly energies: Float64Array;
  /** The own energy of each part of a blend, likewise. */
  readonly parts?: Float64Array;
  /** Whoever calls `compute` first sets its time. */
  readonly clock?: Clock;
  /** The parts of `compute`, for `profileOf`. */
  phases?(): Phases;
}
