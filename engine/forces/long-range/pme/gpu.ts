/** Smooth PME on the device, in seven dispatches. `reference.ts` has the formulas. */

import { HolonomError } from '../../../errors.js';
import type { KernelSource } from '../../../runtime/gpu/compute-context.js';
import { ERFC } from '../../../runtime/gpu/erfc.wgsl.js';
import { AXIS, linesPerGroup, lineTransform, MAX_LINE_LENGTH } from '../../../runtime/gpu/fft.wgsl.js';
import type { Wgsl } from '../../../runtime/gpu/shader.js';
import type { Stage } from '../../../runtime/gpu/sums.js';
import type { GpuContext } from '../../interface/gpu.js';
import type { ChargeSum, GpuLongRange } from '../../interface/long-range.js';
import { GATHER, SPREAD, splines } from './atoms.wgsl.js';
import { ewaldConstants } from './ewald.js';
import { ALONG_B, CONVOLVE, FROM_CHARGES, TO_POTENTIAL } from './poisson.wgsl.js';
import type { PmeSettings } from './settings.js';
import { inverseSplineModuli } from './splines.js';

/** Charge is spread in 32-bit fixed point. A point has room for many times its share of the strongest charges. */
function ticksPerCharge(charges: Float64Array, points: number): number {
  const strongest = charges.reduce((most, q) => Math.max(most, Math.abs(q)), 1e-6);
  const room = Math.min(charges.length, Math.max(64, (32 * charges.length) / points));
  return 2 ** Math.floor(Math.log2(2 ** 30 / (room * strongest)));
}

/** For each axis in turn and each k along it: exp(−2πi·k/length), and the inverse modulus of the spline. */
function wavesOf({ grid, order }: PmeSettings): Float32Array {
  const along = (length: number): number[] =>
    Array.from(inverseSplineModuli(length, order)).flatMap((modulus, k) => {
      const phase = (2 * Math.PI * k) / length;
      return [Math.cos(phase), -Math.sin(phase), modulus, 0];
    });
  return Float32Array.from(grid.flatMap(along));
}

/** The self term and the background are not included. */
function reciprocalStage(context: GpuContext, atomCharges: Float64Array, mesh: PmeSettings, exclusions: Wgsl): Stage {
  const { compute, atoms, sums, slotOf } = context;
  const { alpha, grid, order } = mesh;
  if (Math.max(...grid) > MAX_LINE_LENGTH) {
    throw new HolonomError(
      `The PME mesh has ${grid.join(' × ')} points, but the GPU transforms at most ${MAX_LINE_LENGTH} along an axis. ` +
        "Use a longer cutoff, a larger ewaldTolerance, or backend: 'cpu'.",
    );
  }
  const [Ka, Kb, Kc] = grid;
  const [points, kept] = [Ka * Kb * Kc, Kc / 2 + 1];
  const charges = compute.buffer('charges', 'array<f32>', Float32Array.from(atomCharges));
  const density = compute.buffer('density', 'array<atomic<i32>>', 4 * points);
  const spectrum = compute.buffer('spectrum', 'array<vec2f>', 8 * Ka * Kb * kept);
  const potential = compute.buffer('potential', 'array<f32>', 4 * points);
  const waves = compute.buffer('waves', 'array<vec4f>', wavesOf(mesh));
  const settings: Wgsl = {
    reads: [
      compute.settings('meshes', {
        f32: { alpha, ticksPerCharge: ticksPerCharge(atomCharges, points) },
        u32: { Ka, Kb, Kc, order, slot: slotOf('coulomb') },
      }),
    ],
    code: 'fn gridOf() -> vec3u { return vec3u(meshes[0].Ka, meshes[0].Kb, meshes[0].Kc); }',
  };

  /** A kernel that transforms along one axis. */
  const along = (k: number, name: string, { uses = [], ...own }: Wgsl): KernelSource => {
    const { workgroupSize } = compute.gpu;
    const group = linesPerGroup(grid[k], workgroupSize);
    const lines = [Kb * kept, Ka * kept, (Ka * Kb) / 2][k];
    const stride = [Kb * kept, kept, 1][k];
    const fields = Uint32Array.of(grid[k], lines, Math.log2(group.lines), stride, [0, Ka, Ka + Kb][k], 0, 0, 0);
    const reads = [compute.uniform('axis', 'Axis', fields, AXIS), waves];
    const transform = { ...lineTransform(group.points), reads, writes: [spectrum] };
    return {
      ...own,
      name,
      workgroupSize,
      threads: Math.ceil(lines / group.lines) * workgroupSize,
      uses: [transform, ...uses],
    };
  };
  const onAtoms = [atoms.geometry, settings, splines(order)];

  const spread = compute.kernel({
    name: 'spread charges',
    threads: order * atoms.count,
    uses: [...onAtoms, atoms.faults],
    reads: [charges],
    writes: [density],
    code: SPREAD,
  });
  const fromCharges = compute.kernel(
    along(2, 'transform charges', { uses: [settings], writes: [density], code: FROM_CHARGES }),
  );
  const alongB = compute.kernel(along(1, 'transform along b', { code: ALONG_B }));
  const convolve = sums.stage(
    along(0, 'convolve', { uses: [settings, sums.adding], reads: [atoms.systems], code: CONVOLVE }),
  );
  const toPotential = compute.kernel(along(2, 'transform to potential', { writes: [potential], code: TO_POTENTIAL }));
  const gather = sums.stage({
    name: 'gather forces',
    threads: atoms.count,
    uses: [...onAtoms, sums.adding, exclusions, ERFC],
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

/** U = COULOMB·qᵢqⱼ·erfc(αr)/r. */
const REAL_SPACE = /* wgsl */ `
  let x = settings.alpha * r;
  let strength = select(0, mine.x * theirs.x * preciseExp(-x * x), r2 < settings.squaredCoulombCutoff);
  energy.y = strength * scaledErfc(x) * inverse;
  push += (energy.y + strength * TWO_OVER_ROOT_PI * settings.alpha) * inverse2;`;

export function create({ charges, longRange }: ChargeSum<PmeSettings>, context: GpuContext): GpuLongRange {
  const { alpha } = longRange;
  return {
    realSpace: { code: REAL_SPACE, uses: [ERFC], settings: { alpha } },
    stages: [reciprocalStage(context, charges, longRange, context.pairList().exclusions)],
    constants: [ewaldConstants(charges, alpha)],
  };
}
