/** Builds a molecule from a template: positions from internal coordinates, and force-field terms from atom types. */

import { MASSES } from '../core/elements.js';
import type { Structure, Topology } from '../core/structure.js';
import { bondedPartners, distinctPairs, type MolecularModel, TermCollector } from '../forces/molecular/model.js';
import { COULOMB, DEGREE } from '../math/constants.js';
import type { Vector3 } from '../math/matrix3.js';
import { addScaled, cross, normalised } from '../math/vector3.js';
import type { ParameterSet } from './parameters.js';
import type { MoleculeTemplate, TemplateAtom } from './templates.js';

/** One or more molecules, with their force field. */
export interface ParameterisedStructure {
  readonly structure: Structure & { readonly topology: Topology };
  readonly model: MolecularModel;
}

/** The parameters of a bonded term, by its atoms' types in either direction, or else by a torsion's wildcards. */
function lookUp<T>(table: Record<string, T>, zMatrix: TemplateAtom[], atoms: number[]): T {
  const exact = atoms.map((atom) => zMatrix[atom][1]);
  const keys = [exact, ['X', exact[1], exact[2], 'X']].flatMap((types) => [
    types.join('-'),
    types.toReversed().join('-'),
  ]);
  const key = keys.find((key) => key in table);
  if (!key) throw new Error(`No parameters for ${keys[0]}.`);
  return table[key];
}

/**
 * Cartesian positions from internal coordinates, by the natural extension reference frame (Parsons et al. 2005, J.
 * Comput. Chem. 26, 1063).
 */
function cartesianPositions(zMatrix: TemplateAtom[], partners: number[][], { harmonic }: ParameterSet): Float64Array {
  if (zMatrix.length === 1) return new Float64Array(3);
  const points: Vector3[] = [
    [0, 0, 0],
    [lookUp(harmonic, zMatrix, [0, 1])[1], 0, 0],
  ];
  for (let atom = 2; atom < zMatrix.length; atom++) {
    const [, , , parent = 0, torsion = 0, givenAngle] = zMatrix[atom];
    const grandparent = zMatrix[parent][3] ?? 1;
    const reference = partners[grandparent].find((other) => other !== parent && other < atom);
    const [, length] = lookUp(harmonic, zMatrix, [parent, atom]);
    const angle = (givenAngle ?? lookUp(harmonic, zMatrix, [grandparent, parent, atom])[1]) * DEGREE;
    const axis = normalised(addScaled(points[parent], -1, points[grandparent]));
    const side: Vector3 = reference === undefined ? [0, 1, 0] : addScaled(points[reference], -1, points[grandparent]);
    const normal = normalised(cross(axis, side));
    let point = addScaled(points[parent], -length * Math.cos(angle), axis);
    point = addScaled(point, length * Math.sin(angle) * Math.cos(torsion * DEGREE), cross(normal, axis));
    points.push(addScaled(point, length * Math.sin(angle) * Math.sin(torsion * DEGREE), normal));
  }
  return Float64Array.from(points.flat());
}

/** The tables of c12 = 4εσ¹² and c6 = 4εσ⁶ for each pair of atom types. */
function lennardJonesOf(zMatrix: TemplateAtom[], { types, sigmaMean }: ParameterSet): MolecularModel['lennardJones'] {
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
    types: Int32Array.from(zMatrix, ([, type]) => names.indexOf(type)),
    c12: table(12),
    c6: table(6),
  };
}

/**
 * The force-field terms: a bond, an angle, or a torsion with its 1-4 pair, for each path of one, two or three bonds.
 * Templates have no rings, so no two paths join the same pair of atoms.
 */
function modelOf(
  zMatrix: TemplateAtom[],
  partners: number[][],
  { parameters, impropers = [] }: MoleculeTemplate,
): MolecularModel {
  const charges = Float64Array.from(zMatrix, ([, , charge]) => charge);
  const lennardJones = lennardJonesOf(zMatrix, parameters);
  const bonds = new TermCollector('bond', 'harmonicBond');
  const angles = new TermCollector('angle', 'harmonicAngle');
  const torsions = new TermCollector('dihedral', 'periodicTorsion');
  const lennardJones14 = new TermCollector('lennardJones', 'lennardJonesPair');
  const coulomb14 = new TermCollector('coulomb', 'coulombPair');
  const excluded: number[] = [];

  let paths = zMatrix.map((_, atom) => [atom]);
  for (let size = 2; size <= 4; size++) {
    paths = paths.flatMap((path) =>
      partners[path[size - 2]].filter((next) => !path.includes(next)).map((next) => [...path, next]),
    );
    for (const path of paths) {
      const [i, j] = [path[0], path[size - 1]];
      if (i > j) continue;
      excluded.push(i, j);
      if (size < 4) {
        const [k, rest] = lookUp(parameters.harmonic, zMatrix, path);
        if (size === 2) bonds.add(path, [k, rest]);
        else angles.add(path, [k, rest * DEGREE]);
        continue;
      }
      for (const [k, n, delta] of lookUp(parameters.torsions, zMatrix, path))
        torsions.add(path, [k, n, delta * DEGREE]);
      const { typeCount, types, c12, c6 } = lennardJones;
      const scaled = (table: Float64Array): number =>
        parameters.oneFour.lennardJones * table[types[i] * typeCount + types[j]];
      lennardJones14.add([i, j], [scaled(c12), scaled(c6)]);
      coulomb14.add([i, j], [parameters.oneFour.coulomb * COULOMB * charges[i] * charges[j]]);
    }
  }
  for (const atoms of impropers)
    torsions.add(atoms, [lookUp(parameters.impropers ?? {}, zMatrix, [atoms[2]]), 2, Math.PI]);
  const bonded = [bonds, angles, torsions, lennardJones14, coulomb14].map((terms) => terms.list());
  return { bonded, exclusions: distinctPairs(excluded, zMatrix.length), lennardJones, charges };
}

export function buildMolecule(template: MoleculeTemplate): ParameterisedStructure {
  const { parameters, residues } = template;
  const zMatrix = Object.values(residues).flat();
  const bonds = Int32Array.from(
    zMatrix.flatMap(([, , , parent], atom) => (parent === undefined ? [] : [parent, atom])),
  );
  const partners = bondedPartners(bonds, zMatrix.length);
  const model = modelOf(zMatrix, partners, template);
  const elements = zMatrix.map(([, type]) => parameters.types[type].element);
  const structure = {
    elements,
    masses: Float64Array.from(
      elements,
      (element, atom) => parameters.types[zMatrix[atom][1]].mass ?? (MASSES.get(element) as number),
    ),
    charges: model.charges,
    positions: cartesianPositions(zMatrix, partners, parameters),
    topology: {
      atomNames: zMatrix.map(([name]) => name),
      residues: Int32Array.from(Object.values(residues).flatMap((atoms, index) => atoms.map(() => index))),
      residueNames: Object.keys(residues),
      bonds,
    },
  };
  return { structure, model };
}

/** Copies of a molecule, at the given positions. */
export function replicate(
  { structure, model }: ParameterisedStructure,
  positions: Float64Array,
): ParameterisedStructure {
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
