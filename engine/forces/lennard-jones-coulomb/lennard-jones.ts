/** Lennard-Jones parameters by pair of atom types, and their tail correction. */
import { simpson } from '../../math/quadrature.js';
import type { TailCorrection } from '../common/tail.js';
import { countByType, quinticSwitch } from '../common/tail.js';

/** U = (c₁₂/r¹² − c₆/r⁶)·S(r), where the quintic switch S falls from 1 at `switchDistance` to 0 at the cutoff. */
export interface LennardJones {
  readonly typeCount: number;
  readonly types: Int32Array;
  /** Symmetric tables of typeCount² entries. No combining rule is assumed. */
  readonly c12: Float64Array;
  readonly c6: Float64Array;
  readonly switchDistance?: number;
  readonly tail?: TailCorrection;
}

/** The types that have any Lennard-Jones interaction. */
export function activeTypes(lennardJones?: LennardJones): number[] {
  if (!lennardJones) return [];
  const { typeCount, types, c12, c6 } = lennardJones;
  const used = [...new Set(types)];
  return used.filter((a) => used.some((b) => c12[a * typeCount + b] !== 0 || c6[a * typeCount + b] !== 0));
}

const SIMPSON_INTERVALS = 2000;

/** ∫ r² · r⁻ⁿ · (1 − S(r)) dr over the switch, by Simpson's rule. The closed form cancels badly for a narrow switch. */
function switchRegionIntegral(n: number, from: number, to: number): number {
  return simpson((r) => r ** (2 - n) * (1 - quinticSwitch((r - from) / (to - from))), from, to, SIMPSON_INTERVALS);
}

/**
 * The long-range dispersion correction for a uniform fluid: V·U = 2π Σ_ab N_a·N_b ∫ r²·u_ab(r)·(1 − S(r)) dr, where S
 * is zero beyond the cutoff.
 */
export function dispersionTail(lennardJones: LennardJones, cutoff: number): TailCorrection {
  const { typeCount, types, c12, c6, switchDistance = cutoff } = lennardJones;
  const counts = countByType(types, typeCount);

  const tailOfPower = (n: number, table: Float64Array): TailCorrection => {
    const strength = table.reduce(
      (sum, c, k) => sum + c * counts[Math.floor(k / typeCount)] * counts[k % typeCount],
      0,
    );
    const beyond = (2 * Math.PI * strength * cutoff ** (3 - n)) / (n - 3);
    if (switchDistance >= cutoff) return { energy: beyond, virial: (beyond * n) / 3 };
    // A switched potential has no jump at the cutoff, so integration by parts turns the virial into the energy.
    const energy = beyond + 2 * Math.PI * strength * switchRegionIntegral(n, switchDistance, cutoff);
    return { energy, virial: energy };
  };
  const [repulsion, attraction] = [tailOfPower(12, c12), tailOfPower(6, c6)];
  return { energy: repulsion.energy - attraction.energy, virial: repulsion.virial - attraction.virial };
}

/**
 * The parameters for atoms of the given types. Types are renumbered in order of first appearance, so that equal forces
 * have equal tables. Type −1 does not interact.
 */
export function withTypes<T extends LennardJones>(lennardJones: T, types: readonly number[]): T {
  const used = [...new Set(types)];
  const table = (values: Float64Array): Float64Array =>
    Float64Array.from(
      used.flatMap((a) => used.map((b) => (a < 0 || b < 0 ? 0 : values[a * lennardJones.typeCount + b]))),
    );
  return {
    ...lennardJones,
    typeCount: used.length,
    types: Int32Array.from(types, (type) => used.indexOf(type)),
    c12: table(lennardJones.c12),
    c6: table(lennardJones.c6),
  };
}
