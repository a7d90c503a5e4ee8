import { GpuBatch } from '../../runtime/gpu/batch/batch.js';
import { ComputeContext } from '../../runtime/gpu/compute-context.js';
import { type Gpu, openGpu } from '../../runtime/gpu/device.js';
import { tune } from './tuning.js';

/** A software adapter would spend longer on the trial than it could save. */
async function tuned(gpu: Gpu): Promise<Gpu> {
  if (!gpu.adapter.software) await tune(gpu);
  return gpu;
}

/** A compute context in a pack, on a device, or else on the one that `openGpu` finds. Brief work does not wait for tuning. */
export async function computeContextOn(where: Gpu | GpuBatch | undefined, lasting = true): Promise<ComputeContext> {
  if (where instanceof GpuBatch) return where.join();
  const gpu = where ?? (await openGpu());
  return new ComputeContext(lasting ? await tuned(gpu) : gpu);
}

export async function openGpuBatch(): Promise<GpuBatch> {
  return new GpuBatch(await tuned(await openGpu()));
}
