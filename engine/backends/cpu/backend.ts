import type { Backend, ListReferencePositions } from '../../core/backend.js';
import type { ForceField } from '../../core/force-field.js';
import type { Plan, State } from '../../core/plan.js';
import { profileOf } from '../../core/profiling.js';
import { hasPairs, withParts } from '../../forces/force-field.js';
import { withoutRigidPairs } from '../../forces/long-range/pme/cpu-exclusions.js';
import { Dynamics } from '../../integrators/dynamics.js';
import { skinFor } from '../../neighbours/cpu/pair-list.js';
import type { Team } from '../../runtime/cpu/team.js';
import { ThreadPool } from '../../runtime/cpu/threads/thread-pool.js';
import { createWorkspace, SimdForces, type Workspace } from './forces.js';
import { type SimdOptions, sharedBytes, threadCount } from './options.js';

interface Shared {
  readonly plan: Omit<Plan, 'forceField'>;
  readonly workspace: Workspace;
  readonly velocities: Float64Array;
}

class Member extends Dynamics {
  constructor(
    plan: Plan,
    velocities: Float64Array,
    team: Team,
    readonly simd: SimdForces,
  ) {
    super(plan, { ...simd.atoms, velocities }, team, simd, simd.noise);
  }

  relist(origins: ListReferencePositions): void {
    this.simd.relist(origins);
  }
}

/** This module is also the crew's program. */
export function createThread({ plan, workspace, velocities }: Shared, team: Team): Member {
  return new Member({ ...plan, forceField: workspace.forceField }, velocities, team, new SimdForces(workspace, team));
}

function describeList({ nonbonded, atomCount }: ForceField): string {
  if (!hasPairs(nonbonded)) return 'none';
  if (nonbonded.cutoff === Infinity) return 'none; each atom meets all others, four at a time';
  const skin = Number(skinFor(nonbonded.cutoff, atomCount).toPrecision(3));
  return `atoms against clusters of four, with a skin of ${skin} Å, kept until a pair could have come into range`;
}

function workspaceFor({ forceField, constraints, seed }: Plan, { cell }: State): Workspace {
  const workspace = { ...createWorkspace(forceField, cell !== undefined), seed };
  const { corrections } = workspace;
  const { coulomb } = forceField.nonbonded ?? {};
  if (!corrections || !coulomb?.mesh) return workspace;
  return { ...workspace, ...withoutRigidPairs(corrections, constraints, coulomb.charges, coulomb.mesh.alpha) };
}

/** The same integrator as the reference, on several threads, with forces in mixed precision. */
export async function createSimdBackend(whole: Plan, start: State, options: SimdOptions = {}): Promise<Backend> {
  const { forceField, ...plan } = whole;
  const threads = threadCount(forceField, options);
  const workspace = workspaceFor(whole, start);
  const shared = { plan, workspace, velocities: new Float64Array(new SharedArrayBuffer(8 * start.positions.length)) };
  const crew = await ThreadPool.start<Shared, Member>(import.meta.url, shared, threads, sharedBytes(forceField));
  const dynamics = crew.main;
  const backend: Backend = {
    threads,
    describe: () => ({
      threads: String(threads),
      kernels: `WebAssembly SIMD, ${workspace.kernels.fused ? 'with' : 'without'} fused multiply-add`,
      'pair list': describeList(withParts(forceField).find(({ nonbonded }) => hasPairs(nonbonded)) ?? forceField),
    }),
    async advance(steps, sampled) {
      crew.call('advance', steps, sampled);
      dynamics.check();
    },
    async snapshot() {
      if (!dynamics.measured) crew.call('measure');
      return dynamics.snapshot();
    },
    listReferencePositions: () => dynamics.simd.listOrigins(),
    async restore({ positions, velocities, ...scalars }, origins) {
      if (origins?.length) crew.call('relist', origins);
      dynamics.atoms.positions.set(positions);
      dynamics.atoms.velocities.set(velocities);
      crew.call('load', scalars);
    },
    profile: (steps) => profileOf(dynamics.phases(), steps, () => backend.advance(steps, false)),
    dispose: () => crew.dispose(),
  };
  try {
    await backend.restore(start);
  } catch (error) {
    crew.dispose();
    throw error;
  }
  return backend;
}
