import { GpuBatch } from '../../runtime/gpu/batch/batch.js';
import { ComputeContext } from '../../runtime/gpu/compute-context.js';
import { type Gpu, openGpu } from '../../runtime/gpu/device.js';
import { tune } from './tuning.js';

/** A software adapter is not tuned: the trials would take longer than they could save. */
async function tuneIfHardware(gpu: Gpu): Promise<Gpu> {
  if (!gpu.adapter.software) await tune(gpu);
  return gpu;
}

/**
 * Opens a compute context: in a GPU batch, on the given device, or else on the one that `openGpu` finds. Brief work
 * should turn `autotune` off.
 */
export async function openComputeContext(
  where: Gpu | GpuBatch | undefined,
  { autotune = true }: { autotune?: boolean } = {},
): Promise<ComputeContext> {
  if (where instanceof GpuBatch) return where.join();
  const gpu = where ?? (await openGpu());
  return new ComputeContext(autotune ? await tuneIfHardware(gpu) : gpu);
}

export async function openGpuBatch(): Promise<GpuBatch> {
  return new GpuBatch(await tuneIfHardware(await openGpu()));
}
