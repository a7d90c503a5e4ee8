/** The sums of reference.ts on the device: one over pairs for the densities, and one for the forces. */

import { depositingForces, PAIR_SUMS } from '../../neighbours/gpu/interaction.wgsl.js';
import type { Wgsl } from '../../runtime/gpu/shader.js';
import { speciesAndCubics } from '../common/cubics.wgsl.js';
import type { GpuContext, GpuForce } from '../interface/gpu.js';
import { eamCubics } from './cubics.js';
import type { EmbeddedAtom } from './index.js';

function deviceTables(context: GpuContext, eam: EmbeddedAtom): Wgsl {
  const { species } = eam;
  const { perLength, length, cubics } = eamCubics(eam);
  const [{ step, pieces }] = eam.embedding;
  const all = new Float32Array(cubics.length + species.count * pieces.length);
  all.set(cubics);
  for (const [k, spline] of eam.embedding.entries()) all.set(spline.pieces, cubics.length + k * pieces.length);
  const settings = context.compute.settings('pairs', {
    f32: { squaredCutoff: eam.cutoff ** 2, perLength, perDensity: 1 / step, pieces: pieces.length / 4 },
    u32: { length, species: species.count, embedding: cubics.length / 4, slot: context.slotOf('eam') },
  });
  return {
    uses: [PAIR_SUMS, speciesAndCubics(context, species, all)],
    reads: [settings],
    code: /* wgsl */ `
// f (0) or φ (1) of two species at x intervals from the origin, and its slope by x.
fn lookUp(settings: pairsEntry, which: u32, a: f32, b: f32, x: f32) -> vec2f {
  return cubicAt(2 * ((u32(a) * settings.species + u32(b)) * settings.length + u32(x)) + which, fract(x));
}`,
  };
}

export function create(eam: EmbeddedAtom, context: GpuContext): GpuForce {
  const shared = context.pairList();
  // One thread must add up the whole of an atom's density, which the sum over all pairs cannot give.
  const list = shared.list ?? context.createNeighbourList(eam.cutoff, shared.exclusions);
  const uses = [deviceTables(context, eam)];
  /** F′ and F of each atom. */
  const embedded = context.compute.buffer('embedded', 'array<vec2f>', 8 * context.atoms.count);
  const densities = list.sum('densities', {
    uses,
    writes: [embedded],
    code: /* wgsl */ `
fn parametersOf(i: u32) -> vec2f { return parameters[i]; }

// The density is added up in the place of an energy, and in steps of its grid, so that its scale does not matter.
fn interact(settings: pairsEntry, squaredDistance: f32, mine: vec2f, theirs: vec2f) -> Pair {
  let received = lookUp(settings, 0, theirs.y, mine.y, sqrt(squaredDistance) * settings.perLength).x;
  return Pair(0, vec2f(settings.perDensity * received, 0));
}

fn depositPairs(atom: u32, total: PairSums) {
  let settings = pairs[0];
  let piece = clamp(floor(total.energy.x), 0, settings.pieces - 1);
  let energy = cubicAt(settings.embedding + u32(parameters[atom].y * settings.pieces + piece), total.energy.x - piece);
  embedded[atom] = vec2f(settings.perDensity * energy.y, energy.x);
}`,
  });
  const forces = list.sum('embedded-atom forces', {
    uses: [...uses, depositingForces(context)],
    reads: [embedded],
    code: /* wgsl */ `
fn parametersOf(i: u32) -> vec2f { return vec2f(embedded[i].x, parameters[i].y); }

fn interact(settings: pairsEntry, squaredDistance: f32, mine: vec2f, theirs: vec2f) -> Pair {
  let r = sqrt(squaredDistance);
  let x = r * settings.perLength;
  let received = lookUp(settings, 0, theirs.y, mine.y, x).y;
  var given = received;
  if (mine.y != theirs.y) { given = lookUp(settings, 0, mine.y, theirs.y, x).y; }
  let phi = lookUp(settings, 1, mine.y, theirs.y, x);
  return Pair(-(phi.y + mine.x * received + theirs.x * given) * settings.perLength / r, vec2f(phi.x, 0));
}

fn depositPairs(atom: u32, total: PairSums) {
  depositForces(atom, total);
  if (needsEnergies()) { addEnergy(atom, pairs[0].slot, embedded[atom].y + 0.5 * total.energy.x); }
}`,
  });
  return { stages: [(pass) => densities(pass, 'energies'), forces] };
}
