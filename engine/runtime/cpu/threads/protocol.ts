/** What passes between the main thread and a worker. */
import type { MessagePort } from 'node:worker_threads';
import type { Team } from '../team.js';

/** A module that says what a member of a crew is. */
export interface Program<Data, Member> {
  createThread(data: Data, team: Team): Member | Promise<Member>;
}

/** Gives a worker a place in a crew. All else goes through the port, and closing it ends the job. */
export interface Job {
  readonly port: MessagePort;
  /** The URL of a `Program`. */
  readonly program: string;
  readonly data: unknown;
  readonly memory: SharedArrayBuffer;
  readonly rank: number;
  readonly size: number;
}

/** Calls a method of the worker's member. */
export interface Call {
  readonly method: string;
  readonly values: unknown[];
}

/** A worker sends one of these when it has set up, and after that only if a call fails. */
export interface Report {
  readonly error?: unknown;
  /** Posting an error loses its class. */
  readonly usersFault?: boolean;
}
