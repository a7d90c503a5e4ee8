import { createBackend } from '../../engine/backends/index.js';
import type { Backend, ListReferencePositions, Snapshot } from '../../engine/core/backend.js';
import type { State } from '../../engine/core/plan.js';
import { HolonomError } from '../../engine/errors.js';
import { ExternalFailure } from '../../engine/forces/external/source.js';
import type { GpuBatch } from '../../engine/runtime/gpu/batch/batch.js';
import { pathOf } from '../core/files.js';
import { type Bundle, currentHost, withSignals } from '../core/host.js';
import { isRecord, readOptions, refuseExtra } from '../core/options.js';
import { mimeBundleOf, Printable } from '../core/printable.js';
import type { Duration } from '../core/schedule.js';
import { store } from '../core/storage/store.js';
import { type View, type ViewOptions, viewOf } from '../display/view/view.js';
import { Interrupted } from '../forces/external/force.js';
import type { Run } from '../results/run.js';
import { Trace } from '../results/trace.js';
import { contentsOf } from '../structure/contents.js';
import { System, withRampsAdvanced, withState } from '../system/system.js';
import { type Compiled, compile } from './compile.js';
import { usersView } from './constrained.js';
import { type Device, type DeviceOptions, deviceFor } from './device.js';
import { Driver } from './driver.js';
import { type Explanation, explain } from './explain.js';
import { largestForces } from './failure.js';
import {
  type Changes,
  type RunOptions,
  readChanges,
  readRun,
  SIMULATION_OPTIONS,
  type SimulationOptions,
} from './options.js';
import { Films, replacedEvery, restartOutput } from './outputs.js';
import { type Provenance, provenanceOf, typedConstraints, withChange } from './provenance.js';
import { Recorder } from './recorder.js';
import { retarget } from './retarget.js';
import { type Machinery, momentOf, record } from './running.js';
import type { Schedules } from './schedules.js';
import { largestChange, substepsOf } from './substeps.js';
import { Warner } from './warnings.js';

/** How far a simulation has come. With its system and options, that is all that it needs to go on. */
export interface SimulationProgress {
  readonly state: State;
  /** By default, that of the options. */
  readonly steering?: Schedules;
  readonly lists?: ListReferencePositions;
  readonly changes?: readonly string[];
}

/** What `sim.save` writes. The plan is compiled again from the system and the options, so that it may change between versions. */
export interface Checkpoint extends SimulationProgress {
  readonly provenance: Provenance;
  /** The labels of the forces that are functions or programs, which the system here lacks. */
  readonly outside: readonly string[];
  /** As it was at step 0. */
  readonly system: System;
  readonly options: SimulationOptions;
}

/** At the last good sample. */
export let progressOfSimulation: (sim: Simulation) => SimulationProgress;

/**
 * A system in motion. Make one with `await simulation(…)`.
 * @example const sim = await simulation(argon, { ensemble: nve({ temperature: 40 }) })
 */
export class Simulation extends Printable {
  readonly #device: Device;
  readonly #machinery: Machinery;
  readonly #films: Films;
  #status: 'idle' | 'busy' | 'disposed' = 'idle';
  readonly #disposal = new AbortController();

  static {
    progressOfSimulation = (sim) => {
      const { good, driver, changes } = sim.#machinery;
      return {
        state: good.state,
        steering: driver.steering,
        lists: driver.backend.listReferencePositions?.(),
        changes,
      };
    };
  }

  constructor(compiled: Compiled, device: Device, backend: Backend, start: Snapshot, reached?: SimulationProgress) {
    super();
    const { steering = compiled.steering, changes = [] } = reached ?? {};
    const facts = { backend: device.facts.backend, ...backend.describe() };
    const { system, plan } = compiled;
    const waits = Boolean(plan.forceField.outside?.length);
    const recorder = new Recorder(compiled, device.name === 'gpu' && !waits ? 'gpu' : 'cpu', start);
    this.#device = device;
    this.#films = new Films(system);
    this.#machinery = {
      compiled,
      waits,
      recorder,
      driver: new Driver(backend, plan, recorder.observer, steering, start.state),
      good: recorder.sample(start),
      warner: new Warner(compiled),
      changes,
      provenance: (span) => provenanceOf(compiled, facts, this.#machinery.changes, span),
      system: () => {
        const { state, velocities } = this.#machinery.good;
        return withState(withRampsAdvanced(system, state.step * plan.timestep, plan.timestep), {
          ...usersView(compiled, state),
          velocities,
        });
      },
    };
  }

  /**
   * The number of the atoms' freedoms, by which the kinetic energy is divided to give the temperature.
   * @example sim.degreesOfFreedom
   */
  get degreesOfFreedom(): number {
    return this.#machinery.compiled.plan.degreesOfFreedom;
  }

  /**
   * The samples of the latest run, even if that was interrupted or failed.
   * @example sim.lastRun?.plot()
   */
  get lastRun(): Run | undefined {
    return this.#machinery.lastRun;
  }

  /**
   * The version, seed, back end, options and inputs that its runs record.
   * @example sim.provenance.seed
   */
  get provenance(): Provenance {
    return structuredClone(this.#machinery.provenance());
  }

  /**
   * Runs for a time or a number of steps. Calling it again goes on from there.
   * @example const run = await sim.run('20 ps', { every: '50 fs' })
   */
  async run(duration: Duration, options?: RunOptions): Promise<Run> {
    const machinery = this.#machinery;
    const plan = readRun(duration, options, machinery.compiled.plan.timestep);
    const { trajectory, restart, checkpoint } = plan;
    const work = async (): Promise<Run> => {
      const { step } = machinery.driver;
      const outputs = [
        trajectory && this.#films.open(trajectory, plan.every),
        restart && restartOutput(restart, step),
        checkpoint && replacedEvery(checkpoint.every, step, () => this.#store(checkpoint.path)),
      ].filter((output) => output !== undefined);
      const finish = (): Promise<unknown> => Promise.all(outputs.map((output) => output.finish(momentOf(machinery))));
      // What stopped the run matters more than a file that then cannot be written.
      const run = await record(machinery, plan, outputs).catch(async (error) => {
        await finish().catch((other) => other.message === error.what || currentHost().warn(other.message));
        throw error;
      });
      await finish();
      return run;
    };
    return this.#alone('sim.run', work, plan.signal);
  }

  /**
   * Takes one step, and shows each substep: the free move, the violations, every iteration of the solvers, and the baths.
   * @example console.log(await sim.trace())
   */
  async trace(...extra: []): Promise<Trace> {
    refuseExtra(extra, 'sim.trace');
    const machinery = this.#machinery;
    const { compiled, driver, lastRun } = machinery;
    return this.#alone('sim.trace', async () => {
      await driver.turn();
      const { state } = await driver.backend.snapshot();
      // Threads and shaders cannot be watched, so the same integrator takes the same step on this thread too.
      const twin = await createBackend({ name: 'reference' }, compiled.plan, state);
      await record(machinery, readRun({ steps: 1 }, { live: false }, compiled.plan.timestep), []).catch((error) => {
        twin.dispose();
        throw error;
      });
      machinery.lastRun = lastRun;
      const records = (await twin.trace?.().finally(() => twin.dispose())) ?? [];
      const discrepancy = largestChange(
        records[records.length - 1].after.state.positions,
        machinery.good.state.positions,
      );
      return new Trace(driver.step, substepsOf(compiled, records), discrepancy);
    });
  }

  /** The options with which it would start again as it did. */
  get #options(): SimulationOptions {
    const { compiled, driver } = this.#machinery;
    const { name } = this.#device;
    const device: DeviceOptions = {
      backend: name === 'gpu' ? 'gpu' : 'cpu',
      precision: name === 'reference' ? 'double' : 'mixed',
      threads: driver.backend.threads,
    };
    return { ...compiled.declarations, seed: compiled.plan.seed, ...device };
  }

  #store(path: string): Promise<void> {
    const { compiled, provenance } = this.#machinery;
    const { structure, forces } = contentsOf(compiled.system);
    const checkpoint: Checkpoint = {
      provenance: provenance(),
      outside: forces.flatMap((force) => (force.kind === 'external' ? force.label : [])),
      system: new System(
        structure,
        forces.filter(({ kind }) => kind !== 'external'),
      ),
      options: this.#options,
      ...progressOfSimulation(this),
    };
    return store(path, 'checkpoint', checkpoint);
  }

  /**
   * Writes a checkpoint that needs no other file. `resume` goes on from it, bit for bit.
   * @example await sim.save('argon.checkpoint')
   */
  async save(path: string | URL): Promise<void> {
    const target = pathOf(path, 'sim.save takes the path of a file');
    await this.#alone('sim.save', () => this.#store(target));
  }

  /**
   * An independent copy, to try something else from here. It takes the same steps as this would, unless given another seed.
   * @example const hot = await sim.fork({ seed: 2 }); await hot.set({ temperature: 400 });
   */
  async fork(options?: { readonly seed?: number }): Promise<Simulation> {
    const { seed = this.#options.seed } = readOptions('sim.fork', { seed: SIMULATION_OPTIONS.seed }, options);
    const { compiled, changes, good } = this.#machinery;
    const isNew = seed !== compiled.plan.seed;
    if (isNew && !['langevin', 'bussi'].includes(compiled.plan.thermostat?.kind ?? ''))
      throw new HolonomError(
        'sim.fork: another seed would change nothing, since this ensemble draws no random numbers. Start a simulation from sim.state(), with initialTemperature.',
      );
    const reseeded = isNew && {
      changes: withChange(changes, good.state.step, `the seed had been ${compiled.plan.seed}`),
    };
    return this.#alone('sim.fork', () =>
      simulationFrom(compiled.system, { ...this.#options, seed }, { ...progressOfSimulation(this), ...reseeded }),
    );
  }

  /**
   * Changes targets, temperature or pressure between runs. A constraint is named as it was declared, with its new target.
   * The clock of a ramp starts now.
   * @example await sim.set({ temperature: 60, constraints: [bond(0, 1).at(3.8)] })
   */
  async set(changes: Changes): Promise<void> {
    const checked = readChanges(changes);
    await this.#alone('sim.set', async () => {
      const machinery = this.#machinery;
      const { compiled, driver, recorder } = machinery;
      const [steering, moved] = retarget(compiled, driver.steering, machinery.good, checked);
      const before = driver.steering;
      try {
        await driver.steer(steering, machinery.good, moved);
        machinery.good = recorder.sample(await driver.backend.snapshot());
        const { constraints = [], ...baths } = checked;
        const words = { ...baths, ...(constraints.length > 0 && { constraints: typedConstraints(constraints) }) };
        machinery.changes = withChange(machinery.changes, driver.step, `set ${JSON.stringify(words)}`);
      } catch (error) {
        await driver.restore(machinery.good.state, before);
        if (error instanceof Interrupted) throw error;
        if (error instanceof ExternalFailure)
          throw new HolonomError(`sim.set changed nothing. ${error.message}`, { cause: error });
        throw error instanceof HolonomError
          ? new HolonomError(`sim.set changed nothing, because after it ${error.message}`)
          : error;
      }
    });
  }

  /**
   * The system as it is now, with its forces. During a run, it is the system at the last sample.
   * @example measure(await sim.state(), bond(0, 1))
   */
  async state(...extra: []): Promise<System> {
    refuseExtra(extra, 'sim.state');
    return this.#machinery.system();
  }

  /**
   * The atoms as they are now, in three dimensions, with the constraints marked. A simulation shows itself in this way.
   * @example sim.view({ atoms: 'not water' })
   */
  view(options?: ViewOptions): View {
    const { compiled, system } = this.#machinery;
    return viewOf(
      String(this),
      1,
      system,
      isRecord(options as unknown) || options === undefined
        ? { constraints: compiled.declarations.constraints, ...options }
        : options,
    );
  }

  /**
   * What the declarations compiled to: clusters and their solvers, freedoms, integrator steps, forces and back end.
   * @example console.log(sim.explain())
   */
  explain(): Explanation {
    const { compiled, driver } = this.#machinery;
    return explain(compiled, driver.steering, { ...this.#device.facts, ...driver.backend.describe() });
  }

  /**
   * Frees the memory and the device at once. A script that forgets this still exits.
   * @example sim.dispose()
   */
  dispose(): void {
    if (this.#status === 'idle') this.#machinery.driver.backend.dispose();
    this.#status = 'disposed';
    this.#disposal.abort();
  }

  async #alone<T>(call: string, work: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    if (this.#status === 'disposed')
      throw new HolonomError(`${call} was called after sim.dispose(). Start a new simulation from await sim.state().`);
    if (this.#status === 'busy')
      throw new HolonomError(`${call} was called while this simulation is running. Put await before the earlier call.`);
    this.#status = 'busy';
    try {
      return await withSignals([signal, this.#disposal.signal], work);
    } finally {
      if (this.#status === 'busy') this.#status = 'idle';
      else this.#machinery.driver.backend.dispose();
    }
  }

  override toString(): string {
    const { plan, declarations } = this.#machinery.compiled;
    const time = this.#machinery.good.state.step * plan.timestep;
    return `Simulation of ${plan.masses.length} atoms under ${declarations.ensemble.kind}, at ${time} fs. sim.explain() says more.`;
  }

  protected pictures(): Bundle {
    return mimeBundleOf(this.view());
  }
}

/**
 * Compiles a system, an ensemble and constraints for the CPU or the GPU. Constraints in conflict are refused here.
 * @example const sim = await simulation(argon, { ensemble: nvt({ temperature: 40 }), constraints: [bond(0, 1)], timestep: 5 })
 */
export async function simulation(system: System, options: SimulationOptions): Promise<Simulation> {
  return simulationFrom(system, options);
}

/** A simulation at its start, or at a state that one with the same system and options has reached. */
export async function simulationFrom(
  system: System,
  options: SimulationOptions,
  reached?: SimulationProgress,
  pack?: GpuBatch,
): Promise<Simulation> {
  contentsOf(system);
  const settings = readOptions('simulation', SIMULATION_OPTIONS, options);
  const device = await deviceFor(settings, system.atomCount);
  const compiled = compile(system, settings);
  const backend = await createBackend({ ...device, gpuBatch: pack }, compiled.plan, reached?.state ?? compiled.start);
  try {
    if (reached?.lists) await backend.restore(reached.state, reached.lists);
    const start = await backend.snapshot();
    if (!start.evaluation.forces.every(Number.isFinite)) {
      throw new HolonomError(
        `Before the first step ${largestForces(start.evaluation.forces)}. Atoms lie on each other: use minimize first.`,
      );
    }
    return new Simulation(compiled, device, backend, start, reached);
  } catch (error) {
    backend.dispose();
    throw error;
  }
}
