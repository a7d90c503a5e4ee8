/** A simulation on the fast CPU path. This module is also the program of the simulation's thread pool. */
import type { Backend, ListReferencePositions } from '../../core/backend.js';
import type { ForceField } from '../../core/force-field.js';
import type { Plan, State } from '../../core/plan.js';
import { profileOf } from '../../core/profiling.js';
import { hasPairs, withParts } from '../../forces/force-field.js';
import { Dynamics } from '../../integrators/dynamics.js';
import { type GaussianNoise, simdGaussianNoise } from '../../integrators/noise.js';
import { skinFor } from '../../neighbours/cpu/pair-list.js';
import type { Team } from '../../runtime/cpu/team.js';
import { ThreadPool } from '../../runtime/cpu/threads/thread-pool.js';
import { defaultKernelSet } from '../../runtime/cpu/wasm.js';
import { CpuForces } from './forces.js';
import { createForces, type ForceSetup, forceSetup } from './setup.js';
import { type CpuOptions, sharedBytes, threadCount } from './threads.js';

interface SimulationSetup {
  readonly plan: Omit<Plan, 'forceField'>;
  readonly forces: ForceSetup;
  readonly velocities: Float64Array;
}

/** One thread's integrator, with its handle on the forces. */
class SimulationThread extends Dynamics {
  constructor(
    plan: Plan,
    velocities: Float64Array,
    team: Team,
    readonly cpuForces: CpuForces,
    noise: GaussianNoise,
  ) {
    super(plan, { ...cpuForces.atoms, velocities }, team, cpuForces, noise);
  }

  rebuildLists(references: ListReferencePositions): void {
    this.cpuForces.rebuildLists(references);
  }
}

export async function createThread(
  { plan, forces, velocities }: SimulationSetup,
  team: Team,
): Promise<SimulationThread> {
  const created = await createForces(forces, team, plan.constraints.waters);
  const noise = simdGaussianNoise(plan.seed, created.context.kernels, created.context.heap);
  return new SimulationThread(
    { ...plan, forceField: forces.forceField },
    velocities,
    team,
    new CpuForces(created),
    noise,
  );
}

function describeList(forceField: ForceField, vectorWidth: number): string {
  const withPairs = withParts(forceField).find(hasPairs);
  if (!withPairs) return 'none';
  const { cutoff } = withPairs.pairList;
  const width = vectorWidth === 4 ? 'four' : String(vectorWidth);
  if (cutoff === Infinity) return `none; all pairs are evaluated, ${width} at a time`;
  const skin = Number(skinFor(cutoff, withPairs.atomCount).toPrecision(3));
  return `atoms against clusters of ${width}, with a skin of ${skin} Å, kept until a pair could have come into range`;
}

/** The same integrator as the reference, on several threads, with forces in mixed precision. */
export async function createCpuBackend(fullPlan: Plan, start: State, options: CpuOptions = {}): Promise<Backend> {
  const { forceField, ...plan } = fullPlan;
  const threads = threadCount(forceField, options);
  const kernelSet = defaultKernelSet();
  const setup: SimulationSetup = {
    plan,
    forces: forceSetup(forceField, start.cell !== undefined, kernelSet),
    velocities: new Float64Array(new SharedArrayBuffer(8 * start.positions.length)),
  };
  const pool = await ThreadPool.start<SimulationSetup, SimulationThread>(
    import.meta.url,
    setup,
    threads,
    sharedBytes(forceField),
  );
  const dynamics = pool.main;
  const backend: Backend = {
    threads,
    describe: () => ({
      threads: String(threads),
      kernels: kernelSet.description,
      'pair list': describeList(forceField, kernelSet.vectorWidth),
    }),
    async advance(steps, sampled) {
      pool.call('advance', steps, sampled);
      dynamics.check();
    },
    async snapshot() {
      if (!dynamics.measured) pool.call('measure');
      return dynamics.snapshot();
    },
    listReferencePositions: () => dynamics.cpuForces.listReferencePositions(),
    async restore({ positions, velocities, ...scalars }, references) {
      if (references?.length) pool.call('rebuildLists', references);
      dynamics.atoms.positions.set(positions);
      dynamics.atoms.velocities.set(velocities);
      pool.call('load', scalars);
    },
    profile: (steps) => profileOf(dynamics.phases(), steps, () => backend.advance(steps, false)),
    dispose: () => pool.dispose(),
  };
  try {
    await backend.restore(start);
  } catch (error) {
    pool.dispose();
    throw error;
  }
  return backend;
}
