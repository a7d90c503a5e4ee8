/** Solvation: places a molecule in a cube of three-site water, and joins their topologies and force fields. */
import type { Structure } from '../core/structure.js';
import type { MolecularModel, TermList } from '../forces/molecular/model.js';
import type { ParameterisedStructure } from './molecule.js';

/** A water is removed if its oxygen is nearer than this, in Å, to a heavy atom of the solute, or to a hydrogen. */
export const CLEARANCE = { heavy: 2.8, hydrogen: 2 } as const;

/** The positions with their bounding box at the centre of a cube, and the longest side of that bounding box. */
export function centreInCube(positions: Float64Array, edge: number): { positions: Float64Array; size: number } {
  const sorted = [0, 1, 2].map((k) => positions.filter((_, n) => n % 3 === k).sort());
  const [lows, highs] = [0, -1].map((end) => sorted.map((values) => values.at(end) as number));
  return {
    positions: positions.map((x, n) => x + (edge - lows[n % 3] - highs[n % 3]) / 2),
    size: Math.max(...highs.map((high, k) => high - lows[k])),
  };
}

/** All atoms of the waters that overlap the solute. Each water is an oxygen followed by two hydrogens. */
export function overlappingWaters(water: Float64Array, solute: Structure, edge: number): number[] {
  const overlaps = (oxygen: number): boolean =>
    solute.elements.some((element, atom) => {
      const separation = [0, 1, 2].map((k) => water[3 * oxygen + k] - solute.positions[3 * atom + k]);
      const distance = Math.hypot(...separation.map((d) => d - edge * Math.round(d / edge)));
      return distance < CLEARANCE[element === 'H' ? 'hydrogen' : 'heavy'];
    });
  const atoms: number[] = [];
  for (let oxygen = 0; 3 * oxygen < water.length; oxygen += 3)
    if (overlaps(oxygen)) atoms.push(oxygen, oxygen + 1, oxygen + 2);
  return atoms;
}

type LennardJonesTables = MolecularModel['lennardJones'];

/** Tables for the types of both models. A pair with a type from each follows the Lorentz–Berthelot rules. */
function joinLennardJones(first: LennardJonesTables, second: LennardJonesTables): LennardJonesTables {
  const allTypes = [first, second].flatMap((tables) =>
    Array.from({ length: tables.typeCount }, (_, type) => ({ tables, type })),
  );
  const wells = allTypes.map(({ tables: { c12, c6, typeCount }, type }) => {
    const [a, b] = [c12[type * (typeCount + 1)], c6[type * (typeCount + 1)]];
    return a > 0 && b > 0 ? { sigma: (a / b) ** (1 / 6), epsilon: (b * b) / (4 * a) } : { sigma: 0, epsilon: 0 };
  });
  const table = (name: 'c12' | 'c6', power: number): Float64Array =>
    Float64Array.from(
      allTypes.flatMap((a, i) =>
        allTypes.map((b, j) =>
          a.tables === b.tables
            ? a.tables[name][a.type * a.tables.typeCount + b.type]
            : 4 * Math.sqrt(wells[i].epsilon * wells[j].epsilon) * ((wells[i].sigma + wells[j].sigma) / 2) ** power,
        ),
      ),
    );
  const types = Int32Array.from([...first.types, ...second.types.map((type) => first.typeCount + type)]);
  return { typeCount: allTypes.length, types, c12: table('c12', 12), c6: table('c6', 6) };
}

const joinValues = (x: ArrayLike<number>, y: ArrayLike<number>): Float64Array =>
  Float64Array.from([...Array.from(x), ...Array.from(y)]);
const joinIndices = (x: Int32Array, y: Int32Array, offset: number): Int32Array =>
  Int32Array.from([...x, ...y.map((n) => n + offset)]);

function joinModels(solute: MolecularModel, water: MolecularModel): MolecularModel {
  const offset = solute.charges.length;
  const isSameKind = (a: TermList, b: TermList): boolean => a.name === b.name && a.potential === b.potential;
  const bonded = [...solute.bonded];
  for (const list of water.bonded.filter(({ atoms }) => atoms.length > 0)) {
    const at = bonded.findIndex((other) => isSameKind(list, other));
    const { atoms = new Int32Array(0), parameters = [] } = bonded[at] ?? {};
    bonded[at < 0 ? bonded.length : at] = {
      ...list,
      atoms: joinIndices(atoms, list.atoms, offset),
      parameters: joinValues(parameters, list.parameters),
    };
  }
  return {
    bonded,
    sites: solute.sites,
    exclusions: joinIndices(solute.exclusions, water.exclusions, offset),
    lennardJones: joinLennardJones(solute.lennardJones, water.lennardJones),
    charges: joinValues(solute.charges, water.charges),
  };
}

/** The solute followed by the water, in the water's cell. */
export function joinSoluteAndWater(
  { structure: solute, model: soluteModel }: ParameterisedStructure,
  { structure: water, model: waterModel }: ParameterisedStructure,
): ParameterisedStructure {
  const [first, second] = [solute.topology, water.topology];
  const model = joinModels(soluteModel, waterModel);
  const structure = {
    cell: water.cell,
    elements: [...solute.elements, ...water.elements],
    positions: joinValues(solute.positions, water.positions),
    masses: joinValues(solute.masses, water.masses),
    charges: model.charges,
    topology: {
      atomNames: [...first.atomNames, ...second.atomNames],
      residues: joinIndices(first.residues, second.residues, first.residueNames.length),
      residueNames: [...first.residueNames, ...second.residueNames],
      bonds: joinIndices(first.bonds, second.bonds, solute.elements.length),
    },
  };
  return { structure, model };
}
