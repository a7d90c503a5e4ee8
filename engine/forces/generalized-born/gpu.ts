/**
 * The three passes of reference.ts on the device. A thread takes one atom against a slice of the others, which its workgroup
 * loads a tile at a time. After each of the first two passes, a thread for each atom adds up its slices in order.
 */

import { SLICE, slicedThreads } from '../../neighbours/gpu/all-pairs.js';
import { formulaFunction } from '../../runtime/gpu/formula.js';
import { literal } from '../../runtime/gpu/math.wgsl.js';
import type { Wgsl } from '../../runtime/gpu/shader.js';
import type { Stage } from '../../runtime/gpu/sums.js';
import type { GpuContext, GpuForce } from '../interface/gpu.js';
import { ATOM, atomTable, bornFormulas } from './formulas.js';
import type { BornSolvent } from './index.js';

/** B, dB/dI, and ∂U/∂I. */
const BORN: Wgsl = { code: 'struct Born { radius: f32, growth: f32, slope: f32 }' };

function sharedCode({ compute, atoms, sums }: GpuContext, solvent: BornSolvent): Wgsl {
  const { necks } = solvent;
  return {
    uses: [
      atoms.geometry,
      sums.adding,
      ...Object.entries(bornFormulas(solvent)).map(([name, each]) => formulaFunction(`${name}Of`, each)),
    ],
    reads: [
      compute.buffer('given', `array<array<f32, ${ATOM.size}>>`, Float32Array.from(atomTable(solvent))),
      compute.buffer('necks', 'array<array<f32, 3>>', Float32Array.from(necks?.table ?? [0, 0, 0])),
    ],
    writes: [
      compute.buffer('born', 'array<Born>', 12 * atoms.count, BORN),
      compute.buffer('slices', 'array<f32>', 4 * atoms.count * Math.ceil(atoms.count / SLICE)),
    ],
    code: /* wgsl */ `
struct Partner { position: Fixed64, rho: f32, scaled: f32, charge: f32, kind: u32, radius: f32, slope: f32 }
const NO_CELL = mat3x3f();

fn partner(i: u32) -> Partner {
  let own = given[i];
  return Partner(fractional(i), own[${ATOM.rho}], own[${ATOM.scaled}], own[${ATOM.charge}], u32(own[${ATOM.kind}]), born[i].radius, born[i].slope);
}

// What b adds to the integral of a, and its slope.
fn descreen(a: Partner, b: Partner, r: f32) -> vec2f {
  let neck = necks[a.kind * ${necks?.count ?? 0} + b.kind];
  let result = descreeningOf(array(vec3f(r)), array(a.rho, b.scaled, neck[0], neck[1], neck[2]), NO_CELL);
  return vec2f(result.value, result.gradient[0].x);
}

fn sumOfSlices(i: u32) -> f32 {
  var sum = 0.0;
  for (var first = 0u; first < tally.atoms; first += ${SLICE}) { sum += slices[first / ${SLICE} * tally.atoms + i]; }
  return sum;
}`,
  };
}

/** `each` may add to `sum` and `energy`, and set `push`, which is −U′(r)/r. Both atoms of a pair visit it. */
const overPairs = (each: string, slot: number): string => /* wgsl */ `
var<workgroup> tile: array<Partner, WORKGROUP_SIZE>;

fn main(thread: u32, group: u32, lane: u32) {
  let count = tally.atoms;
  let blocks = (count + WORKGROUP_SIZE - 1) / WORKGROUP_SIZE;
  let slice = group / blocks;
  let end = min(${SLICE} * (slice + 1), count);
  let i = group % blocks * WORKGROUP_SIZE + lane;
  let own = partner(min(i, count - 1));
  let cell = systems[0].cell;
  var sum = 0.0;
  var energy = 0.0;
  var force = vec3f();
  var virial = mat3x3f();
  for (var corner = ${SLICE} * slice; corner < end; corner += WORKGROUP_SIZE) {
    tile[lane] = partner(min(corner + lane, count - 1));
    workgroupBarrier();
    for (var k = 0u; k < select(0, min(WORKGROUP_SIZE, end - corner), i < count); k++) {
      let other = tile[k];
      let d = cell * toFloat(minus(other.position, own.position));
      let r2 = dot(d, d);
      let itself = corner + k == i;
      var push = 0.0;
      ${each}
      force -= push * d;
      virial += outer(0.5 * push * d, d);
    }
    workgroupBarrier();
  }
  if (i >= count || ${SLICE} * slice >= count) { return; }
  slices[slice * count + i] = sum;
  addForce(i, force);
  if (needsVirial()) { addVirial(thread, virial); }
  if (needsEnergies()) { addEnergy(thread, ${slot}, energy); }
}`;

const overAtoms = (each: string): string => /* wgsl */ `
fn main(i: u32, group: u32, lane: u32) {
  if (i >= tally.atoms) { return; }
  let own = given[i];
  ${each}
}`;

export function create(solvent: BornSolvent, context: GpuContext): GpuForce {
  const { sums, slotOf } = context;
  const [slot, surfaceSlot] = [slotOf('gb'), solvent.surfaceTension ? slotOf('surface') : -1];
  const uses = [sharedCode(context, solvent)];
  const ofPairs = (name: string, each: string): Stage =>
    sums.stage({ name, threads: slicedThreads(context), uses, code: overPairs(each, slot) });
  const ofAtoms = (name: string, each: string): Stage =>
    sums.stage({ name, threads: context.atoms.count, uses, code: overAtoms(each) });
  const stages = [
    ofPairs('descreening', 'if (!itself) { sum += descreen(own, other, sqrt(r2)).x; }'),
    ofAtoms(
      'Born radii',
      /* wgsl */ `let result = radiusOf(array(vec3f(sumOfSlices(i))), array(own[0], own[1], own[2], own[3], own[4]), NO_CELL);
  born[i] = Born(result.value, result.gradient[0].x, 0);`,
    ),
    ofPairs(
      'solvent pairs',
      /* wgsl */ `if (r2 >= ${literal(solvent.cutoff ** 2)}) { continue; }
      let pair = pairOf(array(vec3f(r2, own.radius, other.radius)), array(own.charge, other.charge), NO_CELL);
      energy += 0.5 * pair.value;
      sum += pair.gradient[0].y;
      push = -2 * pair.gradient[0].x;`,
    ),
    ofAtoms(
      'slopes of Born radii',
      /* wgsl */ `let surface = surfaceOf(array(vec3f(born[i].radius)), array(own[${ATOM.radius}]), NO_CELL);
  born[i].slope = (sumOfSlices(i) + surface.gradient[0].x) * born[i].growth;
  ${surfaceSlot < 0 ? '' : `if (needsEnergies()) { addEnergy(i, ${surfaceSlot}, surface.value); }`}`,
    ),
    ofPairs(
      'forces of descreening',
      /* wgsl */ `if (itself) { continue; }
      let r = sqrt(r2);
      push = -(own.slope * descreen(own, other, r).y + other.slope * descreen(other, own, r).y) / r;`,
    ),
  ];
  return { stages };
}
