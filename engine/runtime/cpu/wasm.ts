/** Loads the WebAssembly kernels, which `npm run build` compiles from the `.as.ts` files. */
import { readFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { HolonomError } from '../../errors.js';

export interface KernelModule {
  readonly module: WebAssembly.Module;
  /** Whether it has fused multiply-add. The two builds round differently. */
  readonly fused: boolean;
}

/** One thread's instance. Each function is documented where it is written. */
export interface Kernels {
  readonly call: Readonly<Record<string, (...integers: number[]) => number>>;
  /** Sets exported variables by name. */
  set(values: Record<string, number>): void;
  get(name: string): number;
}

/** In the order of the numbers in arena.as.ts. */
const FAULTS: readonly ((atom: number) => string)[] = [
  (atom) =>
    `Atom ${atom} is over 10⁹ cell lengths from the origin (10⁹ Å without a cell), so the system has blown up. ` +
    'Minimise it first, or use a shorter time step.',
  () => 'The system does not fit in the 4 GB that WebAssembly can address. Use a shorter cutoff or fewer atoms.',
  () =>
    'The cutoff reaches over a million images of the cell. If the cell has collapsed, lower the pressure or use a ' +
    'shorter time step; otherwise use a shorter cutoff.',
  () =>
    'Atoms that interact are over 50,000 Å apart, which is too far for mixed precision. If the system has not blown ' +
    "up, give it a shorter cutoff, or use precision: 'double'.",
];
export const OUT_OF_MEMORY: string = FAULTS[1](0);

function read(fused: boolean): BufferSource {
  return readFileSync(new URL(`kernels-${fused ? 'fused' : 'plain'}.wasm`, import.meta.url));
}

function hasRelaxedSimd(): boolean {
  // Node 20 has it behind a flag, and later versions by default.
  if (process.versions.node.startsWith('20.')) setFlagsFromString('--experimental-wasm-relaxed-simd');
  return WebAssembly.validate(read(true));
}

let best: KernelModule | undefined;

/** By default, the fastest build that this runtime takes. */
export function kernelModule(fused?: boolean): KernelModule {
  if (fused !== undefined) return { module: new WebAssembly.Module(read(fused)), fused };
  best ??= kernelModule(hasRelaxedSimd());
  return best;
}

export function instantiate({ module }: KernelModule, memory: WebAssembly.Memory): Kernels {
  const fail = (fault: number, atom: number): never => {
    throw new HolonomError(FAULTS[fault](atom));
  };
  const { exports } = new WebAssembly.Instance(module, { env: { memory }, 'arena.as': { fail } });
  const variables = exports as Record<string, WebAssembly.Global>;
  return {
    call: exports as Kernels['call'],
    set(values) {
      for (const [name, value] of Object.entries(values)) variables[name].value = value;
    },
    get: (name) => variables[name].value,
  };
}
