import type { Wgsl } from '../../runtime/gpu/shader.js';
import { type DeviceContext, LARGEST_TERM } from '../../runtime/gpu/sums.js';

/**
 * What every sum over pairs shares. An interaction adds to it the settings `pairs`, with a `squaredCutoff`, and the
 * functions `parametersOf`, `interact` and `depositPairs`.
 */
export const PAIR_SUMS: Wgsl = {
  code: /* wgsl */ `
// The force on an atom is −push·d. There is room for two energies.
struct Pair { push: f32, energy: vec2f }

// No force, entry of the virial or energy of a pair is larger than this.
fn sizeOf(pair: Pair, squaredDistance: f32) -> f32 {
  return abs(pair.push) * (squaredDistance + 0.25) + abs(pair.energy.x) + abs(pair.energy.y);
}

// The virial is symmetric: xx, yy, zz on the diagonal, and xy, yz, zx beside it.
struct PairSums { force: vec3f, diagonal: vec3f, beside: vec3f, energy: vec2f, size: f32 }`,
};

export function depositingForces({ sums }: DeviceContext): Wgsl {
  return {
    uses: [sums.adding, PAIR_SUMS],
    code: /* wgsl */ `
// The other half of each pair's virial comes from its other end.
fn depositForces(atom: u32, total: PairSums) {
  if (!isBelow(vec3f(total.size), ${LARGEST_TERM})) { raise(FORCE_OVERFLOW); }
  addForce(atom, total.force);
  if (needsVirial()) { addSymmetricVirial(atom, 0.5 * total.diagonal, 0.5 * total.beside); }
}`,
  };
}
