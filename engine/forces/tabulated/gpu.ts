/** Pair potentials on the device, from the tables of table.ts. */

import { depositingForces } from '../../neighbours/gpu/interaction.wgsl.js';
import { literal } from '../../runtime/gpu/math.wgsl.js';
import type { Wgsl } from '../../runtime/gpu/shader.js';
import type { ForceContext } from '../../runtime/gpu/sums.js';
import type { PairPotential, Species } from '../force-field.js';
import { LEAST_SQUARE, tabulate } from './table.js';

/** The buffer `parameters`, with each atom's species as y and then the cubics, and WGSL for `cubicAt`. */
export function speciesAndCubics({ workspace }: ForceContext, { types }: Species, cubics: Float32Array): Wgsl {
  const parameters = new Float32Array(2 * types.length + cubics.length);
  for (const [i, type] of types.entries()) parameters[2 * i + 1] = type;
  parameters.set(cubics, 2 * types.length);
  return {
    reads: [workspace.buffer('parameters', 'array<vec2f>', parameters)],
    code: /* wgsl */ `
// The value and the slope of cubic n.
fn cubicAt(n: u32, x: f32) -> vec2f {
  let c = vec4f(parameters[tally.atoms + 2 * n], parameters[tally.atoms + 2 * n + 1]);
  return vec2f(c.x + x * (c.y + x * (c.z + x * c.w)), c.y + x * (2 * c.z + 3 * x * c.w));
}`,
  };
}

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
