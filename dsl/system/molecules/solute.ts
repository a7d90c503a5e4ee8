/** Puts a molecule into a box of water. */
import { HolonomError } from '../../../engine/errors.js';
import type { MolecularModel, TermList } from '../../../engine/forces/molecular/model.js';
import type { MolecularForce } from '../../forces/molecular/index.js';
import { type Contents, contentsOf } from '../../structure/contents.js';
import type { System } from '../system.js';
import { removed } from '../vacancies.js';

/** A water goes if its oxygen is nearer than this, in Å, to a heavy atom of the solute, or to a hydrogen. */
const CLEARANCE = { heavy: 2.8, hydrogen: 2 };

type Tables = MolecularModel['lennardJones'];

/** Pairs of the two kinds follow the Lorentz–Berthelot rules. */
function mixed(first: Tables, second: Tables): Tables {
  const kinds = [first, second].flatMap((tables) =>
    Array.from({ length: tables.typeCount }, (_, type) => ({ tables, type })),
  );
  const wells = kinds.map(({ tables: { c12, c6, typeCount }, type }) => {
    const [a, b] = [c12[type * (typeCount + 1)], c6[type * (typeCount + 1)]];
    return a > 0 && b > 0 ? { sigma: (a / b) ** (1 / 6), epsilon: (b * b) / (4 * a) } : { sigma: 0, epsilon: 0 };
  });
  const table = (name: 'c12' | 'c6', power: number): Float64Array =>
    Float64Array.from(
      kinds.flatMap((a, i) =>
        kinds.map((b, j) =>
          a.tables === b.tables
            ? a.tables[name][a.type * a.tables.typeCount + b.type]
            : 4 * Math.sqrt(wells[i].epsilon * wells[j].epsilon) * ((wells[i].sigma + wells[j].sigma) / 2) ** power,
        ),
      ),
    );
  const types = Int32Array.from([...first.types, ...second.types.map((type) => first.typeCount + type)]);
  return { typeCount: kinds.length, types, c12: table('c12', 12), c6: table('c6', 6) };
}

const numbers = (x: ArrayLike<number>, y: ArrayLike<number>): Float64Array =>
  Float64Array.from([...Array.from(x), ...Array.from(y)]);
const indices = (x: Int32Array, y: Int32Array, offset: number): Int32Array =>
  Int32Array.from([...x, ...y.map((n) => n + offset)]);

function joinedModel(solute: MolecularModel, water: MolecularModel): MolecularModel {
  const offset = solute.charges.length;
  const isLike = (a: TermList, b: TermList): boolean => a.name === b.name && a.potential === b.potential;
  const bonded = [...solute.bonded];
  for (const list of water.bonded.filter(({ atoms }) => atoms.length > 0)) {
    const at = bonded.findIndex((other) => isLike(list, other));
    const { atoms = new Int32Array(0), parameters = [] } = bonded[at] ?? {};
    bonded[at < 0 ? bonded.length : at] = {
      ...list,
      atoms: indices(atoms, list.atoms, offset),
      parameters: numbers(parameters, list.parameters),
    };
  }
  return {
    bonded,
    sites: solute.sites,
    exclusions: indices(solute.exclusions, water.exclusions, offset),
    lennardJones: mixed(solute.lennardJones, water.lennardJones),
    charges: numbers(solute.charges, water.charges),
  };
}

/** The solute's atoms come first, at the middle of the box. */
export function withSolute(box: Contents, system: System): Contents {
  const { structure: solute, forces } = contentsOf(system);
  const [own] = forces;
  if (forces.length !== 1 || own.kind !== 'molecular' || own.model.morePowers || !solute.topology)
    throw new HolonomError(
      'waterBox: the solute must have a topology and no other forces, as molecule(…) has. Add those afterwards.',
    );
  const cell = box.structure.cell as Float64Array;
  const axes = [0, 1, 2].map((k) => solute.positions.filter((_, n) => n % 3 === k).sort());
  const size = Math.max(...axes.map((values) => (values.at(-1) as number) - values[0]));
  if (size + 2 * CLEARANCE.heavy > cell[0])
    throw new HolonomError(
      `waterBox: the solute is ${size.toFixed(1)} Å across, and the box only ${cell[0].toFixed(1)} Å. Give more molecules.`,
    );
  const positions = solute.positions.map((x, n) => x + (cell[0] - axes[n % 3][0] - (axes[n % 3].at(-1) as number)) / 2);

  const all = box.structure.positions;
  const clashes = (oxygen: number): boolean =>
    solute.elements.some((element, atom) => {
      const distance = Math.hypot(
        ...[0, 1, 2]
          .map((k) => all[3 * oxygen + k] - positions[3 * atom + k])
          .map((d) => d - cell[0] * Math.round(d / cell[0])),
      );
      return distance < CLEARANCE[element === 'H' ? 'hydrogen' : 'heavy'];
    });
  const gone = box.structure.elements.flatMap((_, atom) =>
    atom % 3 === 0 && clashes(atom) ? [atom, atom + 1, atom + 2] : [],
  );
  const {
    structure: water,
    forces: [force],
  } = removed(box, gone, 'waterBox');
  const [first, second] = [solute.topology, water.topology as NonNullable<typeof water.topology>];
  const model = joinedModel(own.model, (force as MolecularForce).model);
  return {
    structure: {
      cell,
      elements: [...solute.elements, ...water.elements],
      positions: numbers(positions, water.positions),
      masses: numbers(solute.masses, water.masses),
      charges: model.charges,
      topology: {
        atomNames: [...first.atomNames, ...second.atomNames],
        residues: indices(first.residues, second.residues, first.residueNames.length),
        residueNames: [...first.residueNames, ...second.residueNames],
        bonds: indices(first.bonds, second.bonds, solute.elements.length),
      },
    },
    forces: [{ ...(force as MolecularForce), source: `${own.source} in ${(force as MolecularForce).source}`, model }],
  };
}
