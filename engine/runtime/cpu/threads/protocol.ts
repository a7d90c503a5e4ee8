/** The messages between a thread pool's main thread and its workers. */
import type { Team } from '../team.js';

/** The module that every thread of a pool runs. `Thread` is the object whose methods the pool calls on each. */
export interface ThreadProgram<Data, Thread> {
  createThread(data: Data, team: Team): Thread | Promise<Thread>;
}

/** Opens a connection that makes a worker one of a team's threads. Closing the connection takes it out again. */
export interface ThreadSetup {
  /** The URL of a `ThreadProgram`. */
  readonly program: string;
  readonly data: unknown;
  /** From `teamMemory`. */
  readonly memory: SharedArrayBuffer;
  readonly rank: number;
  readonly size: number;
}

export interface MethodCall {
  readonly method: string;
  readonly values: unknown[];
}

/** A worker sends one when it has set up, and after that only if a call fails. */
export interface ThreadStatus {
  readonly error?: unknown;
  /** Posting an error loses its class. */
  readonly isHolonomError?: boolean;
}
