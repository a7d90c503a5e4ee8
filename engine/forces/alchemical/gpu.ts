/**
 * Alchemical mixing on the GPU. Each part is a nested force field, which is evaluated on a copy of its atoms' positions
 * and added with its weight. Soft-core Lennard-Jones has a kernel of its own.
 */

import type { ForceStage } from '../../runtime/gpu/accumulators.js';
import { DeviceAtoms } from '../../runtime/gpu/atoms.js';
import { formulaFunction } from '../../runtime/gpu/formula.js';
import type { DeviceBuffer } from '../../runtime/gpu/shader.js';
import { tailTerms } from '../common/tail.js';
import type { ConstantTerm } from '../interface/force.js';
import type { GpuContext, GpuForce, GpuForceProvider } from '../interface/gpu.js';
import type { AlchemicalMixing, AlchemicalPart, SoftCore } from './index.js';
import { SOFT_CORE, softCoreExclusions, softCorePairTable, softCoreParameters } from './soft-core.js';
import { partFactor, weightAt } from './weights.js';

interface GpuAlchemicalPart {
  readonly forces: GpuForceProvider;
  readonly factor: number;
  readonly stage: ForceStage;
}

/** Renames a part's buffer, so that a kernel can bind it together with the whole system's. */
const asPartBuffer = (buffer: DeviceBuffer): DeviceBuffer => ({ ...buffer, name: `${buffer.name}OfPart` });

const COPY_POSITIONS = /* wgsl */ `
fn main(thread: u32, group: u32, lane: u32) {
  if (thread == 0) { systemsOfPart[0] = systems[0]; }
  if (thread < arrayLength(&atomIndices)) { positionsOfPart[thread] = positions[atomIndices[thread]]; }
}`;

const ADD_FORCES = /* wgsl */ `
fn main(thread: u32, group: u32, lane: u32) {
  let factor = factors[0].factor;
  if (thread == 0 && needsVirial()) { addVirial(thread, systemsOfPart[0].virial * factor); }
  if (thread < arrayLength(&atomIndices)) { addForce(atomIndices[thread], factor * forcesOfPart[thread]); }
}`;

async function createPartStage(
  { compute, atoms, accumulators, createPart }: GpuContext,
  mixing: AlchemicalMixing,
  part: AlchemicalPart,
): Promise<GpuAlchemicalPart> {
  const { positions: allPositions, cell } = atoms.start;
  const positions = new Float64Array(3 * part.atoms.length).map(
    (_, n) => allPositions[3 * part.atoms[Math.floor(n / 3)] + (n % 3)],
  );
  compute.scope = 'part';
  const partAtoms = new DeviceAtoms(compute, { positions, cell }, atoms.status);
  const forces = await createPart(part.forceField, partAtoms);
  compute.scope = '';
  const [factor, threads] = [partFactor(mixing, part), partAtoms.count];
  const atomIndices = compute.buffer('atomIndices', 'array<u32>', part.atoms);
  const copy = compute.kernel({
    name: 'copy atoms to a part',
    threads,
    reads: [atomIndices, atoms.positions, atoms.systems],
    writes: [partAtoms.positions, partAtoms.systems].map(asPartBuffer),
    code: COPY_POSITIONS,
  });
  const add = accumulators.stage({
    name: 'add the forces of a part',
    threads,
    uses: [accumulators.wgsl],
    reads: [
      atomIndices,
      compute.settings('factors', { f32: { factor } }),
      asPartBuffer(partAtoms.forces),
      asPartBuffer(partAtoms.systems),
    ],
    code: ADD_FORCES,
  });
  const stage: ForceStage = (pass, need) => {
    if (factor === 0 && need !== 'energies') return;
    copy(pass);
    forces.record(pass, need);
    if (factor !== 0) add(pass, need);
  };
  return { forces, factor, stage };
}

/**
 * Soft-core Lennard-Jones (see soft-core.ts), with a thread for each pair of a vanishing atom and any other. An entry
 * of `softCoreAtoms` is the atom, its type, and the start and end of its entries in `excluded`.
 */
const SOFT_CORE_KERNEL = /* wgsl */ `
fn isExcluded(entry: vec4i, other: u32, image: vec3i) -> bool {
  for (var n = entry.z; n < entry.w; n++) {
    if (all(excluded[n] == vec4i(i32(other), image))) { return true; }
  }
  return false;
}

fn main(thread: u32, group: u32, lane: u32) {
  let core = softCoreSettings[0];
  let i = thread / arrayLength(&softCoreAtoms);
  let j = thread % arrayLength(&softCoreAtoms);
  if (i >= core.vanishing || j < i) { return; }
  let first = u32(softCoreAtoms[i].x);
  let second = u32(softCoreAtoms[j].x);
  let pair = pairTable[u32(softCoreAtoms[i].y) * core.typeCount + u32(softCoreAtoms[j].y)];
  var nearest = vec3i();
  var reach = vec3i();
  if (systems[0].periodic != 0) {
    let reciprocal = transpose(systems[0].inverse);
    nearest = -minus(fractional(second), fractional(first)).whole;
    reach = min(vec3i(core.cutoff * vec3f(length(reciprocal[0]), length(reciprocal[1]), length(reciprocal[2])) + 0.5), vec3i(12));
  }
  var energy = 0.0;
  var force = vec3f();
  var virial = mat3x3f();
  let span = 2 * reach + 1;
  for (var n = 0; n < span.x * span.y * span.z; n++) {
    let image = nearest - reach + vec3i(n % span.x, n / span.x % span.y, n / span.x / span.y);
    let d = separation(first, second, image);
    if (length(d) >= core.cutoff || (i == j && all(image == vec3i())) || isExcluded(softCoreAtoms[i], j, image)) { continue; }
    let parameters = array(core.k0, core.k1, core.k2, core.oneMinusWeight, core.switchDistance, core.switchRate, pair.z);
    let result = softCore(array(vec3f(dot(d, d), pair.xy)), parameters, mat3x3f());
    // The pair of an atom and its own image is visited twice, as +image and −image.
    let pairWeight = select(1.0, 0.5, i == j);
    let pairForce = -2 * pairWeight * result.gradient[0].x * d;
    energy += pairWeight * result.value;
    force += pairForce;
    virial += outer(d, pairForce);
  }
  addForce(second, force);
  addForce(first, -force);
  if (needsVirial()) { addVirial(thread, virial); }
  if (needsEnergies()) { addEnergy(thread, core.slot, energy); }
}`;

function createSoftCoreStages(
  { compute, atoms, accumulators, slotOf }: GpuContext,
  { lambda, order }: AlchemicalMixing,
  core: SoftCore,
): { stages: ForceStage[]; constants: ConstantTerm[] } {
  const { vanishing, lennardJones } = core;
  const { typeCount, types, tail } = lennardJones;
  const [k0, k1, k2, oneMinusWeight, switchDistance, switchRate] = softCoreParameters(
    core,
    weightAt(core.weight, lambda),
    order,
  );
  const slot = slotOf('lennardJones');
  const constants = tailTerms('lennardJones', tail && { energy: k0 * tail.energy, virial: k0 * tail.virial });
  if (vanishing === 0 || !(k0 || k1 || k2)) return { stages: [], constants };
  const excluded = softCoreExclusions(core);
  let end = 0;
  const softCoreAtoms = [...core.atoms].flatMap((atom, n) => {
    const first = end;
    end += (excluded[n]?.length ?? 0) / 4;
    return [atom, types[n], first, end];
  });
  const cutoff = Math.min(lennardJones.cutoff, 1e18);
  const stage = accumulators.stage({
    name: 'soft cores',
    threads: vanishing * core.atoms.length,
    uses: [atoms.geometry, accumulators.wgsl, formulaFunction('softCore', SOFT_CORE)],
    reads: [
      compute.settings('softCoreSettings', {
        f32: { k0, k1, k2, oneMinusWeight, switchDistance, switchRate, cutoff },
        u32: { vanishing, typeCount, slot },
      }),
      compute.buffer('softCoreAtoms', 'array<vec4i>', Int32Array.from(softCoreAtoms)),
      compute.buffer('pairTable', 'array<vec4f>', Float32Array.from(softCorePairTable(core))),
      compute.buffer('excluded', 'array<vec4i>', Int32Array.from(excluded.flat())),
    ],
    code: SOFT_CORE_KERNEL,
  });
  return { stages: [stage], constants };
}

export async function create(mixing: AlchemicalMixing, context: GpuContext): Promise<GpuForce> {
  const parts: GpuAlchemicalPart[] = [];
  for (const part of mixing.parts) parts.push(await createPartStage(context, mixing, part));
  const softCores = mixing.softCores.map((core) => createSoftCoreStages(context, mixing, core));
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
