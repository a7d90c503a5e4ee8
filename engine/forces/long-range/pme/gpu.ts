/** Smooth PME on the GPU, in seven dispatches. reference.ts has the formulas. */

import { HolonomError } from '../../../errors.js';
import type { ForceStage } from '../../../runtime/gpu/accumulators.js';
import type { KernelSource } from '../../../runtime/gpu/compute-context.js';
import { ERFC } from '../../../runtime/gpu/erfc.wgsl.js';
import { AXIS, linesPerGroup, lineTransform, MAX_LINE_LENGTH } from '../../../runtime/gpu/fft.wgsl.js';
import type { Wgsl } from '../../../runtime/gpu/shader.js';
import type { GpuContext } from '../../interface/gpu.js';
import type { ChargeSum, GpuLongRange } from '../../interface/long-range.js';
import { bSplines, GATHER, SPREAD } from './atoms.wgsl.js';
import { ewaldConstants } from './ewald.js';
import { CONVOLVE, TRANSFORM_ALONG_B, TRANSFORM_CHARGES, TRANSFORM_TO_POTENTIAL } from './poisson.wgsl.js';
import type { PmeSettings } from './settings.js';
import { inverseSplineModuli } from './splines.js';

/**
 * The fixed-point units in one elementary charge. Charge is spread in 32-bit fixed point, and the scale lets a mesh
 * point hold many times the mean number of atoms per point, all with the largest charge.
 */
function chargeScale(charges: Float64Array, points: number): number {
  const maxCharge = charges.reduce((max, q) => Math.max(max, Math.abs(q)), 1e-6);
  const capacity = Math.min(charges.length, Math.max(64, (32 * charges.length) / points));
  return 2 ** Math.floor(Math.log2(2 ** 30 / (capacity * maxCharge)));
}

/** For each axis and each k along it: the twiddle factor exp(−2πi·k/length), and the inverse B-spline modulus. */
function waveTable({ grid, order }: PmeSettings): Float32Array {
  const forAxis = (length: number): number[] =>
    Array.from(inverseSplineModuli(length, order)).flatMap((modulus, k) => {
      const phase = (2 * Math.PI * k) / length;
      return [Math.cos(phase), -Math.sin(phase), modulus, 0];
    });
  return Float32Array.from(grid.flatMap(forAxis));
}

/**
 * The reciprocal-space sum and the exclusion correction, without the Ewald self energy or the neutralising background.
 */
function reciprocalStage(
  context: GpuContext,
  atomCharges: Float64Array,
  mesh: PmeSettings,
  exclusions: Wgsl,
): ForceStage {
  const { compute, atoms, accumulators, slotOf } = context;
  const { alpha, grid, order } = mesh;
  if (Math.max(...grid) > MAX_LINE_LENGTH) {
    throw new HolonomError(
      `The PME mesh has ${grid.join(' × ')} points, but the GPU transforms at most ${MAX_LINE_LENGTH} along an axis. ` +
        "Use a longer cutoff, a larger ewaldTolerance, or backend: 'cpu'.",
    );
  }
  const [Ka, Kb, Kc] = grid;
  const [points, halfLength] = [Ka * Kb * Kc, Kc / 2 + 1];
  const charges = compute.buffer('charges', 'array<f32>', Float32Array.from(atomCharges));
  const density = compute.buffer('density', 'array<atomic<i32>>', 4 * points);
  const spectrum = compute.buffer('spectrum', 'array<vec2f>', 8 * Ka * Kb * halfLength);
  const potential = compute.buffer('potential', 'array<f32>', 4 * points);
  const waves = compute.buffer('waves', 'array<vec4f>', waveTable(mesh));
  const settings: Wgsl = {
    reads: [
      compute.settings('pmeSettings', {
        f32: { alpha, chargeScale: chargeScale(atomCharges, points) },
        u32: { Ka, Kb, Kc, order, slot: slotOf('coulomb') },
      }),
    ],
    code: 'fn gridSize() -> vec3u { return vec3u(pmeSettings[0].Ka, pmeSettings[0].Kb, pmeSettings[0].Kc); }',
  };

  /** A kernel that does Fourier transforms along axis k. */
  const fftKernel = (k: number, name: string, { uses = [], ...source }: Wgsl): KernelSource => {
    const { workgroupSize } = compute.gpu;
    const group = linesPerGroup(grid[k], workgroupSize);
    const lines = [Kb * halfLength, Ka * halfLength, (Ka * Kb) / 2][k];
    const stride = [Kb * halfLength, halfLength, 1][k];
    const fields = Uint32Array.of(grid[k], lines, Math.log2(group.lines), stride, [0, Ka, Ka + Kb][k], 0, 0, 0);
    const reads = [compute.uniform('axis', 'Axis', fields, AXIS), waves];
    const transform = { ...lineTransform(group.points), reads, writes: [spectrum] };
    return {
      ...source,
      name,
      workgroupSize,
      threads: Math.ceil(lines / group.lines) * workgroupSize,
      uses: [transform, ...uses],
    };
  };
  const atomCode = [atoms.geometry, settings, bSplines(order)];

  const spread = compute.kernel({
    name: 'spread charges',
    threads: order * atoms.count,
    uses: [...atomCode, atoms.faults],
    reads: [charges],
    writes: [density],
    code: SPREAD,
  });
  const fromCharges = compute.kernel(
    fftKernel(2, 'transform charges', { uses: [settings], writes: [density], code: TRANSFORM_CHARGES }),
  );
  const alongB = compute.kernel(fftKernel(1, 'transform along b', { code: TRANSFORM_ALONG_B }));
  const convolve = accumulators.stage(
    fftKernel(0, 'convolve', { uses: [settings, accumulators.wgsl], reads: [atoms.systems], code: CONVOLVE }),
  );
  const toPotential = compute.kernel(
    fftKernel(2, 'transform to potential', { writes: [potential], code: TRANSFORM_TO_POTENTIAL }),
  );
  const gather = accumulators.stage({
    name: 'gather forces',
    threads: atoms.count,
    uses: [...atomCode, accumulators.wgsl, exclusions, ERFC],
    reads: [charges, potential],
    code: GATHER,
  });
  return (pass, need) => {
    spread(pass);
    fromCharges(pass);
    alongB(pass);
    convolve(pass, need);
    alongB(pass);
    toPotential(pass);
    gather(pass, need);
  };
}

/** Ewald real-space term: U = COULOMB·qᵢqⱼ·erfc(αr)/r. */
const REAL_SPACE = /* wgsl */ `
  let x = settings.alpha * r;
  let prefactor = select(0, parametersI.x * parametersJ.x * preciseExp(-x * x), r2 < settings.squaredCoulombCutoff);
  energy.y = prefactor * scaledErfc(x) * inverse;
  forceOverR += (energy.y + prefactor * TWO_OVER_ROOT_PI * settings.alpha) * inverse2;`;

export function create({ charges, longRange }: ChargeSum<PmeSettings>, context: GpuContext): GpuLongRange {
  const { alpha } = longRange;
  return {
    realSpace: { code: REAL_SPACE, uses: [ERFC], settings: { alpha } },
    stages: [reciprocalStage(context, charges, longRange, context.pairList().exclusions)],
    constants: [ewaldConstants(charges, alpha)],
  };
}
