import { HolonomError } from '../errors.js';
import type { SubstepRecord } from '../integrators/trace.js';
import type { Evaluation } from './force-field.js';
import type { State } from './plan.js';
import type { StepProfile } from './profiling.js';
import type { Configuration } from './tuples.js';

/** A state with the forces on it. Its arrays belong to the caller. */
export interface Snapshot {
  readonly state: State;
  readonly evaluation: Evaluation;
}

/**
 * The positions at which each neighbour list was built. They set the order of summation, and so the rounding of the
 * forces.
 */
export type ListReferencePositions = readonly Required<Configuration>[];

/** One simulation, running on one back end. Calls must not overlap. */
export interface Backend {
  /** The number of threads, where it affects rounding. */
  readonly threads?: number;
  /** Facts for `explain()`, such as threads, adapter and list settings, by heading. */
  describe(): Record<string, string>;
  /**
   * Takes some steps. It may block the event loop meanwhile, so callers ask for few at a time. `sampled` says that a
   * snapshot follows, so that the last step can compute the energies. Neither argument changes the trajectory.
   *
   * A `StepFailure` is thrown here or by the next `snapshot`. After it, or after the failure of an external force, only
   * `restore` makes the back end usable again.
   */
  advance(steps: number, sampled: boolean): Promise<void>;
  snapshot(): Promise<Snapshot>;
  /** Present where a bitwise identical restart needs the same neighbour lists. */
  listReferencePositions?(): ListReferencePositions;
  /** Continues from another state of the same plan. Neighbour lists are rebuilt at `listPositions`, if given. */
  restore(state: State, listPositions?: ListReferencePositions): Promise<void>;
  /** The most steps to ask of one `advance`, where several simulations should progress together. */
  maxStepsPerAdvance?(): number | undefined;
  /** Takes one step, and records its substeps. Only single-threaded CPU back ends have it. */
  trace?(): Promise<SubstepRecord[]>;
  /** Takes some steps, and times their phases. */
  profile?(steps: number): Promise<StepProfile>;
  dispose(): void;
}

/** SHAKE did not converge in a step. */
export class StepFailure extends HolonomError {
  constructor(
    /** The step that failed, counting from 1. */
    readonly step: number,
    /** An atom of the cluster whose constraints did not converge, or −1 for the cell. */
    readonly atom: number,
  ) {
    super(`At step ${step} the constraints on ${atom < 0 ? 'the cell' : `atom ${atom}`} did not converge.`);
  }
}

/** An external force gave no usable answer. The simulation itself is sound. */
export class ExternalFailure extends HolonomError {}
