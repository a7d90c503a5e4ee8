// Prints the bytes that a step allocates. It is a program of its own, because what V8 inlines depends on all that a process has run.

import { Session } from 'node:inspector/promises';
import { getHeapSpaceStatistics } from 'node:v8';
import { bond, cell, fix, npt, rigidWater, simulation, waterBox } from 'holonom';
import { CpuForces } from '#dist/engine/backends/cpu/forces.js';
import { createForces, forceSetup } from '#dist/engine/backends/cpu/setup.js';
import { SINGLE_THREAD } from '#dist/engine/runtime/cpu/team.js';
import { forceFieldFor, lattice } from './seeded-systems.js';

async function bytesPerForceEvaluation() {
  const at = lattice([3, 3, 3]);
  const provider = new CpuForces(await createForces(forceSetup(forceFieldFor(at), true), SINGLE_THREAD));
  const { positions } = provider.atoms;
  positions.set(at.positions);
  const youngBytes = () => getHeapSpaceStatistics().find((space) => space.space_name === 'new_space').space_used_size;
  const STEPS = 500;
  const run = () => {
    for (let step = 0; step < STEPS; step++) {
      for (let i = 0; i < positions.length; i += 3) positions[i] += 0.1;
      provider.compute(at.cell, 'virial');
    }
  };
  // Code allocates until V8 has optimised it, and asking for the statistics takes a few kilobytes.
  let bytes = Infinity;
  for (let round = 0; round < 100 && !(bytes >= 0 && bytes < 16 * STEPS); round++) {
    const before = youngBytes();
    run();
    bytes = youngBytes() - before;
  }
  return bytes / STEPS;
}

const sampledBytes = (node) => node.children.reduce((sum, child) => sum + sampledBytes(child), node.selfSize);

async function bytesPerStep(precision) {
  const constraints = [rigidWater(), bond(0, 3), cell.length('a'), cell.length('b'), fix(6).along('z')];
  const ensemble = npt({ temperature: 300, pressure: 1, cell: 'anisotropic' });
  const sim = await simulation(waterBox({ molecules: 40, model: 'tip3p', cutoff: 5, ewaldTolerance: 1e-2 }), {
    ensemble,
    constraints,
    precision,
    seed: 1,
  });
  const steps = { steps: 3000 };
  await sim.run(steps, { every: steps });
  const session = new Session();
  session.connect();
  await session.post('HeapProfiler.startSampling', {
    samplingInterval: 1024,
    includeObjectsCollectedByMinorGC: true,
    includeObjectsCollectedByMajorGC: true,
  });
  await sim.run(steps, { every: steps });
  const { profile } = await session.post('HeapProfiler.stopSampling');
  session.disconnect();
  return sampledBytes(profile.head) / steps.steps;
}

const [, , what] = process.argv;
console.log(String(what === 'forces' ? await bytesPerForceEvaluation() : await bytesPerStep(what)));
