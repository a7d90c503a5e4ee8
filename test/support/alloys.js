import { atoms, crystal } from 'holonom';
import { deformed, seeded } from './force-fields.js';

const SHEAR = Float64Array.of(1.01, 0, 0, 0.04, 0.99, 0, -0.03, 0.05, 1.02);

/** A sheared crystal whose atoms are randomly displaced, and take the given elements in turn. */
export function perturbedAlloy(names, lattice, a, { repeat = 2, amplitude = 0.25, open = false } = {}) {
  const random = seeded(1);
  const { positions, cell } = deformed(crystal('Si', { lattice, a, repeat }), SHEAR);
  const displaced = positions.map((x) => x + amplitude * (2 * random() - 1));
  const elements = Array.from({ length: positions.length / 3 }, (_, i) => names[(i + (i >> 2)) % names.length]);
  return atoms({ elements, positions: displaced, cell: open ? undefined : cell });
}
