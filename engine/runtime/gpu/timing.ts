/** Times dispatches one by one. */
import type { Workspace } from './workspace.js';

export interface Dispatch {
  readonly name: string;
  readonly record: (pass: GPUComputePassEncoder) => void;
}

/** What some kernels would add to a pass. */
export function dispatchesOf(record: (pass: GPUComputePassEncoder) => void): Dispatch[] {
  const dispatches: Dispatch[] = [];
  let [pipeline, group]: [GPUComputePipeline?, GPUBindGroup?] = [];
  const notes = {
    setPipeline(next: GPUComputePipeline): void {
      pipeline = next;
    },
    setBindGroup(_: number, next: GPUBindGroup): void {
      group = next;
    },
    dispatchWorkgroups(x: number, y: number): void {
      const [ownPipeline, ownGroup] = [pipeline as GPUComputePipeline, group];
      dispatches.push({
        name: ownPipeline.label,
        record(pass): void {
          pass.setPipeline(ownPipeline);
          pass.setBindGroup(0, ownGroup);
          pass.dispatchWorkgroups(x, y);
        },
      });
    },
  };
  record(notes as unknown as GPUComputePassEncoder);
  return dispatches;
}

/** GPUBufferUsage.QUERY_RESOLVE and COPY_SRC. */
const RESOLVED = 512 | 4;

/** Runs the dispatches, and returns the milliseconds of each by the device's own timestamps. */
export async function timeOnDevice(workspace: Workspace, dispatches: readonly Dispatch[]): Promise<number[]> {
  const { device } = workspace.gpu;
  const querySet = device.createQuerySet({ type: 'timestamp', count: 2 * dispatches.length });
  const handle = device.createBuffer({ size: 16 * dispatches.length, usage: RESOLVED });
  try {
    workspace.encode('time its kernels', (encoder) => {
      dispatches.forEach(({ record }, n) => {
        const timestampWrites = { querySet, beginningOfPassWriteIndex: 2 * n, endOfPassWriteIndex: 2 * n + 1 };
        const pass = encoder.beginComputePass({ timestampWrites });
        record(pass);
        pass.end();
      });
      encoder.resolveQuerySet(querySet, 0, querySet.count, handle, 0);
    });
    const stamps = new BigUint64Array((await workspace.read({ handle }))[0]);
    return dispatches.map((_, n) => Math.max(0, Number(stamps[2 * n + 1] - stamps[2 * n])) / 1e6);
  } finally {
    querySet.destroy();
    handle.destroy();
  }
}

/** The same by the host's clock, which also counts the wait for each. */
export async function timeOnHost(workspace: Workspace, dispatches: readonly Dispatch[]): Promise<number[]> {
  const times: number[] = [];
  for (const { record } of dispatches) {
    const start = performance.now();
    workspace.submit(record);
    await workspace.finish();
    times.push(performance.now() - start);
  }
  return times;
}
