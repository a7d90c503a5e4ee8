/** Pair potentials on the device, from the tables of table.ts. */

import { depositingForces } from '../../neighbours/gpu/interaction.wgsl.js';
import { literal } from '../../runtime/gpu/math.wgsl.js';
import type { Wgsl } from '../../runtime/gpu/shader.js';
import type { ForceContext } from '../../runtime/gpu/sums.js';
import { speciesAndCubics } from '../common/cubics.wgsl.js';
import type { Species } from '../common/species.js';
import type { PairPotential } from './index.js';
import { LEAST_SQUARE, tabulate } from './table.js';

export function tableInteraction(context: ForceContext, { name, curves }: PairPotential, species: Species): Wgsl {
  const { squaredCutoff, shift, length, cubics } = tabulate(curves);
  const settings = context.workspace.settings('pairs', {
    f32: { squaredCutoff },
    u32: { shift, length, species: species.count, slot: context.names.indexOf(name) },
  });
  return {
    uses: [depositingForces(context), speciesAndCubics(context, species, cubics)],
    reads: [settings],
    code: /* wgsl */ `
fn parametersOf(i: u32) -> vec2f { return parameters[i]; }

fn interact(settings: pairsEntry, squaredDistance: f32, mine: vec2f, theirs: vec2f) -> Pair {
  let s = max(squaredDistance, ${literal(LEAST_SQUARE)});
  let knot = bitcast<u32>(s) >> settings.shift;
  let interval = 1 + knot - (bitcast<u32>(${literal(LEAST_SQUARE)}) >> settings.shift);
  let pair = u32(mine.y) * settings.species + u32(theirs.y);
  let curve = cubicAt(pair * settings.length + interval, s - bitcast<f32>(knot << settings.shift));
  return Pair(-2 * curve.y, vec2f(curve.x, 0));
}

fn depositPairs(atom: u32, total: PairSums) {
  depositForces(atom, total);
  if (needsEnergies()) { addEnergy(atom, pairs[0].slot, 0.5 * total.energy.x); }
}`,
  };
}
