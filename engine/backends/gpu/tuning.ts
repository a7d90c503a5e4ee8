/** Finds the quickest `Tuning` for an adapter by a short trial, and remembers it. */

import { trialSystem } from '../../forces/trial-system.js';
import { readCache, writeCache } from '../../io/cache.js';
import { platform } from '../../platform/index.js';
import { DeviceAtoms, decodeStatus } from '../../runtime/gpu/atoms.js';
import { ComputeContext } from '../../runtime/gpu/compute-context.js';
import type { Gpu, Tuning } from '../../runtime/gpu/device.js';
import { createGpuForces } from './forces.js';

/** Raise it when the kernels change so much that old trials no longer hold. */
const CACHE = { name: 'gpu-tuning', version: 1 };
const WORKGROUP_SIZES = [32, 64, 128];
const [TRIAL_EDGE, TRIAL_STEPS] = [28, 20];

export interface Trial {
  readonly tuning: Tuning;
  readonly milliseconds: number;
  /** The forces, the virial and the energies. */
  readonly bits: readonly Uint8Array[];
}

async function attempt(gpu: Gpu, tuning: Tuning, edge: number, steps: number): Promise<Trial> {
  const { forceField, at } = trialSystem(edge);
  const compute = new ComputeContext(gpu, tuning);
  try {
    const atoms = new DeviceAtoms(compute, at);
    const forces = await createGpuForces(compute, forceField, atoms);
    let results: ArrayBuffer[];
    do {
      atoms.clearStatus();
      compute.submit((pass) => forces.record(pass, 'energies'));
      results = await compute.read(atoms.status, ...forces.results);
    } while (forces.recover(decodeStatus(results[0])));
    const start = performance.now();
    compute.submit((pass) => {
      for (let step = 0; step < steps; step++) forces.record(pass, 'virial');
    });
    await compute.finish();
    return {
      tuning,
      milliseconds: performance.now() - start,
      bits: results.map((bytes) => new Uint8Array(bytes)),
    };
  } finally {
    compute.dispose();
  }
}

const quickest = (trials: readonly Trial[]): Trial =>
  trials
    .filter(({ bits }) => platform.values.deepEqual(bits, trials[0].bits))
    .reduce((best, trial) => (trial.milliseconds < best.milliseconds ? trial : best));

/** The usual tuning first, then other sizes, and then subgroups at the best size. */
export async function trialsOn(gpu: Gpu, edge: number = TRIAL_EDGE, steps: number = TRIAL_STEPS): Promise<Trial[]> {
  const trials: Trial[] = [];
  for (const workgroupSize of new Set([gpu.workgroupSize, ...WORKGROUP_SIZES])) {
    trials.push(await attempt(gpu, { workgroupSize, subgroups: false }, edge, steps));
  }
  if (!gpu.device.features.has('subgroups')) return trials;
  return [...trials, await attempt(gpu, { ...quickest(trials).tuning, subgroups: true }, edge, steps)];
}

const tuned = new WeakSet<Gpu>();

/** Sets `gpu.tuning`, once. A tuning that changed a single bit in its trial is not taken. */
export async function tune(gpu: Gpu, run: (gpu: Gpu) => Promise<Trial[]> = trialsOn): Promise<void> {
  if (tuned.has(gpu)) return;
  tuned.add(gpu);
  const known = (await readCache(CACHE, gpu.adapter.name)) as Partial<Tuning> | undefined;
  const { workgroupSize = 0, subgroups = false } = known ?? {};
  if (WORKGROUP_SIZES.includes(workgroupSize)) {
    gpu.tuning = { workgroupSize, subgroups: subgroups === true && gpu.device.features.has('subgroups') };
    return;
  }
  gpu.tuning = quickest(await run(gpu)).tuning;
  await writeCache(CACHE, gpu.adapter.name, gpu.tuning);
}
