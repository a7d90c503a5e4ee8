/**
 * Generalised Born on the GPU, in the three passes over pairs of reference.ts. A thread sums the pairs of one atom with
 * a slice of the others, which its workgroup loads a tile at a time. After each of the first two passes, a thread for
 * each atom adds up its slices in a fixed order.
 */

import { allPairsThreadCount, SLICE_SIZE } from '../../neighbours/gpu/all-pairs.js';
import type { ForceStage } from '../../runtime/gpu/accumulators.js';
import { formulaFunction } from '../../runtime/gpu/formula.js';
import { literal } from '../../runtime/gpu/math.wgsl.js';
import type { Wgsl } from '../../runtime/gpu/shader.js';
import type { GpuContext, GpuForce } from '../interface/gpu.js';
import { ATOM, atomTable, bornFormulas } from './formulas.js';
import type { BornSolvent } from './index.js';

/** An atom's Born radius B, and the derivatives of B and of the energy by its descreening integral I. */
const BORN_RADIUS: Wgsl = { code: 'struct BornRadius { radius: f32, dBdI: f32, dUdI: f32 }' };

function sharedCode({ compute, atoms, accumulators }: GpuContext, solvent: BornSolvent): Wgsl {
  const { necks } = solvent;
  return {
    uses: [
      atoms.geometry,
      accumulators.wgsl,
      ...Object.entries(bornFormulas(solvent)).map(([name, formula]) => formulaFunction(`${name}Of`, formula)),
    ],
    reads: [
      compute.buffer('atomParameters', `array<array<f32, ${ATOM.size}>>`, Float32Array.from(atomTable(solvent))),
      compute.buffer('necks', 'array<array<f32, 3>>', Float32Array.from(necks?.table ?? [0, 0, 0])),
    ],
    writes: [
      compute.buffer('born', 'array<BornRadius>', 12 * atoms.count, BORN_RADIUS),
      compute.buffer('sliceSums', 'array<f32>', 4 * atoms.count * Math.ceil(atoms.count / SLICE_SIZE)),
    ],
    code: /* wgsl */ `
struct BornAtom { position: Fixed64, rho: f32, scaled: f32, charge: f32, kind: u32, radius: f32, dUdI: f32 }
const NO_CELL = mat3x3f();

fn loadAtom(i: u32) -> BornAtom {
  let parameters = atomParameters[i];
  return BornAtom(fractional(i), parameters[${ATOM.rho}], parameters[${ATOM.scaled}], parameters[${ATOM.charge}], u32(parameters[${ATOM.kind}]), born[i].radius, born[i].dUdI);
}

// The contribution of atom b to the descreening integral of atom a, and its derivative by r.
fn descreen(a: BornAtom, b: BornAtom, r: f32) -> vec2f {
  let neck = necks[a.kind * ${necks?.count ?? 0} + b.kind];
  let result = descreeningOf(array(vec3f(r)), array(a.rho, b.scaled, neck[0], neck[1], neck[2]), NO_CELL);
  return vec2f(result.value, result.gradient[0].x);
}

fn sumOverSlices(i: u32) -> f32 {
  var sum = 0.0;
  for (var first = 0u; first < accumulatorLayout.atoms; first += ${SLICE_SIZE}) {
    sum += sliceSums[first / ${SLICE_SIZE} * accumulatorLayout.atoms + i];
  }
  return sum;
}`,
  };
}

/**
 * An all-pairs kernel. `body` runs for both atoms of each pair, and for each atom with itself. It may add to `sum` and
 * `energy`, and set `forceOverR`, which is −U′(r)/r.
 */
const pairKernel = (body: string, slot: number): string => /* wgsl */ `
var<workgroup> tile: array<BornAtom, WORKGROUP_SIZE>;

fn main(thread: u32, group: u32, lane: u32) {
  let count = accumulatorLayout.atoms;
  let blocks = (count + WORKGROUP_SIZE - 1) / WORKGROUP_SIZE;
  let slice = group / blocks;
  let end = min(${SLICE_SIZE} * (slice + 1), count);
  let i = group % blocks * WORKGROUP_SIZE + lane;
  let atomI = loadAtom(min(i, count - 1));
  let cell = systems[0].cell;
  var sum = 0.0;
  var energy = 0.0;
  var force = vec3f();
  var virial = mat3x3f();
  for (var tileStart = ${SLICE_SIZE} * slice; tileStart < end; tileStart += WORKGROUP_SIZE) {
    tile[lane] = loadAtom(min(tileStart + lane, count - 1));
    workgroupBarrier();
    for (var k = 0u; k < select(0, min(WORKGROUP_SIZE, end - tileStart), i < count); k++) {
      let atomJ = tile[k];
      let d = cell * toFloat(minus(atomJ.position, atomI.position));
      let r2 = dot(d, d);
      let isSelf = tileStart + k == i;
      var forceOverR = 0.0;
      ${body}
      force -= forceOverR * d;
      virial += outer(0.5 * forceOverR * d, d);
    }
    workgroupBarrier();
  }
  if (i >= count || ${SLICE_SIZE} * slice >= count) { return; }
  sliceSums[slice * count + i] = sum;
  addForce(i, force);
  if (needsVirial()) { addVirial(thread, virial); }
  if (needsEnergies()) { addEnergy(thread, ${slot}, energy); }
}`;

const atomKernel = (body: string): string => /* wgsl */ `
fn main(i: u32, group: u32, lane: u32) {
  if (i >= accumulatorLayout.atoms) { return; }
  let parameters = atomParameters[i];
  ${body}
}`;

export function create(solvent: BornSolvent, context: GpuContext): GpuForce {
  const { accumulators, slotOf } = context;
  const [slot, surfaceSlot] = [slotOf('gb'), solvent.surfaceTension ? slotOf('surface') : -1];
  const uses = [sharedCode(context, solvent)];
  const pairStage = (name: string, body: string): ForceStage =>
    accumulators.stage({ name, threads: allPairsThreadCount(context), uses, code: pairKernel(body, slot) });
  const atomStage = (name: string, body: string): ForceStage =>
    accumulators.stage({ name, threads: context.atoms.count, uses, code: atomKernel(body) });
  const stages = [
    pairStage('descreening', 'if (!isSelf) { sum += descreen(atomI, atomJ, sqrt(r2)).x; }'),
    atomStage(
      'Born radii',
      /* wgsl */ `let result = radiusOf(array(vec3f(sumOverSlices(i))), array(parameters[0], parameters[1], parameters[2], parameters[3], parameters[4]), NO_CELL);
  born[i] = BornRadius(result.value, result.gradient[0].x, 0);`,
    ),
    pairStage(
      'solvent pairs',
      /* wgsl */ `if (r2 >= ${literal(solvent.cutoff ** 2)}) { continue; }
      let pair = pairOf(array(vec3f(r2, atomI.radius, atomJ.radius)), array(atomI.charge, atomJ.charge), NO_CELL);
      energy += 0.5 * pair.value;
      sum += pair.gradient[0].y;
      forceOverR = -2 * pair.gradient[0].x;`,
    ),
    atomStage(
      'slopes of Born radii',
      /* wgsl */ `let surface = surfaceOf(array(vec3f(born[i].radius)), array(parameters[${ATOM.radius}]), NO_CELL);
  born[i].dUdI = (sumOverSlices(i) + surface.gradient[0].x) * born[i].dBdI;
  ${surfaceSlot < 0 ? '' : `if (needsEnergies()) { addEnergy(i, ${surfaceSlot}, surface.value); }`}`,
    ),
    pairStage(
      'forces of descreening',
      /* wgsl */ `if (isSelf) { continue; }
      let r = sqrt(r2);
      forceOverR = -(atomI.dUdI * descreen(atomI, atomJ, r).y + atomJ.dUdI * descreen(atomJ, atomI, r).y) / r;`,
    ),
  ];
  return { stages };
}
