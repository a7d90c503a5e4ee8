/** Chooses the back end, and with it the precision, from the user's options and the size of the system. */

import type { BackendChoice } from '../../engine/backends/index.js';
import { requireMemoryForSystem } from '../../engine/backends/memory.js';
import { HolonomError } from '../../engine/errors.js';
import { platform } from '../../engine/platform/index.js';
import { choice, integer, type OptionField, optional, withDefault } from '../core/options.js';

/**
 * The back end and the precision of a calculation.
 * @example await evaluate(system, { backend: 'cpu', precision: 'double' })
 */
export interface DeviceOptions {
  /**
   * Where to compute. `'auto'`, the default, takes a hardware GPU if there is one and the system has 2,000 atoms or
   * more, and otherwise the CPU. `'gpu'` accepts a software adapter too.
   */
  readonly backend?: 'auto' | 'cpu' | 'gpu';
  /**
   * `'mixed'`, the default, computes pair forces in single precision. `'double'` is the reference back end: plain
   * TypeScript on one CPU thread.
   */
  readonly precision?: 'mixed' | 'double';
  /**
   * The number of threads, for mixed precision on the CPU. By default, all cores that the system is large enough to
   * use.
   */
  readonly threads?: number;
}

export const DEVICE_OPTIONS: { [K in keyof Required<DeviceOptions>]: OptionField<DeviceOptions[K]> } = {
  backend: withDefault(choice(['auto', 'cpu', 'gpu'], 'where to compute'), 'auto'),
  precision: optional(choice(['mixed', 'double'], 'the precision of the forces')),
  threads: optional(integer('the number of CPU threads', { min: 1, max: 256 })),
};

export interface Device extends BackendChoice {
  /** The back end that was chosen and the reason, as `explain()` prints them. */
  readonly facts: Record<string, string>;
}

export type AdapterSearch = () => Promise<{ name: string; software: boolean } | { problem: string }>;

/**
 * Below this many atoms, dispatch overhead is expected to make a GPU slower than the CPU. It has not been measured on
 * hardware.
 */
const MIN_ATOMS_FOR_GPU = 2000;

const findAdapter: AdapterSearch = () =>
  platform.gpu.find(platform.runtime.environmentVariable('HOLONOM_ADAPTER') ?? 'hardware');

/**
 * Up to this many atoms fit on any adapter: WebGPU guarantees buffers of 2²⁷ bytes, and the neighbour list's largest
 * per-atom buffer takes 32 bytes an atom.
 */
const MAX_ATOMS_ON_ANY_GPU = 2 ** 27 / 32;

/** Chooses the device for one system, and checks that the system fits in its memory. */
export async function deviceFor(options: DeviceOptions, atomCount: number): Promise<Device> {
  const device = await chooseDevice(options, atomCount);
  requireMemoryForSystem(device.name, atomCount);
  if (device.name === 'gpu' && atomCount > MAX_ATOMS_ON_ANY_GPU)
    (await (await import('../../engine/runtime/gpu/device.js')).openGpu()).requireBuffer('listed', 32 * atomCount);
  return device;
}

export async function chooseDevice(
  { backend, precision, threads }: DeviceOptions,
  atomCount: number,
  search: AdapterSearch = findAdapter,
): Promise<Device> {
  const deviceNamed = (name: Device['name'], reason: string): Device => {
    const description = {
      reference: 'cpu, double precision, plain TypeScript',
      cpu: 'cpu, mixed precision, WebAssembly SIMD',
      gpu: 'gpu, WebGPU',
    }[name];
    return {
      name,
      threads,
      facts: {
        backend: description,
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
  if (backend === 'gpu') return deviceNamed('gpu', '');
  if (precision === 'double') return deviceNamed('reference', 'only the CPU has double precision');
  if (backend === 'cpu' || threads !== undefined) return deviceNamed('cpu', 'threads was given');
  if (atomCount < MIN_ATOMS_FOR_GPU) return deviceNamed('cpu', `a GPU does not pay below ${MIN_ATOMS_FOR_GPU} atoms`);
  const adapter = await search();
  if ('problem' in adapter)
    return deviceNamed(
      'cpu',
      'no hardware GPU was found, and it takes no software adapter; `holonom doctor` says more',
    );
  return adapter.software
    ? deviceNamed('cpu', `the only adapter, ${adapter.name}, is software`)
    : deviceNamed('gpu', `${adapter.name} is hardware`);
}
