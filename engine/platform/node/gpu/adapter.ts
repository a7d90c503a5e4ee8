/** Finds a WebGPU adapter. Drivers are tried in child processes, because they write to stderr and some of them crash. */
import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import type { AdapterSearchResult, GpuDriver } from '../../interface.js';
import { DRIVERS } from './drivers.js';
import type { ProbeResult } from './probe.js';

const PROBE_TIMEOUT_MS = 60_000;
const probes = new Map<GpuDriver, Promise<ProbeResult>>();

function probe(driver: GpuDriver): Promise<ProbeResult> {
  const started =
    probes.get(driver) ??
    new Promise<ProbeResult>((resolve) => {
      const program = fileURLToPath(new URL('./probe.js', import.meta.url));
      execFile(process.execPath, [program, driver], { timeout: PROBE_TIMEOUT_MS }, (error, output) => {
        try {
          resolve(JSON.parse(output.trim().split('\n').at(-1) ?? ''));
        } catch {
          probes.delete(driver); // An interrupt reaches the child too, so the next try may do better.
          resolve({ failure: `the driver stopped with ${error?.signal ?? error?.code ?? 'no answer'}` });
        }
      });
    });
  probes.set(driver, started);
  return started;
}

export async function findAdapter(only?: string): Promise<AdapterSearchResult> {
  const known = Object.keys(DRIVERS) as GpuDriver[];
  const drivers = known.filter((driver) => !only || driver === only.toLowerCase());
  if (drivers.length === 0) {
    return { problem: `HOLONOM_ADAPTER is '${only}'. Unset it, or set it to one of ${known.join(', ')}.` };
  }
  const failures: string[] = [];
  for (const driver of drivers) {
    const found = await probe(driver);
    if ('name' in found) return { ...found, driver };
    if (found.dawnMissing) {
      return {
        problem:
          `Dawn, the WebGPU library, does not load on this ${process.platform}-${process.arch} machine ` +
          `(${found.failure}). Reinstall it with \`npm install webgpu\`, or use backend: 'cpu'.`,
      };
    }
    failures.push(`${driver}: ${found.failure}`);
  }
  return {
    problem:
      `No WebGPU adapter was found (${failures.join('; ')}). Install your graphics card's driver (on Linux, its Vulkan ` +
      "driver and libvulkan1), or use backend: 'cpu'. To run the shaders without a card on Debian or Ubuntu, " +
      'install libegl1, libgles2, libegl-mesa0 and libgl1-mesa-dri.',
  };
}
