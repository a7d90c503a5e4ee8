/** A program that tries the driver named by its argument, and prints a `ProbeResult` as the last line of its output. */
import type { AdapterInfo, GpuDriver } from '../../interface.js';
import { describeAdapter, requestAdapter } from './drivers.js';

export type ProbeResult = AdapterInfo | { readonly failure: string; readonly dawnMissing?: boolean };

const firstLine = (error: unknown): string => String((error as Error).message).split('\n')[0];

async function probe(driver: GpuDriver): Promise<ProbeResult> {
  try {
    await import('webgpu');
  } catch (error) {
    return { failure: firstLine(error), dawnMissing: true };
  }
  try {
    const adapter = await requestAdapter(driver);
    return adapter ? describeAdapter(adapter.info) : { failure: 'no adapter' };
  } catch (error) {
    return { failure: firstLine(error) };
  }
}

console.log(`\n${JSON.stringify(await probe(process.argv[2] as GpuDriver))}`);
