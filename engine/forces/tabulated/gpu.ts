/** Tabulated pair potentials on the GPU. table.ts describes the tables, which are cubics in s = r². */

import { pairForceAccumulation } from '../../neighbours/gpu/interaction.wgsl.js';
import { literal } from '../../runtime/gpu/math.wgsl.js';
import type { Wgsl } from '../../runtime/gpu/shader.js';
import { cubicTables } from '../common/cubics.wgsl.js';
import { tailTerms } from '../common/tail.js';
import type { GpuContext, GpuForce } from '../interface/gpu.js';
import type { PairPotential } from './index.js';
import { MIN_SQUARED_DISTANCE, tabulate } from './table.js';

function createInteraction({ name, species, curves }: PairPotential, context: GpuContext): Wgsl {
  const { squaredCutoff, shift, length, cubics } = tabulate(curves);
  const settings = context.compute.settings('pairs', {
    f32: { squaredCutoff },
    u32: { shift, length, species: species.count, slot: context.slotOf(name) },
  });
  return {
    uses: [pairForceAccumulation(context), cubicTables(context, species, cubics)],
    reads: [settings],
    code: /* wgsl */ `
fn parametersOf(i: u32) -> vec2f { return parameters[i]; }

fn interact(settings: pairsEntry, squaredDistance: f32, parametersI: vec2f, parametersJ: vec2f) -> PairResult {
  let s = max(squaredDistance, ${literal(MIN_SQUARED_DISTANCE)});
  // The high bits of s give its interval.
  let knot = bitcast<u32>(s) >> settings.shift;
  let interval = 1 + knot - (bitcast<u32>(${literal(MIN_SQUARED_DISTANCE)}) >> settings.shift);
  let pair = u32(parametersI.y) * settings.species + u32(parametersJ.y);
  let curve = cubicAt(pair * settings.length + interval, s - bitcast<f32>(knot << settings.shift));
  return PairResult(-2 * curve.y, vec2f(curve.x, 0));
}

fn storePairSums(atom: u32, total: PairSums) {
  accumulatePairForces(atom, total);
  if (needsEnergies()) { addEnergy(atom, pairs[0].slot, 0.5 * total.energy.x); }
}`,
  };
}

export function create(force: PairPotential, context: GpuContext): GpuForce {
  return {
    stages: [context.pairList().sum(createInteraction(force, context))],
    constants: tailTerms(force.name, force.tail),
  };
}
