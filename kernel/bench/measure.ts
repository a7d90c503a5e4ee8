import { readOptions } from '../../dsl/core/options.js';
import { compile } from '../../dsl/simulation/compile.js';
import { chooseDevice, type DeviceOptions } from '../../dsl/simulation/device.js';
import { SIMULATION_OPTIONS } from '../../dsl/simulation/options.js';
import { createBackend } from '../../engine/backends/index.js';
import type { Backend } from '../../engine/core/backend.js';
import type { StepProfile } from '../../engine/core/profiling.js';
import type { Workload } from './workloads.js';

export interface Measurement {
  readonly atoms: number;
  /** What it ran on, such as `2 threads`. */
  readonly device: string;
  readonly stepsPerSecond: number;
  readonly nanosecondsPerDay: number;
  readonly profile?: StepProfile;
}

const STEPS_PER_SAMPLE = 100;

/** Steps per second over about the given time. */
async function measureRate(backend: Backend, seconds: number): Promise<number> {
  const start = performance.now();
  let [steps, elapsed] = [0, 0];
  while (elapsed < seconds) {
    const untilSample = STEPS_PER_SAMPLE - (steps % STEPS_PER_SAMPLE);
    // The steps that fit in the remaining time at the rate so far, but at most as many again as have run.
    const affordable = steps && Math.min(steps, Math.floor((steps * (seconds - elapsed)) / elapsed));
    const chunk = Math.max(1, Math.min(untilSample, affordable));
    await backend.advance(chunk, chunk === untilSample);
    if (chunk === untilSample) await backend.snapshot();
    steps += chunk;
    elapsed = (performance.now() - start) / 1000;
  }
  // A snapshot throws if a step has failed. Failed steps are quick, and would inflate the rate.
  await backend.snapshot();
  return steps / elapsed;
}

/** Times a workload for some seconds, after a third of that to warm up. The set-up is left out. */
export async function measure(workload: Workload, device: DeviceOptions, seconds: number): Promise<Measurement> {
  const [system, options] = workload();
  const settings = readOptions('bench', SIMULATION_OPTIONS, { ...options, ...device, seed: 1 });
  const { plan, start } = compile(system, settings);
  const backend = await createBackend(await chooseDevice(settings, system.atomCount), plan, start);
  try {
    await measureRate(backend, seconds / 3);
    const stepsPerSecond = await measureRate(backend, seconds);
    const { adapter, threads } = backend.describe();
    return {
      atoms: system.atomCount,
      device: adapter ?? `${threads} thread${threads === '1' ? '' : 's'}`,
      stepsPerSecond,
      nanosecondsPerDay: (stepsPerSecond * plan.timestep * 86_400) / 1e6,
      profile: await backend.profile?.(Math.ceil((stepsPerSecond * seconds) / 4)),
    };
  } finally {
    backend.dispose();
  }
}
