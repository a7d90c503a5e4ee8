/** Puts a shader together from pieces of WGSL, and declares the buffers that they use. */

/** A GPUBuffer, or in a batch a part of one. */
export interface Storage {
  readonly size: number;
  destroy(): void;
}

/** A buffer as shaders see it: a variable with a name and a WGSL type. */
export interface DeviceBuffer {
  readonly name: string;
  readonly type: string;
  /** The WGSL that declares the type. */
  readonly uses: readonly Wgsl[];
  /** Uniform buffers are small and read-only, and do not count towards the eight storage buffers of a kernel. */
  readonly uniform: boolean;
  /** The workspace's, when it was made. */
  readonly scope?: string;
  /** `Workspace.resize` replaces it. */
  handle: Storage;
}

/** A piece of WGSL with all that it needs. A piece that is used twice is included once. */
export interface Wgsl {
  readonly code: string;
  readonly uses?: readonly Wgsl[];
  readonly reads?: readonly DeviceBuffer[];
  /** Buffers that it may also write. Any buffer that holds atomics belongs here. */
  readonly writes?: readonly DeviceBuffer[];
}

export interface Shader {
  readonly code: string;
  /** In the order of their binding numbers. */
  readonly buffers: DeviceBuffer[];
  readonly bindings: GPUBufferBindingType[];
}

export const ADDRESS_SPACES: Record<GPUBufferBindingType, string> = {
  uniform: 'uniform',
  storage: 'storage, read_write',
  'read-only-storage': 'storage, read',
};

/** A piece with all that it uses, but without the declarations of its buffers. */
export function gather(main: Wgsl): Shader {
  const pieces = new Set<string>();
  const used = new Set<DeviceBuffer>();
  const written = new Set<DeviceBuffer>();
  const include = ({ code, uses = [], reads = [], writes = [] }: Wgsl): void => {
    uses.forEach(include);
    for (const buffer of [...reads, ...writes]) {
      buffer.uses.forEach(include);
      used.add(buffer);
    }
    for (const buffer of writes) written.add(buffer);
    pieces.add(code);
  };
  include(main);

  const buffers = [...used];
  const bindings = buffers.map(
    (buffer): GPUBufferBindingType =>
      buffer.uniform ? 'uniform' : written.has(buffer) ? 'storage' : 'read-only-storage',
  );
  return { code: [...pieces].join('\n'), buffers, bindings };
}

/** The whole shader around a piece that defines `fn main(thread: u32, group: u32, lane: u32)`. */
export function link(main: Wgsl, workgroupSize: number, subgroups = false): Shader {
  const { code, buffers, bindings } = gather(main);
  const variables = buffers.map(
    ({ name, type }, k) => `@group(0) @binding(${k}) var<${ADDRESS_SPACES[bindings[k]]}> ${name}: ${type};`,
  );
  const call = 'main(group * WORKGROUP_SIZE + lane, group, lane);';
  return { code: withEntryPoint([...variables, code].join('\n'), call, workgroupSize, subgroups), buffers, bindings };
}

/** `statements` may name `group` and `lane`. */
export function withEntryPoint(code: string, statements: string, workgroupSize: number, subgroups: boolean): string {
  // Sums over a subgroup take whichever of its threads have come that way.
  const directives = subgroups ? 'enable subgroups;\ndiagnostic(off, subgroup_uniformity);\n' : '';
  // Workgroups are laid out in two dimensions, because one holds only 65535.
  return `${directives}${code}

const WORKGROUP_SIZE = ${workgroupSize}u;

@compute @workgroup_size(WORKGROUP_SIZE)
fn start(
  @builtin(workgroup_id) id: vec3u, @builtin(num_workgroups) count: vec3u, @builtin(local_invocation_index) lane: u32,
) {
  let group = id.y * count.x + id.x;
  ${statements}
}`;
}
