/** What an analysis is given, and what it must do. */
import type { Configuration } from '../../../engine/core/tuples.js';
import type { System } from '../../system/system.js';
import type { Points } from './curve.js';

/** Do not write to its arrays. */
export interface Frame extends Configuration {
  /** In fs. */
  readonly time: number;
  readonly velocities?: Float64Array;
  /** Each atom's share of the degrees of freedom. */
  degreesOfFreedom(): Float64Array;
}

export interface Source {
  /** The first frame. Selections are read from it. */
  readonly system: System;
  /** The frames to come, and the time between them. */
  readonly count: number;
  readonly interval: number;
  /** Whether atoms may jump by cell vectors from one frame to the next, as they do in most files. */
  readonly wrapped: boolean;
}

export interface Accumulator {
  add(frame: Frame): void;
  result(): Points;
}
