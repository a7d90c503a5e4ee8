/** Alchemical mixing on the device. Each part has forces of its own, on a copy of its atoms' positions. */

import { DeviceAtoms } from '../../runtime/gpu/atoms.js';
import { formulaFunction } from '../../runtime/gpu/formula.js';
import type { DeviceBuffer } from '../../runtime/gpu/shader.js';
import type { Stage } from '../../runtime/gpu/sums.js';
import { tailTerms } from '../common/tail.js';
import type { ConstantTerm } from '../interface/force.js';
import type { GpuContext, GpuForce, GpuForceProvider } from '../interface/gpu.js';
import type { AlchemicalMixing, AlchemicalPart, SoftCore } from './index.js';
import { excludedOf, pairTableOf, parametersOf, SOFT_CORE } from './soft-core.js';
import { factorOf, weightAt } from './weights.js';

interface DevicePart {
  readonly forces: GpuForceProvider;
  readonly factor: number;
  readonly stage: Stage;
}

const ofPart = (buffer: DeviceBuffer): DeviceBuffer => ({ ...buffer, name: `${buffer.name}OfPart` });

const COPY = /* wgsl */ `
fn main(thread: u32, group: u32, lane: u32) {
  if (thread == 0) { systemsOfPart[0] = systems[0]; }
  if (thread < arrayLength(&places)) { positionsOfPart[thread] = positions[places[thread]]; }
}`;

const ADD = /* wgsl */ `
fn main(thread: u32, group: u32, lane: u32) {
  let factor = factors[0].factor;
  if (thread == 0 && needsVirial()) { addVirial(thread, systemsOfPart[0].virial * factor); }
  if (thread < arrayLength(&places)) { addForce(places[thread], factor * forcesOfPart[thread]); }
}`;

async function partOnDevice(
  { compute, atoms, sums, createPart }: GpuContext,
  mixing: AlchemicalMixing,
  part: AlchemicalPart,
): Promise<DevicePart> {
  const { positions: all, cell } = atoms.start;
  const positions = new Float64Array(3 * part.atoms.length).map(
    (_, n) => all[3 * part.atoms[Math.floor(n / 3)] + (n % 3)],
  );
  compute.scope = 'part';
  const own = new DeviceAtoms(compute, { positions, cell }, atoms.status);
  const forces = await createPart(part.forceField, own);
  compute.scope = '';
  const [factor, threads] = [factorOf(mixing, part), own.count];
  const places = compute.buffer('places', 'array<u32>', part.atoms);
  const copy = compute.kernel({
    name: 'copy atoms to a part',
    threads,
    reads: [places, atoms.positions, atoms.systems],
    writes: [own.positions, own.systems].map(ofPart),
    code: COPY,
  });
  const add = sums.stage({
    name: 'add the forces of a part',
    threads,
    uses: [sums.adding],
    reads: [places, compute.settings('factors', { f32: { factor } }), ofPart(own.forces), ofPart(own.systems)],
    code: ADD,
  });
  const stage: Stage = (pass, need) => {
    if (factor === 0 && need !== 'energies') return;
    copy(pass);
    forces.record(pass, need);
    if (factor !== 0) add(pass, need);
  };
  return { forces, factor, stage };
}

/** A thread for each pair of a vanishing atom and any other. `members` has each atom, its type, and its range of `excluded`. */
const SOFT_PAIRS = /* wgsl */ `
fn isExcluded(own: vec4i, other: u32, image: vec3i) -> bool {
  for (var n = own.z; n < own.w; n++) {
    if (all(excluded[n] == vec4i(i32(other), image))) { return true; }
  }
  return false;
}

fn main(thread: u32, group: u32, lane: u32) {
  let core = cores[0];
  let i = thread / arrayLength(&members);
  let j = thread % arrayLength(&members);
  if (i >= core.vanishing || j < i) { return; }
  let first = u32(members[i].x);
  let second = u32(members[j].x);
  let pair = wells[u32(members[i].y) * core.typeCount + u32(members[j].y)];
  var nearest = vec3i();
  var reach = vec3i();
  if (systems[0].periodic != 0) {
    let rows = transpose(systems[0].inverse);
    nearest = -minus(fractional(second), fractional(first)).whole;
    reach = min(vec3i(core.cutoff * vec3f(length(rows[0]), length(rows[1]), length(rows[2])) + 0.5), vec3i(12));
  }
  var energy = 0.0;
  var force = vec3f();
  var virial = mat3x3f();
  let span = 2 * reach + 1;
  for (var n = 0; n < span.x * span.y * span.z; n++) {
    let image = nearest - reach + vec3i(n % span.x, n / span.x % span.y, n / span.x / span.y);
    let d = separation(first, second, image);
    if (length(d) >= core.cutoff || (i == j && all(image == vec3i())) || isExcluded(members[i], j, image)) { continue; }
    let parameters = array(core.k0, core.k1, core.k2, core.lack, core.start, core.perWidth, pair.z);
    let result = softCore(array(vec3f(dot(d, d), pair.xy)), parameters, mat3x3f());
    // An atom meets each of its own images from both sides.
    let share = select(1.0, 0.5, i == j);
    let push = -2 * share * result.gradient[0].x * d;
    energy += share * result.value;
    force += push;
    virial += outer(d, push);
  }
  addForce(second, force);
  addForce(first, -force);
  if (needsVirial()) { addVirial(thread, virial); }
  if (needsEnergies()) { addEnergy(thread, core.slot, energy); }
}`;

function softCoreOnDevice(
  { compute, atoms, sums, slotOf }: GpuContext,
  { lambda, order }: AlchemicalMixing,
  core: SoftCore,
): { stages: Stage[]; constants: ConstantTerm[] } {
  const { vanishing, lennardJones } = core;
  const { typeCount, types, tail } = lennardJones;
  const [k0, k1, k2, lack, start, perWidth] = parametersOf(core, weightAt(core.weight, lambda), order);
  const slot = slotOf('lennardJones');
  const constants = tailTerms('lennardJones', tail && { energy: k0 * tail.energy, virial: k0 * tail.virial });
  if (vanishing === 0 || !(k0 || k1 || k2)) return { stages: [], constants };
  const excluded = excludedOf(core);
  let end = 0;
  const members = [...core.atoms].flatMap((atom, n) => {
    const first = end;
    end += (excluded[n]?.length ?? 0) / 4;
    return [atom, types[n], first, end];
  });
  const cutoff = Math.min(lennardJones.cutoff, 1e18);
  const stage = sums.stage({
    name: 'soft cores',
    threads: vanishing * core.atoms.length,
    uses: [atoms.geometry, sums.adding, formulaFunction('softCore', SOFT_CORE)],
    reads: [
      compute.settings('cores', {
        f32: { k0, k1, k2, lack, start, perWidth, cutoff },
        u32: { vanishing, typeCount, slot },
      }),
      compute.buffer('members', 'array<vec4i>', Int32Array.from(members)),
      compute.buffer('wells', 'array<vec4f>', Float32Array.from(pairTableOf(core))),
      compute.buffer('excluded', 'array<vec4i>', Int32Array.from(excluded.flat())),
    ],
    code: SOFT_PAIRS,
  });
  return { stages: [stage], constants };
}

export async function create(mixing: AlchemicalMixing, context: GpuContext): Promise<GpuForce> {
  const parts: DevicePart[] = [];
  for (const part of mixing.parts) parts.push(await partOnDevice(context, mixing, part));
  const softCores = mixing.softCores.map((core) => softCoreOnDevice(context, mixing, core));
  return {
    stages: [...parts.map(({ stage }) => stage), ...softCores.flatMap(({ stages }) => stages)],
    constants: softCores.flatMap(({ constants }) => constants),
    // The parts' energies are weighted on the host, in double precision.
    readBack: {
      buffers: parts.flatMap(({ forces }) => forces.results),
      decode(contents, evaluation) {
        const terms = { ...evaluation.terms };
        const energies = parts.map(({ forces, factor }) => {
          const entries = Object.entries(forces.decode(contents.splice(0, forces.results.length)).terms);
          if (factor !== 0) for (const [name, energy] of entries) terms[name] += factor * energy;
          return entries.reduce((sum, [, energy]) => sum + energy, 0);
        });
        return { ...evaluation, terms, parts: energies };
      },
    },
  };
}
