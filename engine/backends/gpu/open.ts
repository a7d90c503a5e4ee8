import { GpuBatch } from '../../runtime/gpu/batch/batch.js';
import { type Gpu, openGpu } from '../../runtime/gpu/device.js';
import { Workspace } from '../../runtime/gpu/workspace.js';
import { tune } from './tuning.js';

/** A software adapter would spend longer on the trial than it could save. */
async function tuned(gpu: Gpu): Promise<Gpu> {
  if (!gpu.adapter.software) await tune(gpu);
  return gpu;
}

/** A workspace in a pack, on a device, or else on the one that `openGpu` finds. Brief work does not wait for tuning. */
export async function workspaceOn(where: Gpu | GpuBatch | undefined, lasting = true): Promise<Workspace> {
  if (where instanceof GpuBatch) return where.join();
  const gpu = where ?? (await openGpu());
  return new Workspace(lasting ? await tuned(gpu) : gpu);
}

export async function openGpuBatch(): Promise<GpuBatch> {
  return new GpuBatch(await tuned(await openGpu()));
}
