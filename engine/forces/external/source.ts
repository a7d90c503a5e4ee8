/** The interface to external forces: those that the engine does not compute itself, and has to wait for. */

import type { Configuration } from '../../core/tuples.js';
import type { Matrix3 } from '../../math/matrix3.js';

/** In kcal/mol and Å, in the frame of the configuration that was given. */
export interface ExternalResult {
  readonly energy: number;
  readonly forces: Float64Array;
  /** −∂U/∂ε. Absent if the source gives no stress. */
  readonly virial?: Matrix3;
}

/** A program, a socket or a function. Calls never overlap, and a call after a failure restarts the source. */
export interface ExternalSource {
  evaluate(configuration: Configuration, signal?: AbortSignal): Promise<ExternalResult>;
  close(): void;
}

/**
 * An external source as a force of a force field. The source outlives the evaluators that call it, so they do not close
 * it.
 */
export interface ExternalTerm {
  readonly kind: 'external';
  /** The entry of `Evaluation.terms` that it adds to. */
  readonly name: string;
  /** Its name in messages. */
  readonly label: string;
  /** Whether its forces sum to zero, as those between atoms do. */
  readonly conservesMomentum: boolean;
  /** The lattice vectors by which the engine has moved each atom. The source sees the atoms where the user put them. */
  readonly shifts?: Int32Array;
  evaluate(configuration: Configuration): Promise<ExternalResult>;
}
