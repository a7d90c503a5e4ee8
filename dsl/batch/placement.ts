/** Chooses a lane for each member of a batch. */
import { availableParallelism } from 'node:os';
import { threadCount } from '../../engine/backends/cpu/options.js';
import { compileForces } from '../forces/compile.js';
import { chooseDevice, type DeviceOptions } from '../simulation/device.js';
import { contentsOf } from '../structure/contents.js';
import type { System } from '../system/system.js';
import { type Lane, LocalLane } from './executor.js';
import { workerLane } from './worker-executor.js';

export interface Placement {
  /** For each member: its back end, and its lane. Those that may go to any worker have none. */
  readonly members: readonly { readonly device: DeviceOptions; readonly lane?: LocalLane }[];
  /** The lanes for those, which between them fill the cores. Ask each time, since a worker may have died. */
  readonly workers: readonly (() => Lane)[];
  readonly gpu?: LocalLane;
}

/** Below this many atoms no system takes a second thread. */
const SMALL = 200;

/** A member has the threads that it would have alone, since their number affects the last bits. */
function threadsOf(system: System, { precision, threads }: DeviceOptions, known: Map<System, number>): number {
  if (threads !== undefined || precision === 'double' || system.atomCount < SMALL) return threads ?? 1;
  try {
    if (!known.has(system)) known.set(system, threadCount(compileForces(contentsOf(system)), {}));
  } catch {
    // The member says what is wrong when it starts.
  }
  return known.get(system) ?? 1;
}

/** `'auto'` judges by the atoms of all the systems together. */
export async function place(
  systems: readonly System[],
  options: readonly DeviceOptions[],
  cpuThreads?: number,
): Promise<Placement> {
  const atoms = systems.reduce((sum, { atomCount }) => sum + atomCount, 0);
  const [local, known] = [new LocalLane(), new Map<System, number>()];
  const members: Placement['members'][number][] = [];
  let [gpu, threads, movable]: [LocalLane | undefined, number, number] = [undefined, 1, 0];
  for (const [k, system] of systems.entries()) {
    const { backend = 'auto', precision, threads: given } = options[k];
    const { name } = await chooseDevice({ backend, precision, threads: given }, atoms);
    if (name === 'gpu') {
      gpu ??= new LocalLane(await (await import('../../engine/backends/gpu/open.js')).openGpuBatch());
      members.push({ device: { backend: 'gpu' }, lane: gpu });
    } else if (contentsOf(system).forces.some(({ kind }) => kind === 'external')) {
      members.push({ device: { backend: 'cpu' }, lane: local });
    } else {
      const device = { backend: 'cpu', precision, threads: given ?? cpuThreads } as const;
      members.push({ device });
      threads = Math.max(threads, threadsOf(system, device, known));
      movable++;
    }
  }
  const count = Math.min(movable, Math.floor(availableParallelism() / threads));
  return {
    members,
    gpu,
    workers: count > 1 ? Array.from({ length: count }, (_, k) => () => workerLane(k)) : [() => local],
  };
}
