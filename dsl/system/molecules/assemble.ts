/** Turns a template into atoms and force-field terms. */

import type { Structure, Topology } from '../../../engine/core/structure.js';
import {
  bondedPartners,
  distinctPairs,
  type MolecularModel,
  TermCollector,
} from '../../../engine/forces/molecular/model.js';
import { COULOMB, DEGREE } from '../../../engine/math/constants.js';
import type { Vector3 } from '../../../engine/math/matrix3.js';
import { addScaled, cross, normalised } from '../../../engine/math/vector3.js';
import { standardMass } from '../atoms.js';
import type { ParameterSet } from './parameters.js';
import type { Row, Template } from './templates.js';

export interface Molecule {
  readonly structure: Structure & { readonly topology: Topology };
  readonly model: MolecularModel;
}

function lookUp<T>(table: Record<string, T>, rows: Row[], atoms: number[]): T {
  const exact = atoms.map((atom) => rows[atom][1]);
  const keys = [exact, ['X', exact[1], exact[2], 'X']].flatMap((types) => [
    types.join('-'),
    types.toReversed().join('-'),
  ]);
  const key = keys.find((key) => key in table);
  if (!key) throw new Error(`No parameters for ${keys[0]}.`);
  return table[key];
}

/** Positions from internal coordinates (Parsons et al. 2005, J. Comput. Chem. 26, 1063). */
function place(rows: Row[], partners: number[][], { harmonic }: ParameterSet): Float64Array {
  if (rows.length === 1) return new Float64Array(3);
  const points: Vector3[] = [
    [0, 0, 0],
    [lookUp(harmonic, rows, [0, 1])[1], 0, 0],
  ];
  for (let atom = 2; atom < rows.length; atom++) {
    const [, , , parent = 0, torsion = 0, givenAngle] = rows[atom];
    const behind = rows[parent][3] ?? 1;
    const reference = partners[behind].find((other) => other !== parent && other < atom);
    const [, length] = lookUp(harmonic, rows, [parent, atom]);
    const angle = (givenAngle ?? lookUp(harmonic, rows, [behind, parent, atom])[1]) * DEGREE;
    const axis = normalised(addScaled(points[parent], -1, points[behind]));
    const side: Vector3 = reference === undefined ? [0, 1, 0] : addScaled(points[reference], -1, points[behind]);
    const normal = normalised(cross(axis, side));
    let point = addScaled(points[parent], -length * Math.cos(angle), axis);
    point = addScaled(point, length * Math.sin(angle) * Math.cos(torsion * DEGREE), cross(normal, axis));
    points.push(addScaled(point, length * Math.sin(angle) * Math.sin(torsion * DEGREE), normal));
  }
  return Float64Array.from(points.flat());
}

function lennardJonesOf(rows: Row[], { types, sigmaMean }: ParameterSet): MolecularModel['lennardJones'] {
  const names = Object.keys(types);
  const table = (power: number): Float64Array =>
    Float64Array.from(
      Object.values(types).flatMap((a) =>
        Object.values(types).map((b) => {
          const sigma = sigmaMean === 'geometric' ? Math.sqrt(a.sigma * b.sigma) : (a.sigma + b.sigma) / 2;
          return 4 * Math.sqrt(a.epsilon * b.epsilon) * sigma ** power;
        }),
      ),
    );
  return {
    typeCount: names.length,
    types: Int32Array.from(rows, ([, type]) => names.indexOf(type)),
    c12: table(12),
    c6: table(6),
  };
}

/** Templates have no rings, so each path of one, two or three bonds joins a pair of its own. */
function modelOf(rows: Row[], partners: number[][], { parameters, impropers = [] }: Template): MolecularModel {
  const charges = Float64Array.from(rows, ([, , charge]) => charge);
  const lennardJones = lennardJonesOf(rows, parameters);
  const bonds = new TermCollector('bond', 'harmonicBond');
  const angles = new TermCollector('angle', 'harmonicAngle');
  const torsions = new TermCollector('dihedral', 'periodicTorsion');
  const dispersion = new TermCollector('lennardJones', 'lennardJonesPair');
  const coulomb = new TermCollector('coulomb', 'coulombPair');
  const excluded: number[] = [];

  let paths = rows.map((_, atom) => [atom]);
  for (let size = 2; size <= 4; size++) {
    paths = paths.flatMap((path) =>
      partners[path[size - 2]].filter((next) => !path.includes(next)).map((next) => [...path, next]),
    );
    for (const path of paths) {
      const [i, j] = [path[0], path[size - 1]];
      if (i > j) continue;
      excluded.push(i, j);
      if (size < 4) {
        const [k, rest] = lookUp(parameters.harmonic, rows, path);
        if (size === 2) bonds.add(path, [k, rest]);
        else angles.add(path, [k, rest * DEGREE]);
        continue;
      }
      for (const [k, n, delta] of lookUp(parameters.torsions, rows, path)) torsions.add(path, [k, n, delta * DEGREE]);
      const { typeCount, types, c12, c6 } = lennardJones;
      const scaled = (table: Float64Array): number =>
        parameters.oneFour.lennardJones * table[types[i] * typeCount + types[j]];
      dispersion.add([i, j], [scaled(c12), scaled(c6)]);
      coulomb.add([i, j], [parameters.oneFour.coulomb * COULOMB * charges[i] * charges[j]]);
    }
  }
  for (const atoms of impropers)
    torsions.add(atoms, [lookUp(parameters.impropers ?? {}, rows, [atoms[2]]), 2, Math.PI]);
  const bonded = [bonds, angles, torsions, dispersion, coulomb].map((terms) => terms.list());
  return { bonded, exclusions: distinctPairs(excluded, rows.length), lennardJones, charges };
}

export function assemble(template: Template): Molecule {
  const { parameters, residues } = template;
  const rows = Object.values(residues).flat();
  const bonds = Int32Array.from(rows.flatMap(([, , , parent], atom) => (parent === undefined ? [] : [parent, atom])));
  const partners = bondedPartners(bonds, rows.length);
  const model = modelOf(rows, partners, template);
  const elements = rows.map(([, type]) => parameters.types[type].element);
  const structure = {
    elements,
    masses: Float64Array.from(
      elements,
      (element, atom) => parameters.types[rows[atom][1]].mass ?? standardMass(element, parameters.name),
    ),
    charges: model.charges,
    positions: place(rows, partners, parameters),
    topology: {
      atomNames: rows.map(([name]) => name),
      residues: Int32Array.from(Object.values(residues).flatMap((atoms, index) => atoms.map(() => index))),
      residueNames: Object.keys(residues),
      bonds,
    },
  };
  return { structure, model };
}

/** Copies of a molecule, at the given positions. */
export function replicate({ structure, model }: Molecule, positions: Float64Array): Molecule {
  const size = structure.elements.length;
  const copies = positions.length / (3 * size);
  const labels = (one: readonly string[]): string[] =>
    Array.from({ length: copies * one.length }, (_, n) => one[n % one.length]);
  const values = (one: Float64Array): Float64Array =>
    new Float64Array(copies * one.length).map((_, n) => one[n % one.length]);
  const indices = (one: Int32Array, stride: number): Int32Array =>
    new Int32Array(copies * one.length).map((_, n) => one[n % one.length] + stride * Math.floor(n / one.length));
  const { atomNames, residues, residueNames, bonds } = structure.topology;
  const charges = values(model.charges);
  return {
    structure: {
      elements: labels(structure.elements),
      masses: values(structure.masses),
      charges,
      positions,
      topology: {
        atomNames: labels(atomNames),
        residues: indices(residues, residueNames.length),
        residueNames: labels(residueNames),
        bonds: indices(bonds, size),
      },
    },
    model: {
      bonded: model.bonded.map((list) => ({
        ...list,
        atoms: indices(list.atoms, size),
        parameters: values(list.parameters),
      })),
      exclusions: indices(model.exclusions, size),
      lennardJones: { ...model.lennardJones, types: indices(model.lennardJones.types, 0) },
      charges,
    },
  };
}
