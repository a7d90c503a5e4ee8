/** What a 3D view shows, as plain numbers. The static picture and the rotatable one both draw this. */

import type { ConstraintEquation } from '../../../engine/constraints/equation.js';
import { atomsOf } from '../../../engine/coordinates/collective-variable.js';
import { ANGLE, DIHEDRAL, DISTANCE } from '../../../engine/coordinates/standard.js';
import { gathered } from '../../../engine/core/structure.js';
import { invert, transform, transformed } from '../../../engine/math/matrix3.js';
import type { CompiledConstraints } from '../../constraints/compile.js';
import { contentsOf, structureOf } from '../../structure/contents.js';
import { wrapped } from '../../structure/imaging.js';
import type { System } from '../../system/system.js';

export interface SceneFrame {
  readonly positions: number[];
  readonly cell?: number[];
  /** Lines through the points of held coordinates: two for a bond, three for an angle, and four for a torsion. */
  readonly marks: number[][];
}

export interface Scene {
  /** The colour and the radius of each kind of atom, and the kind of each atom. */
  readonly palette: [colour: string, radius: number][];
  readonly kinds: number[];
  /** Pairs of atoms: the bonds that are free, and those that a set holds. */
  readonly bonds: number[];
  readonly heldBonds: number[];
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
const SPARE = ['#4c9be8', '#e87aa4', '#5cbfa8', '#b8a04a', '#8f7fd8'];
/** In Å. A longer bond is one across the cell. */
export const LONGEST_BOND = 3;

const rounded = (values: Iterable<number>): number[] => Array.from(values, (x) => Math.round(100 * x) / 100);

function frameOf(system: System, shown: readonly number[], rows: readonly ConstraintEquation[]): SceneFrame {
  const { positions: given, cell } = structureOf(system);
  // Atoms at the faces of a crystal's cell should not jump about, so only a system that has spread is wrapped.
  const hasSpread = cell && transformed(given, invert(cell)).some((s) => Math.abs(s - 0.5) > 0.75);
  const positions = hasSpread ? wrapped(contentsOf(system), cell).positions : given;
  const marks = rows.map(({ sites }) => {
    const points = sites.map((site) =>
      [0, 1, 2].map((k) =>
        site.reduce(
          (sum, { atom, weight, image }) =>
            sum + weight * (given[3 * atom + k] + (cell ? transform(image, cell)[k] : 0)),
          0,
        ),
      ),
    );
    const [{ atom }] = sites[0];
    return rounded(points.flat().map((x, n) => x + positions[3 * atom + (n % 3)] - given[3 * atom + (n % 3)]));
  });
  return { positions: rounded(gathered(positions, shown, 3)), cell: cell && rounded(cell), marks };
}

export function sceneOf(
  frames: Iterable<System>,
  first: System,
  shown: readonly number[],
  held?: CompiledConstraints,
): Scene {
  const { elements, topology } = structureOf(first);
  const places = new Map(shown.map((atom, k) => [atom, k]));
  const pairsOf = (atoms: ArrayLike<number> = []): number[] =>
    Array.from(atoms).flatMap((atom, n) =>
      places.has(atom) && places.has(atoms[n ^ 1]) ? (places.get(atom) as number) : [],
    );
  const { equations: rows = [], pins = new Map(), bonds } = held?.request ?? {};
  const marked = rows.filter(({ formula }) => [DISTANCE, ANGLE, DIHEDRAL].includes(formula));
  const fixed = new Set([
    ...pins.keys(),
    ...atomsOf(rows.filter(({ formula, sites }) => formula.absolute && sites.flat().length === 1)),
  ]);
  const names = [...new Set(shown.map((atom) => elements[atom]))];
  const size = topology?.bonds.length ? 0.38 : 0.6;
  return {
    palette: names.map((name, k) => [
      Object.hasOwn(COLOURS, name) ? COLOURS[name] : SPARE[k % SPARE.length],
      ['H', 'X'].includes(name) ? 0.6 * size : size,
    ]),
    kinds: shown.map((atom) => names.indexOf(elements[atom])),
    bonds: pairsOf(topology?.bonds),
    heldBonds: pairsOf(bonds?.atoms).filter((_, n, all) => [n, n ^ 1].some((end) => elements[shown[all[end]]] !== 'H')),
    fixed: [...fixed].flatMap((atom) => places.get(atom) ?? []),
    frames: Array.from(frames, (frame) => frameOf(frame, shown, marked)),
  };
}
