/** Finds the quickest `Tuning` for an adapter by a short trial, and remembers it. */

import type { ForceField } from '../../core/force-field.js';
import { type Configuration, NO_PAIRS } from '../../core/tuples.js';
import { choosePme } from '../../forces/long-range/pme/settings.js';
import { recall, remember } from '../../io/cache.js';
import { DeviceAtoms, decodeStatus } from '../../runtime/gpu/atoms.js';
import type { Gpu, Tuning } from '../../runtime/gpu/device.js';
import { Workspace } from '../../runtime/gpu/workspace.js';
import { createGpuForces } from './forces.js';

/** Raise it when the kernels change so much that old trials no longer hold. */
const CACHE = { name: 'gpu-tuning', version: 1 };
const WORKGROUP_SIZES = [32, 64, 128];
const [TRIAL_EDGE, TRIAL_STEPS] = [28, 20];

/** A shaken lattice of charged Lennard-Jones atoms, as dense as water. */
function trialSystem(edge: number): { forceField: ForceField; at: Configuration } {
  const [atomCount, spacing, cutoff] = [edge ** 3, 2.15, 9];
  const positions = Float64Array.from({ length: 3 * atomCount }, (_, n) => {
    return spacing * (Math.floor(n / 3 / edge ** (n % 3)) % edge) + 0.3 * Math.sin(n * n);
  });
  const cell = Float64Array.of(1, 0, 0, 0, 1, 0, 0, 0, 1).map((x) => x * edge * spacing);
  const charges = Float64Array.from({ length: atomCount }, (_, i) => (i % 2 ? 0.4 : -0.4));
  const lennardJones = {
    typeCount: 1,
    types: new Int32Array(atomCount),
    c12: Float64Array.of(1e3),
    c6: Float64Array.of(20),
  };
  const coulomb = { charges, mesh: choosePme({ cell, cutoff, charges, tolerance: 5e-4 }) };
  return {
    forceField: { atomCount, bonded: [], nonbonded: { cutoff, exclusions: NO_PAIRS, lennardJones, coulomb } },
    at: { positions, cell },
  };
}

export interface Trial {
  readonly tuning: Tuning;
  readonly milliseconds: number;
  /** The forces, the virial and the energies. */
  readonly bits: Buffer;
}

async function attempt(gpu: Gpu, tuning: Tuning, edge: number, steps: number): Promise<Trial> {
  const { forceField, at } = trialSystem(edge);
  const workspace = new Workspace(gpu, tuning);
  try {
    const atoms = new DeviceAtoms(workspace, at);
    const forces = createGpuForces(workspace, forceField, atoms);
    let results: ArrayBuffer[];
    do {
      atoms.clearStatus();
      workspace.submit((pass) => forces.record(pass, 'energies'));
      results = await workspace.read(atoms.status, ...forces.results);
    } while (forces.recover(decodeStatus(results[0])));
    const start = performance.now();
    workspace.submit((pass) => {
      for (let step = 0; step < steps; step++) forces.record(pass, 'virial');
    });
    await workspace.finish();
    return {
      tuning,
      milliseconds: performance.now() - start,
      bits: Buffer.concat(results.map((bytes) => Buffer.from(bytes))),
    };
  } finally {
    workspace.dispose();
  }
}

const quickest = (trials: readonly Trial[]): Trial =>
  trials
    .filter(({ bits }) => bits.equals(trials[0].bits))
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
  const known = (await recall(CACHE, gpu.adapter.name)) as Partial<Tuning> | undefined;
  const { workgroupSize = 0, subgroups = false } = known ?? {};
  if (WORKGROUP_SIZES.includes(workgroupSize)) {
    gpu.tuning = { workgroupSize, subgroups: subgroups === true && gpu.device.features.has('subgroups') };
    return;
  }
  gpu.tuning = quickest(await run(gpu)).tuning;
  await remember(CACHE, gpu.adapter.name, gpu.tuning);
}
