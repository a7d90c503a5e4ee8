import type { BackendChoice } from '../../engine/backends/index.js';
import { requireRoom } from '../../engine/backends/memory.js';
import { HolonomError } from '../../engine/errors.js';
import { choice, type Field, integer, optional, withDefault } from '../core/options.js';

/**
 * Where, and how precisely, to compute.
 * @example await evaluate(system, { backend: 'cpu', precision: 'double' })
 */
export interface DeviceOptions {
  /** `'auto'`, the default, takes a hardware GPU where there is one and it pays. `'gpu'` takes a software adapter too. */
  readonly backend?: 'auto' | 'cpu' | 'gpu';
  /** `'mixed'`, the default, has single-precision pair forces. `'double'` is the plain reference, on one CPU thread. */
  readonly precision?: 'mixed' | 'double';
  /** For mixed precision on the CPU. By default, all cores that the system is large enough to use. */
  readonly threads?: number;
}

export const DEVICE_OPTIONS: { [K in keyof Required<DeviceOptions>]: Field<DeviceOptions[K]> } = {
  backend: withDefault(choice(['auto', 'cpu', 'gpu'], 'where to compute'), 'auto'),
  precision: optional(choice(['mixed', 'double'], 'the precision of the forces')),
  threads: optional(integer('the number of CPU threads', { min: 1, max: 256 })),
};

export interface Device extends BackendChoice {
  /** What was chosen, and why. */
  readonly facts: Record<string, string>;
}

export type AdapterSearch = () => Promise<{ name: string; software: boolean } | { problem: string }>;

/** Below this many atoms a GPU is expected to wait on its dispatches. It has not been measured on hardware. */
const GPU_PAYS_FROM = 2000;

const findAdapter: AdapterSearch = async () =>
  (await import('../../engine/runtime/gpu/adapter.js')).findAdapter(process.env.HOLONOM_ADAPTER ?? 'hardware');

/** WebGPU's least limit on a buffer, over the 32 bytes that an atom takes in the neighbour list. */
const FIT_ANY_GPU = 2 ** 27 / 32;

/** The device for one system, if that has room on it. */
export async function deviceFor(options: DeviceOptions, atomCount: number): Promise<Device> {
  const device = await chooseDevice(options, atomCount);
  requireRoom(device.name, atomCount);
  if (device.name === 'gpu' && atomCount > FIT_ANY_GPU)
    (await (await import('../../engine/runtime/gpu/device.js')).openGpu()).requireBuffer('listed', 32 * atomCount);
  return device;
}

export async function chooseDevice(
  { backend, precision, threads }: DeviceOptions,
  atomCount: number,
  search: AdapterSearch = findAdapter,
): Promise<Device> {
  const chosen = (name: Device['name'], reason: string): Device => {
    const what = {
      reference: 'cpu, double precision, plain TypeScript',
      simd: 'cpu, mixed precision, WebAssembly SIMD',
      gpu: 'gpu, WebGPU',
    }[name];
    return {
      name,
      threads,
      facts: {
        backend: what,
        reason:
          backend === 'cpu' || backend === 'gpu'
            ? `backend: '${backend}' was asked for`
            : `'auto' chose it because ${reason}`,
      },
    };
  };
  if (backend === 'gpu' && precision === 'double') {
    throw new HolonomError("The GPU has no double precision. Use backend: 'cpu', or precision: 'mixed'.");
  }
  if (threads !== undefined && (backend === 'gpu' || (precision === 'double' && threads > 1))) {
    throw new HolonomError(`threads: ${threads} applies only to mixed precision on the CPU. Leave it out.`);
  }
  if (backend === 'gpu') return chosen('gpu', '');
  if (precision === 'double') return chosen('reference', 'only the CPU has double precision');
  if (backend === 'cpu' || threads !== undefined) return chosen('simd', 'threads was given');
  if (atomCount < GPU_PAYS_FROM) return chosen('simd', `a GPU does not pay below ${GPU_PAYS_FROM} atoms`);
  const adapter = await search();
  if ('problem' in adapter)
    return chosen('simd', 'no hardware GPU was found, and it takes no software adapter; `holonom doctor` says more');
  return adapter.software
    ? chosen('simd', `the only adapter, ${adapter.name}, is software`)
    : chosen('gpu', `${adapter.name} is hardware`);
}
