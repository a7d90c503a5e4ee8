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

/** Where the atoms were when each pair list was built. That sets the order of its sums, and so the last bits of the forces. */
export type ListReferencePositions = readonly Required<Configuration>[];

/** One simulation, running on one back end. One call at a time may be under way. */
export interface Backend {
  /** Set where their number affects the last bits. */
  readonly threads?: number;
  /** Facts for `explain()`, such as threads, adapter and list settings, by heading. */
  describe(): Record<string, string>;
  /**
   * Takes some steps. It may hold the thread for that long, so callers ask for short slices. `sampled` says that a
   * snapshot follows, so that the last step can gather the energies. Neither argument changes the trajectory.
   * A `StepFailure` comes from here or from the next snapshot. Only `restore` mends it, or an outside force's failure.
   */
  advance(steps: number, sampled: boolean): Promise<void>;
  snapshot(): Promise<Snapshot>;
  /** Present where the last bits depend on them. */
  listReferencePositions?(): ListReferencePositions;
  /** Goes on from another state of the same plan, and with the lists that were in use there, if those are given. */
  restore(state: State, origins?: ListReferencePositions): Promise<void>;
  /** The most steps to ask for at a time, where several simulations should keep pace. */
  pace?(): number | undefined;
  /** Takes one step, and notes each of its substeps. Those that run on one thread of the CPU can. */
  trace?(): Promise<SubstepRecord[]>;
  /** Takes some steps, and times their phases. */
  profile?(steps: number): Promise<StepProfile>;
  dispose(): void;
}

/** A step could not be completed. */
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
