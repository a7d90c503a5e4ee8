import { type DeviceContext, MAX_CONTRIBUTION } from '../../runtime/gpu/accumulators.js';
import type { Wgsl } from '../../runtime/gpu/shader.js';

/**
 * The types that the pair kernels share with an interaction. An interaction is WGSL that supplies:
 *
 * - the settings `pairs`, which include `squaredCutoff`;
 * - `parametersOf(i)`, two floats that describe atom i;
 * - `interact(settings, r², parametersI, parametersJ)`, the force and energies of one pair within the cutoff;
 * - `storePairSums(i, total)`, which stores the sums over all the pairs of atom i.
 */
export const PAIR_SUMS: Wgsl = {
  code: /* wgsl */ `
// forceOverR is −U′(r)/r, so the force on atom i is −forceOverR·(rⱼ − rᵢ). A pair may have two energy terms.
struct PairResult { forceOverR: f32, energy: vec2f }

// An upper bound on a pair's force, virial and energies, for overflow checks. It uses r ≤ r² + 1/4.
fn magnitudeBound(pair: PairResult, squaredDistance: f32) -> f32 {
  return abs(pair.forceOverR) * (squaredDistance + 0.25) + abs(pair.energy.x) + abs(pair.energy.y);
}

// Sums over one atom's pairs. The virial is symmetric: its diagonal is xx, yy, zz, and its off-diagonal xy, yz, zx. The
// magnitude is the sum of the pairs' bounds.
struct PairSums { force: vec3f, diagonal: vec3f, offDiagonal: vec3f, energy: vec2f, magnitude: f32 }`,
};

/** WGSL for `accumulatePairForces`, which adds the force and virial of an atom's pairs to the accumulators. */
export function pairForceAccumulation({ accumulators }: DeviceContext): Wgsl {
  return {
    uses: [accumulators.wgsl, PAIR_SUMS],
    code: /* wgsl */ `
// Every pair is computed for both of its atoms, so each adds half of the pair's virial.
fn accumulatePairForces(atom: u32, total: PairSums) {
  if (!isBelow(vec3f(total.magnitude), ${MAX_CONTRIBUTION})) { raise(FORCE_OVERFLOW); }
  addForce(atom, total.force);
  if (needsVirial()) { addSymmetricVirial(atom, 0.5 * total.diagonal, 0.5 * total.offDiagonal); }
}`,
  };
}
