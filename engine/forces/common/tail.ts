/**
 * The dispersion correction: what the cutoff and the switch leave out of the Lennard-Jones sum, if the fluid is uniform
 * out there (Allen and Tildesley, Computer Simulation of Liquids, chapter 2). With w(r) the part that is left out,
 *
 *   energy = 2π Σ NₐN_b ∫ r² w dr,    virial = −(2π/3) Σ NₐN_b ∫ r³ w′ dr,
 *
 * over all ordered pairs of types. Both are still to be divided by the volume.
 */
import { simpson } from '../../math/quadrature.js';
import type { LennardJones, Tail } from '../force-field.js';

const SIMPSON_INTERVALS = 2000;

/** The quintic switch, from 1 at t = 0 to 0 at t = 1, with no slope or curvature at either end. */
export function quinticSwitch(t: number): number {
  return 1 - t * t * t * (10 - t * (15 - 6 * t));
}

export function quinticSwitchSlope(t: number): number {
  return -30 * t * t * (1 - t) * (1 - t);
}

/** ∫ r² · r⁻ⁿ · (1 − S(r)) dr over the switch, by Simpson's rule. The closed form cancels badly for a narrow switch. */
function switchedAway(n: number, from: number, to: number): number {
  return simpson((r) => r ** (2 - n) * (1 - quinticSwitch((r - from) / (to - from))), from, to, SIMPSON_INTERVALS);
}

/** The number of atoms of each type. */
export function countsOf(types: Int32Array, typeCount: number): Float64Array {
  const counts = new Float64Array(typeCount);
  for (const type of types) counts[type]++;
  return counts;
}

/** The value for `LennardJones.tail`. */
export function dispersionTail(lennardJones: LennardJones, cutoff: number): Tail {
  const { typeCount, types, c12, c6, switchDistance = cutoff } = lennardJones;
  const counts = countsOf(types, typeCount);

  const tailOfPower = (n: number, table: Float64Array): Tail => {
    const strength = table.reduce(
      (sum, c, k) => sum + c * counts[Math.floor(k / typeCount)] * counts[k % typeCount],
      0,
    );
    const beyond = (2 * Math.PI * strength * cutoff ** (3 - n)) / (n - 3);
    if (switchDistance >= cutoff) return { energy: beyond, virial: (beyond * n) / 3 };
    // With a switch w has no jump, so integration by parts turns the virial into the energy.
    const energy = beyond + 2 * Math.PI * strength * switchedAway(n, switchDistance, cutoff);
    return { energy, virial: energy };
  };
  const [repulsion, attraction] = [tailOfPower(12, c12), tailOfPower(6, c6)];
  return { energy: repulsion.energy - attraction.energy, virial: repulsion.virial - attraction.virial };
}
