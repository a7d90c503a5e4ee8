/** Receptor grids: the electrostatic and Lennard-Jones fields of a rigid receptor, which act on a ligand's atoms. */

import { HolonomError } from '../../../engine/errors.js';
import { firstAtomOffGrid, type Grid, pointsIn } from '../../../engine/forces/grid/field.js';
import { type ProbeCoefficients, receptorFields } from '../../../engine/forces/grid/receptor.js';
import type { LennardJones } from '../../../engine/forces/lennard-jones-coulomb/lennard-jones.js';
import type { MolecularModel } from '../../../engine/forces/molecular/model.js';
import type { Matrix3, Vector3 } from '../../../engine/math/matrix3.js';
import type { Contents } from '../../structure/contents.js';
import { checkGridSize, gridSpanning } from './grid.js';
import type { SampledField } from './index.js';

export interface ReceptorSettings {
  readonly origin?: Vector3;
  readonly size?: Matrix3;
  readonly padding?: number;
  readonly spacing: number;
  readonly dielectric: number;
}

const DEFAULT_PADDING = 6;

function modelOf(label: string, role: string, { forces }: Contents): MolecularModel {
  const model = forces.find((force) => force.kind === 'molecular')?.model;
  if (!model)
    throw new HolonomError(`${label} needs the ${role}'s charges and Lennard-Jones types, but it has no topology.`);
  if (model.morePowers) throw new HolonomError(`${label} has no fields for the ${role}'s 10-12 or 12-6-4 terms.`);
  return model;
}

/**
 * The coefficients between a ligand's type and each of the receptor's. Two parts of one topology keep its pair table;
 * otherwise the Lorentz–Berthelot rules apply.
 */
function probeCoefficients(type: number, ligand: LennardJones, receptor: LennardJones): ProbeCoefficients {
  const { typeCount, c12, c6 } = receptor;
  if (typeCount === ligand.typeCount && c12.every((x, n) => x === ligand.c12[n] && c6[n] === ligand.c6[n]))
    return {
      c12: c12.slice(type * typeCount, (type + 1) * typeCount),
      c6: c6.slice(type * typeCount, (type + 1) * typeCount),
    };
  const epsilonSigmaOf = (tables: LennardJones, index: number): number[] => {
    const [a, b] = [tables.c12, tables.c6].map((table) => table[index * (tables.typeCount + 1)]);
    return a > 0 && b > 0 ? [(b * b) / (4 * a), (a / b) ** (1 / 6)] : [0, 0];
  };
  const [epsilon, sigma] = epsilonSigmaOf(ligand, type);
  const receptorParameters = Array.from({ length: typeCount }, (_, other) => epsilonSigmaOf(receptor, other));
  const [mixed12, mixed6] = [12, 6].map((n) =>
    receptorParameters.map(([e, s]) => 4 * Math.sqrt(e * epsilon) * ((s + sigma) / 2) ** n),
  );
  return { c12: mixed12, c6: mixed6 };
}

function gridAround(
  label: string,
  positions: Float64Array,
  { origin, size, padding, spacing }: ReceptorSettings,
): Grid {
  if (origin && size && padding === undefined) return gridSpanning(origin, size, spacing, false);
  if (origin || size)
    throw new HolonomError(`${label} takes origin and size together, or else a padding around the ligand.`);
  const [low, high] = [-1, 1].map((side) =>
    [0, 1, 2].map(
      (k) =>
        side *
        (positions.reduce((max, x, n) => (n % 3 === k ? Math.max(max, side * x) : max), -Infinity) +
          (padding ?? DEFAULT_PADDING)),
    ),
  );
  return gridSpanning(
    low as Vector3,
    new Float64Array(9).map((_, n) => (n % 4 ? 0 : high[n / 4] - low[n / 4])),
    spacing,
    false,
  );
}

export function sampleReceptor(
  label: string,
  receptor: Contents,
  ligand: Contents,
  settings: ReceptorSettings,
): SampledField {
  const [receptorModel, ligandModel] = [modelOf(label, 'receptor', receptor), modelOf(label, 'ligand', ligand)];
  const { positions } = ligand.structure;
  const grid = gridAround(label, positions, settings);
  const uncovered = firstAtomOffGrid(grid, positions);
  if (uncovered >= 0)
    throw new HolonomError(`${label} does not cover atom ${uncovered} of the ligand. Move or enlarge the grid.`);
  const { types } = ligandModel.lennardJones;
  const probes = new Map(
    [...new Set(types)].map((type) => [
      type,
      probeCoefficients(type, ligandModel.lennardJones, receptorModel.lennardJones),
    ]),
  );
  const active = [...probes].filter(([, { c12 }]) => Array.from(c12).some(Boolean));
  checkGridSize(label, grid, 1 + active.length);
  const atoms = {
    positions: receptor.structure.positions,
    charges: receptorModel.charges,
    types: receptorModel.lennardJones.types,
  };
  const tableOffset = (type: number): number => (1 + active.findIndex(([each]) => each === type)) * pointsIn(grid);
  const all = [...types.keys()];
  const lennardJonesAtoms = all.filter((atom) => tableOffset(types[atom]) > 0);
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
        parameters: all.flatMap((atom) => [ligandModel.charges[atom] / settings.dielectric, 0]),
      },
      {
        compressed: true,
        atoms: lennardJonesAtoms,
        parameters: lennardJonesAtoms.flatMap((atom) => [1, tableOffset(types[atom])]),
      },
    ],
  };
}
