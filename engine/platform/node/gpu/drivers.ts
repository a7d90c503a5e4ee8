/** The ways of getting a WebGPU adapter from Dawn. */
import type { AdapterInfo, GpuDriver } from '../../interface.js';
import { prepareSwiftShader } from './swiftshader.js';

interface DriverSettings {
  /** Dawn's flags. */
  readonly flags: string[];
  readonly options: GPURequestAdapterOptions;
  /** Prepares the driver, and returns the environment variables under which Dawn finds it. */
  environment(): Record<string, string>;
}

/** In order of preference. */
export const DRIVERS: Record<GpuDriver, DriverSettings> = {
  hardware: { flags: [], options: { powerPreference: 'high-performance' }, environment: () => ({}) },
  llvmpipe: {
    flags: ['backend=opengles'],
    options: { featureLevel: 'compatibility' },
    environment: () => ({ EGL_PLATFORM: 'surfaceless', LIBGL_ALWAYS_SOFTWARE: 'true' }),
  },
  // SwiftShader takes seconds to compile its own zeroing of workgroup memory, so Dawn is asked to do that.
  swiftshader: {
    flags: ['backend=vulkan', 'disable-dawn-features=use_vulkan_zero_initialize_workgroup_memory_extension'],
    options: {},
    environment: prepareSwiftShader,
  },
};

/** Not every software adapter admits to being a fallback. */
const SOFTWARE_NAMES = /llvmpipe|lavapipe|softpipe|swiftshader|basic.render|\bwarp\b|software/i;

export function describeAdapter(info: GPUAdapterInfo): AdapterInfo {
  const { vendor, architecture, device, description, isFallbackAdapter } = info;
  return {
    name: `${(device || vendor).replace(/-+/g, ' ').trim()} (${description})`,
    software: isFallbackAdapter || SOFTWARE_NAMES.test([vendor, architecture, device, description].join(' ')),
  };
}

/** Dawn crashes if an instance is collected while its devices live, so each is kept for good. */
const instances = new Map<GpuDriver, GPU>();

export async function requestAdapter(driver: GpuDriver): Promise<GPUAdapter | null> {
  const { create } = await import('webgpu');
  const { flags, options, environment } = DRIVERS[driver];
  const settings = environment();
  const before = Object.keys(settings).map((name) => [name, process.env[name]] as const);
  Object.assign(process.env, settings);
  try {
    const instance = instances.get(driver) ?? create(flags);
    instances.set(driver, instance);
    return instance.requestAdapter(options);
  } finally {
    // Dawn has looked for drivers by now. The user's other programs should not inherit these.
    for (const [name, value] of before) {
      if (value === undefined) delete process.env[name];
      else process.env[name] = value;
    }
  }
}
