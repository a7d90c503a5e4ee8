import { randomInt } from 'node:crypto';
import { resolve } from 'node:path';
import { requireRoomForAll } from '../../engine/backends/memory.js';
import { HolonomError } from '../../engine/errors.js';
import { type Bundle, currentHost, withSignals } from '../core/host.js';
import { counted, show } from '../core/messages.js';
import { readOptions, type Values } from '../core/options.js';
import { Printable } from '../core/printable.js';
import type { Duration } from '../core/schedule.js';
import type { Minimum } from '../results/minimum.js';
import type { Run } from '../results/run.js';
import type { MinimizeOptions } from '../simulation/minimize.js';
import {
  type Changes,
  type RunOptions,
  readChanges,
  readRun,
  SIMULATION_OPTIONS,
  type SimulationOptions,
} from '../simulation/options.js';
import type { SimulationProgress } from '../simulation/simulation.js';
import type { System } from '../system/system.js';
import type { Lane } from './executor.js';
import { checkSystems, forEach, hasCopies, nameOf, type PerMember } from './members.js';
import { minimizeAll } from './minimize.js';
import { type Placement, place } from './placement.js';
import type { Reply, Request } from './replica-host.js';
import { Report } from './report.js';

/**
 * A member of a batch that stopped early.
 * @example for (const { index, message } of replicas.failures) console.log(index, message);
 */
export interface MemberFailure {
  readonly index: number;
  readonly message: string;
}

interface Member {
  /** Unique in the process, since batches share workers. */
  readonly id: number;
  readonly system: System;
  readonly options: Values<typeof SIMULATION_OPTIONS>;
  readonly home: () => Lane;
  /** Where it lives, once it has started. */
  lane?: Lane;
  reached?: SimulationProgress;
}

let nextId = 0;
const IGNORE = { progress() {}, warn() {}, reply() {} };

function release(members: readonly Member[], { gpu }: Placement): void {
  for (const lane of new Set(members.map((member) => member.lane))) {
    const requests = members.flatMap((each): Request[] =>
      each.lane === lane ? [{ member: each.id, ask: 'dispose' }] : [],
    );
    if (!lane?.lost) lane?.perform(requests, IGNORE);
  }
  gpu?.pack?.dispose();
}

/** Frees the members of a batch that was dropped without `dispose`. */
const dropped = new FinalizationRegistry<[readonly Member[], Placement]>((held) => release(...held));

let startAll: (batch: Batch) => Promise<void>;

/**
 * Many simulations that run as one. Make one with `await batch(…)`.
 * @example const runs = await (await batch([a, b], { ensemble: nvt({ temperature: 300 }) })).run('10 ps')
 */
export class Batch extends Printable {
  readonly #members: readonly Member[];
  readonly #placement: Placement;
  readonly #disposal = new AbortController();
  #busy = false;
  #lastRuns: Run[] = [];
  #failures: MemberFailure[] = [];

  static {
    startAll = (batch) => batch.#alone('batch', async () => {});
  }

  constructor(members: readonly Member[], placement: Placement) {
    super();
    this.#members = members;
    this.#placement = placement;
    dropped.register(this, [members, placement], this);
  }

  /**
   * The number of members.
   * @example replicas.size
   */
  get size(): number {
    return this.#members.length;
  }

  /**
   * The samples of the latest run, even if that was interrupted.
   * @example replicas.lastRuns[0].plot()
   */
  get lastRuns(): readonly Run[] {
    return this.#lastRuns;
  }

  /**
   * The members that failed in the latest run. Each is back at its last good state.
   * @example replicas.failures.map(({ index }) => index)
   */
  get failures(): readonly MemberFailure[] {
    return this.#failures;
  }

  /**
   * Runs every member, and gives a `Run` for each. One that fails has the samples up to then, and is among `failures`.
   * @example const runs = await replicas.run('10 ps', (k) => ({ trajectory: `replica-${k}.xtc` }))
   */
  async run(duration: PerMember<Duration>, options?: PerMember<RunOptions | undefined>): Promise<Run[]> {
    const durations = forEach(this.size, duration, (each) => each);
    const writers = new Map<string, number>();
    const plans = forEach(this.size, options, (given, k) => {
      const { timestep } = this.#members[k].options;
      const { steps, signal, files } = readRun(durations[k], given, timestep);
      for (const path of files.map((file) => resolve(file))) {
        if (writers.has(path))
          throw new HolonomError(
            `${nameOf(writers.get(path) ?? 0)} writes ${path} too. Give the options as a function of the index.`,
          );
        writers.set(path, k);
      }
      return { steps, time: steps * timestep, signal, options: { ...given, signal: undefined } };
    });
    const [steps, time] = (['steps', 'time'] as const).map((key) => plans.reduce((sum, plan) => sum + plan[key], 0));
    const work = async (): Promise<Run[]> => {
      const report = new Report(nameOf, steps, time / steps);
      const replies = await this.#send<Run>((member, k) => ({ member, run: [durations[k], plans[k].options] }), report);
      // One whose worker died has no samples but that of where it stands.
      const bare = replies.map(({ value, failure }) => !value && !failure?.run);
      if (bare.includes(true)) await this.#start();
      const standing = await this.#send<Run>((member, k) => (bare[k] ? { member, run: [0, {}] } : undefined));
      this.#lastRuns = replies.map(({ value, failure }, k) => value ?? failure?.run ?? (standing[k].value as Run));
      this.#failures = replies.flatMap(({ failure }, index) =>
        failure && failure.name !== 'AbortError' ? [{ index, message: failure.what }] : [],
      );
      const failed = new Report(nameOf);
      for (const { index, message } of this.#failures)
        failed.warn(index, `It stopped early, and is among the batch's failures. ${message}`);
      failed.close();
      if (!replies.some(({ failure }) => failure?.name === 'AbortError')) return [...this.#lastRuns];
      const message =
        'The batch was interrupted. Its samples are in its lastRuns, and each member goes on from the end of its own.';
      throw Object.defineProperties(new HolonomError(message), {
        name: { value: 'AbortError' },
        runs: { value: this.#lastRuns },
      });
    };
    return this.#alone('batch.run', work, [...new Set(plans.map(({ signal }) => signal))]);
  }

  /**
   * Changes targets, temperatures or pressures between runs, as `sim.set` does.
   * @example await replicas.set((k) => ({ temperature: 300 + 10 * k }))
   */
  async set(changes: PerMember<Changes>): Promise<void> {
    const checked = forEach(this.size, changes, readChanges);
    await this.#alone('batch.set', async () =>
      valuesOf(
        await this.#send((member, k) => ({ member, set: checked[k] })),
        ' The members that could take their changes have them.',
      ),
    );
  }

  /**
   * Each member's system as it is now.
   * @example const [first] = await replicas.states()
   */
  states(): Promise<System[]> {
    return this.#alone('batch.states', async () =>
      valuesOf(await this.#send<System>((member) => ({ member, ask: 'state' }))),
    );
  }

  /**
   * What one member's declarations compiled to.
   * @example console.log(await replicas.explain(0))
   */
  async explain(index = 0): Promise<string> {
    if (!this.#members[index])
      throw new HolonomError(`This batch has members 0 to ${this.size - 1}, not ${show(index)}.`);
    const request = (member: number, k: number): Request | undefined =>
      k === index ? { member, ask: 'explain' } : undefined;
    return this.#alone('batch.explain', async () => valuesOf(await this.#send<string>(request))[index]);
  }

  /**
   * On the GPU: the dispatches that a step of all members has taken, and the bytes of their buffers.
   * @example replicas.gpuCounts?.dispatchesPerStep
   */
  get gpuCounts(): { dispatchesPerStep: number; bytes: number } | undefined {
    const pack = this.#placement.gpu?.pack;
    return pack && { dispatchesPerStep: pack.dispatchesPerStep, bytes: pack.bytes };
  }

  /**
   * Frees the memory and the device at once. A script that forgets this still exits.
   * @example replicas.dispose()
   */
  dispose(): void {
    if (!this.#disposal.signal.aborted && !this.#busy) release(this.#members, this.#placement);
    this.#disposal.abort();
    dropped.unregister(this);
  }

  /** Starts the members that have no lane. One whose worker has died goes on from where its last call left it. */
  async #start(): Promise<void> {
    const homeless = this.#members.map(({ lane }) => !lane || lane.lost);
    if (!homeless.includes(true)) return;
    for (const member of this.#members) member.lane = member.home();
    const replies = await this.#send((member, k) => {
      const { system, options, reached } = this.#members[k];
      return homeless[k] ? { member, start: { system, options, reached } } : undefined;
    });
    valuesOf(replies);
  }

  async #send<T>(
    requestOf: (id: number, index: number) => Request | undefined,
    report = new Report(nameOf),
  ): Promise<Reply<T>[]> {
    const byLane = new Map<Lane, { index: number; request: Request }[]>();
    for (const [index, { id, lane }] of this.#members.entries()) {
      const [request, list] = [requestOf(id, index), byLane.get(lane as Lane) ?? []];
      if (request)
        byLane
          .set(lane as Lane, list)
          .get(lane as Lane)
          ?.push({ index, request });
    }
    const replies: Reply<T>[] = this.#members.map(() => ({}));
    const perform = ([lane, list]: [Lane, { index: number; request: Request }[]]): Promise<void> =>
      lane.perform(
        list.map(({ request }) => request),
        {
          progress: (n, steps) => report.progress(list[n].index, steps),
          warn: (n, message) => report.warn(list[n].index, message),
          reply: (n, reply) => {
            const { index } = list[n];
            replies[index] = reply as Reply<T>;
            this.#members[index].reached = reply.reached ?? this.#members[index].reached;
          },
        },
      );
    await Promise.all(Array.from(byLane, perform)).finally(() => report.close());
    return replies;
  }

  async #alone<T>(call: string, work: () => Promise<T>, signals: (AbortSignal | undefined)[] = []): Promise<T> {
    const { signal } = this.#disposal;
    if (signal.aborted) throw new HolonomError(`${call} was called after dispose(). Start a new batch.`);
    if (this.#busy)
      throw new HolonomError(`${call} was called while this batch is running. Put await before the earlier call.`);
    this.#busy = true;
    try {
      return await withSignals([...signals, signal], () => this.#start().then(work));
    } finally {
      this.#busy = false;
      if (signal.aborted) release(this.#members, this.#placement);
    }
  }

  override toString(): string {
    const { members, workers, gpu } = this.#placement;
    const atoms = this.#members.reduce((sum, { system }) => sum + system.atomCount, 0);
    const onCpu = members.some(({ device }) => device.backend === 'cpu') && `the CPU, ${workers.length} at a time`;
    const where = [gpu && 'the GPU', onCpu].filter(Boolean).join(' and ');
    const failures = this.#failures.map(({ index, message }) => `\n  ${nameOf(index)} failed: ${message}`);
    return `Batch of ${counted(this.size, 'simulation')} with ${counted(atoms, 'atom')} in all, on ${where}${failures.join('')}`;
  }

  protected pictures(): Bundle {
    return {};
  }
}

/** The values of some replies. The first failure is thrown. */
function valuesOf<T>(replies: readonly Reply<T>[], consequence = ''): T[] {
  const index = replies.findIndex(({ failure }) => failure);
  if (index < 0) return replies.map(({ value }) => value as T);
  throw new HolonomError(`In ${nameOf(index)}: ${replies[index].failure?.message}${consequence}`);
}

/**
 * Starts many simulations as one: in shared buffers and dispatches on the GPU, or spread over the cores of the CPU.
 * Each member follows the trajectory that it would alone. `options` may be a function of the index.
 * @example const replicas = await batch(systems, (k) => ({ ensemble: nvt({ temperature: 300 }), seed: k }))
 */
export async function batch(systems: readonly System[], options: PerMember<SimulationOptions>): Promise<Batch> {
  checkSystems('batch', systems);
  const settings = forEach(systems.length, options, (given) => readOptions('batch', SIMULATION_OPTIONS, given));
  if (hasCopies(systems, settings)) {
    currentHost().warn(
      'Some members of this batch have the same system, options and seed, and so the same trajectory. For replicas, give (k) => ({ seed: k, … }).',
    );
  }
  const placement = await place(systems, settings);
  requireRoomForAll(
    placement.gpu ? 'gpu' : 'simd',
    systems.reduce((sum, { atomCount }) => sum + atomCount, 0),
  );
  // The largest go first, each to the worker that has least so far.
  const loads = placement.workers.map(() => 0);
  const homes: (() => Lane)[] = [];
  for (const k of [...systems.keys()].sort((a, b) => systems[b].atomCount - systems[a].atomCount)) {
    const [{ lane }, lightest] = [placement.members[k], loads.indexOf(Math.min(...loads))];
    homes[k] = lane ? () => lane : placement.workers[lightest];
    if (!lane) loads[lightest] += systems[k].atomCount;
  }
  const members = systems.map((system, k) => {
    const { seed = randomInt(2 ** 32) } = settings[k];
    return {
      id: nextId++,
      system,
      options: { ...settings[k], seed, ...placement.members[k].device },
      home: homes[k],
    };
  });
  const made = new Batch(members, placement);
  await startAll(made).catch((error) => {
    made.dispose();
    throw error;
  });
  return made;
}

export namespace batch {
  /**
   * Minimises many systems as one batch. One that fails has not converged, and its `reason` says why.
   * @example const minima = await batch.minimize(conformers, (k) => ({ constraints: [dihedral(0, 1, 2, 3).at(30 * k)] }))
   */
  export function minimize(
    systems: readonly System[],
    options?: PerMember<MinimizeOptions | undefined>,
  ): Promise<Minimum[]> {
    return minimizeAll(systems, options);
  }
}
