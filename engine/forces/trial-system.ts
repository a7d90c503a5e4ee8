/** A typical system on which a back end can time its own settings. */
import type { ForceField } from '../core/force-field.js';
import { type Configuration, NO_PAIRS } from '../core/tuples.js';
import { createForceField } from './force-field.js';
import { chooseLongRange } from './long-range/index.js';

/** A perturbed cubic lattice of `edge`³ charged Lennard-Jones atoms, at the number density of water. */
export function trialSystem(edge: number): { forceField: ForceField; at: Configuration } {
  const [atomCount, spacing, cutoff] = [edge ** 3, 2.15, 9];
  const positions = Float64Array.from({ length: 3 * atomCount }, (_, n) => {
    return spacing * (Math.floor(n / 3 / edge ** (n % 3)) % edge) + 0.3 * Math.sin(n * n);
  });
  const cell = Float64Array.of(1, 0, 0, 0, 1, 0, 0, 0, 1).map((x) => x * edge * spacing);
  const charges = Float64Array.from({ length: atomCount }, (_, i) => (i % 2 ? 0.4 : -0.4));
  const lennardJones = {
    typeCount: 1,
    types: new Int32Array(atomCount),
    c12: Float64Array.of(1e3),
    c6: Float64Array.of(20),
    cutoff,
  };
  const coulomb = chooseLongRange({ charges, cell, cutoff, tolerance: 5e-4, chargeOnlyFraction: 0 });
  const force = { kind: 'lennardJonesCoulomb', lennardJones, coulomb } as const;
  return {
    forceField: createForceField(atomCount, [force], { cutoff, exclusions: NO_PAIRS }),
    at: { positions, cell },
  };
}
