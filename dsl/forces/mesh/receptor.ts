/** A rigid receptor as fields that a ligand's atoms feel. */
import { HolonomError } from '../../../engine/errors.js';
import { type Grid, pointsIn } from '../../../engine/forces/grid/field.js';
import { type Probe, receptorFields } from '../../../engine/forces/grid/receptor.js';
import type { LennardJones } from '../../../engine/forces/lennard-jones-coulomb/lennard-jones.js';
import type { MolecularModel } from '../../../engine/forces/molecular/model.js';
import { invert, type Matrix3, transform, type Vector3 } from '../../../engine/math/matrix3.js';
import type { Contents } from '../../structure/contents.js';
import { checkGridSize, gridOver } from './grid.js';
import type { Sampled } from './index.js';

export interface ReceptorSettings {
  readonly origin?: Vector3;
  readonly size?: Matrix3;
  readonly padding?: number;
  readonly spacing: number;
  readonly dielectric: number;
}

const USUAL_PADDING = 6;

function modelOf(label: string, role: string, { forces }: Contents): MolecularModel {
  const model = forces.find((force) => force.kind === 'molecular')?.model;
  if (!model)
    throw new HolonomError(`${label} needs the ${role}'s charges and Lennard-Jones types, but it has no topology.`);
  if (model.morePowers) throw new HolonomError(`${label} has no fields for the ${role}'s 10-12 or 12-6-4 terms.`);
  return model;
}

/** Two parts of one topology keep its table of pairs. Others follow the Lorentz–Berthelot rules. */
function probeOf(type: number, ligand: LennardJones, receptor: LennardJones): Probe {
  const { typeCount, c12, c6 } = receptor;
  if (typeCount === ligand.typeCount && c12.every((x, n) => x === ligand.c12[n] && c6[n] === ligand.c6[n]))
    return {
      c12: c12.slice(type * typeCount, (type + 1) * typeCount),
      c6: c6.slice(type * typeCount, (type + 1) * typeCount),
    };
  const wellOf = (tables: LennardJones, own: number): number[] => {
    const [a, b] = [tables.c12, tables.c6].map((table) => table[own * (tables.typeCount + 1)]);
    return a > 0 && b > 0 ? [(b * b) / (4 * a), (a / b) ** (1 / 6)] : [0, 0];
  };
  const [epsilon, sigma] = wellOf(ligand, type);
  const wells = Array.from({ length: typeCount }, (_, other) => wellOf(receptor, other));
  const [twelfth, sixth] = [12, 6].map((n) =>
    wells.map(([e, s]) => 4 * Math.sqrt(e * epsilon) * ((s + sigma) / 2) ** n),
  );
  return { c12: twelfth, c6: sixth };
}

function gridAround(
  label: string,
  positions: Float64Array,
  { origin, size, padding, spacing }: ReceptorSettings,
): Grid {
  if (origin && size && padding === undefined) return gridOver(origin, size, spacing, false);
  if (origin || size)
    throw new HolonomError(`${label} takes origin and size together, or else a padding around the ligand.`);
  const [low, high] = [-1, 1].map((side) =>
    [0, 1, 2].map(
      (k) =>
        side *
        (positions.reduce((most, x, n) => (n % 3 === k ? Math.max(most, side * x) : most), -Infinity) +
          (padding ?? USUAL_PADDING)),
    ),
  );
  return gridOver(
    low as Vector3,
    new Float64Array(9).map((_, n) => (n % 4 ? 0 : high[n / 4] - low[n / 4])),
    spacing,
    false,
  );
}

/** The first atom that is not within a grid, or −1. */
export function firstOutside({ origin, steps, counts }: Grid, positions: Float64Array): number {
  const inverse = invert(steps);
  for (let atom = 0; 3 * atom < positions.length; atom++) {
    const place = transform(
      origin.map((x, k) => positions[3 * atom + k] - x),
      inverse,
    );
    if (place.some((u, k) => u < 0 || u > counts[k] - 1)) return atom;
  }
  return -1;
}

export function sampleReceptor(
  label: string,
  receptor: Contents,
  ligand: Contents,
  settings: ReceptorSettings,
): Sampled {
  const [fixed, moving] = [modelOf(label, 'receptor', receptor), modelOf(label, 'ligand', ligand)];
  const { positions } = ligand.structure;
  const grid = gridAround(label, positions, settings);
  const outside = firstOutside(grid, positions);
  if (outside >= 0)
    throw new HolonomError(`${label} does not cover atom ${outside} of the ligand. Move or enlarge the grid.`);
  const { types } = moving.lennardJones;
  const probes = new Map(
    [...new Set(types)].map((type) => [type, probeOf(type, moving.lennardJones, fixed.lennardJones)]),
  );
  const active = [...probes].filter(([, { c12 }]) => Array.from(c12).some(Boolean));
  checkGridSize(label, grid, 1 + active.length);
  const atoms = { positions: receptor.structure.positions, charges: fixed.charges, types: fixed.lennardJones.types };
  const startOf = (type: number): number => (1 + active.findIndex(([each]) => each === type)) * pointsIn(grid);
  const all = [...types.keys()];
  const sized = all.filter((atom) => startOf(types[atom]) > 0);
  return {
    field: { grid, periodic: false },
    table: receptorFields(
      atoms,
      active.map(([, probe]) => probe),
      grid,
    ),
    lists: [
      {
        compressed: false,
        atoms: all,
        parameters: all.flatMap((atom) => [moving.charges[atom] / settings.dielectric, 0]),
      },
      { compressed: true, atoms: sized, parameters: sized.flatMap((atom) => [1, startOf(types[atom])]) },
    ],
  };
}
