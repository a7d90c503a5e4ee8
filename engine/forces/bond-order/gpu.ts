/** The sums of loop.ts on the device, with a thread for each central atom. */

import { HolonomError } from '../../errors.js';
import type { NeighbourList } from '../../neighbours/gpu/list.js';
import { Fault, MAX_BONDS } from '../../runtime/gpu/atoms.js';
import { formulaFunction } from '../../runtime/gpu/formula.js';
import type { Stage } from '../../runtime/gpu/sums.js';
import type { GpuContext, GpuForce } from '../interface/gpu.js';
import type { BondOrder, BondOrderTerms } from './index.js';

/** Each entry is its range, and then its parameters. */
const entriesOf = ({ ranges, parameters }: BondOrderTerms): number[] =>
  parameters.flatMap((own, k) => [ranges[k], ...own]);

const parametersAt = (entry: string, { formula }: BondOrderTerms): string =>
  `array(${Array.from({ length: formula.parameters }, (_, k) => `table[${entry} + ${k + 1}]`)})`;

function bondOrderStage({ compute, sums, slotOf }: GpuContext, bondOrder: BondOrder, list: NeighbourList): Stage {
  const { name, species, bond, triplet, cutoff } = bondOrder;
  const [bonds, triplets] = [entriesOf(bond), entriesOf(triplet)];
  const table = Float32Array.from([...species.types, ...bonds, ...triplets]);
  const atomCount = species.types.length;
  return list.stage({
    name: 'bond order',
    uses: [sums.adding, formulaFunction('bondEnergy', bond.formula), formulaFunction('tripletTerm', triplet.formula)],
    reads: [
      compute.buffer('table', 'array<f32>', table),
      compute.settings('orders', {
        f32: { squaredCutoff: cutoff ** 2 },
        u32: {
          species: species.count,
          bonds: atomCount,
          triplets: atomCount + bonds.length,
          slot: slotOf(name),
        },
      }),
    ],
    code: /* wgsl */ `
struct Near { unit: vec3f, distance: f32, atom: u32, species: u32 }
var<private> near: array<Near, ${MAX_BONDS}>;
// ∂U/∂(the vector to each neighbour), and the derivatives of its part of the present ζ.
var<private> gradient: array<vec3f, ${MAX_BONDS}>;
var<private> slopes: array<vec3f, ${MAX_BONDS}>;

fn isBefore(a: Near, b: Near) -> bool {
  let order = sign(vec4f(f32(i32(a.atom - b.atom)), a.distance * a.unit - b.distance * b.unit));
  return dot(order, vec4f(8, 4, 2, 1)) < 0;
}

// The list's order depends on a race, so an insertion sort fixes that of the sums.
fn gather(block: u32, k: u32, own: Member) -> u32 {
  var count = 0u;
  for (var n = 0u; n < neighbours[block + TILE_COUNT]; n++) {
    let tile = tileAt(block, n);
    for (var mask = neighbours[tile + MASKS + k]; mask != 0; mask &= mask - 1) {
      let partner = memberOf(neighbours[tile], countTrailingZeros(mask), shiftOf(tile));
      let d = vectorBetween(own, partner.fraction, partner.rough, systems[0].cell);
      if (dot(d, d) >= orders[0].squaredCutoff) { continue; }
      if (count == ${MAX_BONDS}) {
        raise(TOO_MANY_BONDS);
        return 0;
      }
      let found = Near(d / length(d), length(d), partner.atom, u32(table[partner.atom]));
      var place = count;
      for (; place > 0 && isBefore(found, near[place - 1]); place--) { near[place] = near[place - 1]; }
      near[place] = found;
      count++;
    }
  }
  return count;
}

fn addBond(settings: ordersEntry, pair: u32, j: u32, count: u32) -> f32 {
  let own = near[j];
  let at = settings.bonds + ${bond.formula.parameters + 1} * pair;
  if (own.distance >= table[at]) { return 0; }
  var zeta = 0f;
  for (var k = 0u; k < count; k++) {
    let other = near[k];
    let entry = settings.triplets + ${triplet.formula.parameters + 1} * (pair * settings.species + other.species);
    slopes[k] = vec3f();
    if (k == j || other.distance >= table[entry]) { continue; }
    let shape = vec3f(own.distance, other.distance, dot(own.unit, other.unit));
    let term = tripletTerm(array(shape), ${parametersAt('entry', triplet)}, mat3x3f());
    zeta += term.value;
    slopes[k] = term.gradient[0];
  }
  let energy = bondEnergy(array(vec3f(own.distance, zeta, 0)), ${parametersAt('at', bond)}, mat3x3f());
  var pull = energy.gradient[0].x * own.unit;
  for (var k = 0u; k < count; k++) {
    let other = near[k];
    let slope = energy.gradient[0].y * slopes[k];
    let cosine = dot(own.unit, other.unit);
    pull += slope.x * own.unit + slope.z / own.distance * (other.unit - cosine * own.unit);
    gradient[k] += slope.y * other.unit + slope.z / other.distance * (own.unit - cosine * other.unit);
  }
  gradient[j] += pull;
  return energy.value;
}

fn main(thread: u32, group: u32, lane: u32) {
  if (!openBlock(group, thread, WORKGROUP_SIZE) || lane >= neighbours[blockAt(group) + MEMBER_COUNT]) { return; }
  let own = memberOf(blockAt(group), lane, vec3i());
  let i = own.atom;
  let settings = orders[0];
  let count = gather(blockAt(group), lane, own);
  var energy = 0f;
  for (var j = 0u; j < count; j++) {
    energy += addBond(settings, u32(table[i]) * settings.species + near[j].species, j, count);
  }
  var force = vec3f();
  var virial = mat3x3f();
  for (var j = 0u; j < count; j++) {
    addForce(near[j].atom, -gradient[j]);
    force += gradient[j];
    virial -= outer(near[j].distance * near[j].unit, gradient[j]);
  }
  addForce(i, force);
  if (needsVirial()) { addVirial(i, virial); }
  if (needsEnergies()) { addEnergy(i, settings.slot, energy); }
}`,
  });
}

function checkFaults(faults: number): void {
  if (!(faults & Fault.TOO_MANY_BONDS)) return;
  throw new HolonomError(
    `An atom has over ${MAX_BONDS} neighbours within the range of the three-body potential, the most that the GPU takes. ` +
      "If the cell has collapsed, use a shorter time step or a gentler pressure; otherwise use backend: 'cpu'.",
  );
}

export function create(force: BondOrder, context: GpuContext): GpuForce {
  return { stages: [bondOrderStage(context, force, context.createNeighbourList(force.cutoff))], checkFaults };
}
