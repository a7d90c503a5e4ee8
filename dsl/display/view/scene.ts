/** What a 3D view shows, as plain numbers. The static picture and the rotatable one both draw this. */

import type { ConstraintEquation } from '../../../engine/constraints/equation.js';
import { atomsOf } from '../../../engine/coordinates/collective-variable.js';
import { positionOf } from '../../../engine/coordinates/sites.js';
import { ANGLE, DIHEDRAL, DISTANCE } from '../../../engine/coordinates/standard.js';
import { gatherRows } from '../../../engine/core/structure.js';
import { invert, transformed } from '../../../engine/math/matrix3.js';
import type { CompiledConstraints } from '../../constraints/compile.js';
import type { Contents } from '../../structure/contents.js';
import { wrappedStructure } from '../../structure/imaging.js';

interface SceneFrame {
  readonly positions: number[];
  readonly cell?: number[];
  /**
   * Lines through the points of constrained coordinates: two for a bond, three for an angle, and four for a torsion.
   */
  readonly marks: number[][];
}

export interface Scene {
  /** The colour and the radius, in Å, of each element. */
  readonly palette: [colour: string, radius: number][];
  /** Each atom's index in the palette. */
  readonly kinds: number[];
  /** The bonds of the topology, as pairs of atoms. */
  readonly bonds: number[];
  /** The pairs that a set such as `hBonds()` constrains, less those of two hydrogens. */
  readonly constrainedBonds: number[];
  /** The atoms that are fixed along any axis. */
  readonly fixed: number[];
  readonly frames: SceneFrame[];
}

export const MARK_COLOURS = {
  bond: '#f07800',
  angle: '#12a150',
  torsion: '#a33bd0',
  fixed: '#1f2933',
  cell: '#59636e',
} as const;

/** Corey, Pauling and Koltun's colours, and a few for metals. */
const COLOURS: Readonly<Record<string, string>> = {
  H: '#e4e7eb',
  C: '#7b8794',
  N: '#3b5bdb',
  O: '#e03131',
  F: '#74c95b',
  P: '#f08c00',
  S: '#e6c619',
  Cl: '#2fb344',
  Na: '#9c5fd9',
  Mg: '#69c422',
  Si: '#d9b38c',
  Ar: '#66c2dd',
  Cu: '#c87533',
  Fe: '#cc5c33',
  Au: '#e6bc22',
  Al: '#b3a6a6',
  X: '#f3c4e4',
};
const FALLBACK_COLOURS = ['#4c9be8', '#e87aa4', '#5cbfa8', '#b8a04a', '#8f7fd8'];
/** In Å. A longer bond crosses the cell's boundary, and is not drawn. */
export const MAX_BOND_LENGTH = 3;

const roundToHundredths = (values: Iterable<number>): number[] => Array.from(values, (x) => Math.round(100 * x) / 100);

function frameOf(contents: Contents, shown: readonly number[], marked: readonly ConstraintEquation[]): SceneFrame {
  const { positions: given, cell } = contents.structure;
  // Atoms at the faces of a crystal's cell should not jump about, so only a system that has spread is wrapped.
  const hasSpread = cell && transformed(given, invert(cell)).some((s) => Math.abs(s - 0.5) > 0.75);
  const positions = hasSpread ? wrappedStructure(contents, cell).positions : given;
  const marks = marked.map(({ sites }) => {
    const points = sites.map((site) => positionOf(site, contents.structure));
    // A mark is wrapped along with its first atom.
    const [{ atom }] = sites[0];
    return roundToHundredths(
      points.flat().map((x, n) => x + positions[3 * atom + (n % 3)] - given[3 * atom + (n % 3)]),
    );
  });
  return {
    positions: roundToHundredths(gatherRows(positions, shown, 3)),
    cell: cell && roundToHundredths(cell),
    marks,
  };
}

/** The scene of some frames of one system, which has only the atoms `shown`, numbered in that order. */
export function sceneOf(
  frames: readonly Contents[],
  shown: readonly number[],
  constraints?: CompiledConstraints,
): Scene {
  const { elements, topology } = frames[0].structure;
  const indexInScene = new Map(shown.map((atom, k) => [atom, k]));
  const pairsOf = (atoms: ArrayLike<number> = []): number[] =>
    Array.from(atoms).flatMap((atom, n) =>
      indexInScene.has(atom) && indexInScene.has(atoms[n ^ 1]) ? (indexInScene.get(atom) as number) : [],
    );
  const { equations = [], pins = new Map(), bonds } = constraints?.request ?? {};
  const marked = equations.filter(({ formula }) => [DISTANCE, ANGLE, DIHEDRAL].includes(formula));
  const fixed = new Set([
    ...pins.keys(),
    ...atomsOf(equations.filter(({ formula, sites }) => formula.absolute && sites.flat().length === 1)),
  ]);
  const names = [...new Set(shown.map((atom) => elements[atom]))];
  const size = topology?.bonds.length ? 0.38 : 0.6;
  return {
    palette: names.map((name, k) => [
      Object.hasOwn(COLOURS, name) ? COLOURS[name] : FALLBACK_COLOURS[k % FALLBACK_COLOURS.length],
      ['H', 'X'].includes(name) ? 0.6 * size : size,
    ]),
    kinds: shown.map((atom) => names.indexOf(elements[atom])),
    bonds: pairsOf(topology?.bonds),
    constrainedBonds: pairsOf(bonds?.atoms).filter((_, n, all) =>
      [n, n ^ 1].some((end) => elements[shown[all[end]]] !== 'H'),
    ),
    fixed: [...fixed].flatMap((atom) => indexInScene.get(atom) ?? []),
    frames: frames.map((frame) => frameOf(frame, shown, marked)),
  };
}
