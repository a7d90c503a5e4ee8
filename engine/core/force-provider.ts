/** What the CPU's integrator needs of the forces, in either precision. */
import type { Matrix3 } from '../math/matrix3.js';
import type { Clock } from './clock.js';
import type { Evaluation } from './force-field.js';
import type { ProfiledMethods } from './profiling.js';

/** The arrays that every thread of a team sees. */
export interface SharedAtoms {
  readonly positions: Float64Array;
  readonly forces: Float64Array;
}

/** How much a step needs. A barostat needs the virial, and only a sample needs the energies. */
export type Need = 'forces' | 'virial' | 'energies';

/** One thread's handle on the forces. It reads and writes the `SharedAtoms` that it was made with. */
export interface ForceProvider {
  /**
   * Every thread calls this once all positions are written, with its own copy of the cell. On return all forces are
   * complete. Forces and virial are bitwise identical whatever the need, and when it is called again on the same
   * positions. It allocates nothing, unless a list must grow.
   */
  compute(cell: Matrix3 | undefined, need: Need): void;
  /** The whole system's virial, on every thread, unless only forces were needed. */
  readonly virial: Matrix3;
  readonly termNames: readonly string[];
  /** The whole system's energies, in the order of `termNames`, on every thread, if they were needed. */
  readonly energies: Float64Array;
  /** `Evaluation.parts`, likewise. */
  readonly parts?: Float64Array;
  /** The caller of `compute` first sets its time. */
  readonly clock?: Clock;
  /** The phases of `compute`, for `profileOf`. */
  phases?(): ProfiledMethods;
}

/** A copy of the results of the last `compute`, which must have needed the energies. */
export function evaluationOf({ termNames, energies, virial, parts }: ForceProvider, forces: Float64Array): Evaluation {
  return {
    terms: Object.fromEntries(termNames.map((name, k) => [name, energies[k]])),
    forces: forces.slice(),
    virial: virial.slice(),
    ...(parts && { parts: parts.slice() }),
  };
}
