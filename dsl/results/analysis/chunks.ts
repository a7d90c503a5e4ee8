/** The ways in which atoms are put into chunks. */

import { centreOfMass } from '../../../engine/coordinates/sites.js';
import { gathered } from '../../../engine/core/structure.js';
import { nearestImageIn, shiftedPositions } from '../../../engine/core/tuples.js';
import { HolonomError } from '../../../engine/errors.js';
import { DisjointSets } from '../../../engine/math/disjoint-sets.js';
import { invert, transformed, type Vector3, volumeOf, widthsOf } from '../../../engine/math/matrix3.js';
import { show, typed } from '../../core/messages.js';
import { choice, integer, quantity, readOptions, withDefault } from '../../core/options.js';
import type { Quantity } from '../../core/units.js';
import { structureOf } from '../../structure/contents.js';
import { type Atoms, atomsOption, distinctAtoms } from '../../structure/resolve-atoms.js';
import type { System } from '../../system/system.js';
import type { Points } from './curve.js';
import type { Frame } from './frames.js';

/**
 * How atoms are divided: into slabs along a cell vector, shells about the centre of mass of some atoms, molecules, or
 * selections. There are 20 slabs or shells unless `count` says otherwise.
 * @example const by: Chunks = { slabs: 'c', count: 30 };
 */
export type Chunks =
  | { readonly slabs: 'a' | 'b' | 'c' | 'x' | 'y' | 'z'; readonly count?: number }
  | { readonly shells: Atoms; readonly range: Quantity; readonly count?: number }
  | 'molecules'
  | { readonly selections: readonly Atoms[] };

export interface Division extends Pick<Points, 'xTitle' | 'xUnit' | 'x' | 'labels'> {
  /** The chunk of each atom, or −1. */
  assign(frame: Frame): Int32Array;
  /** Absent where chunks are sets of atoms, and not regions. */
  volume?(frame: Frame, chunk: number): number;
  /** How many of the chunks this frame has room for; by default all. A shell that meets its own image is left out. */
  fitting?(frame: Frame): number;
}

const COUNT = withDefault(integer('the number of chunks', { min: 1, max: 10_000 }), 20);
const SLABS = { slabs: choice(['a', 'b', 'c', 'x', 'y', 'z'], 'the axis across the slabs'), count: COUNT };
const SHELLS = {
  shells: atomsOption('the atoms at the centre'),
  range: quantity('length', 'the outer radius', 'positive'),
  count: COUNT,
};

const numbered = (count: number, width = 1, offset = 0): Float64Array =>
  new Float64Array(count).map((_, k) => (k + offset) * width);

function slabsOf({ cell }: System, given: unknown): Division {
  const { slabs, count } = readOptions('chunkAverage: by', SLABS, given);
  if (!cell)
    throw new HolonomError('chunkAverage needs a periodic cell to cut into slabs. Use shells, or give it a cell.');
  const axis = 'abcxyz'.indexOf(slabs) % 3;
  const isAcross = [0, 1, 2].every((vector) => vector === axis || Math.abs(cell[3 * vector + axis]) < 1e-9);
  if ('xyz'.includes(slabs) && !isAcross)
    throw new HolonomError(
      `chunkAverage: planes of equal ${slabs} do not repeat with this cell. Use slabs: '${'abc'[axis]}'.`,
    );
  let [widths, frames] = [0, 0];
  return {
    xTitle: slabs,
    xUnit: 'Å',
    /** Slabs breathe with the cell, and are placed by its mean width. */
    get x() {
      return numbered(count, widths / frames / count, 0.5);
    },
    assign({ positions, cell: now }) {
      [widths, frames] = [widths + widthsOf(now as Float64Array)[axis], frames + 1];
      const fractions = transformed(positions, invert(now as Float64Array));
      return new Int32Array(positions.length / 3).map(
        (_, atom) => ((Math.floor(count * fractions[3 * atom + axis]) % count) + count) % count,
      );
    },
    volume: (frame) => volumeOf(frame.cell as Float64Array) / count,
  };
}

function shellsOf(system: System, given: unknown): Division {
  const { shells, range, count } = readOptions('chunkAverage: by', SHELLS, given);
  const [members, { masses, cell }, width] = [
    distinctAtoms(structureOf(system), shells, 'chunkAverage: shells'),
    system,
    range / count,
  ];
  const most = cell ? Math.min(...widthsOf(cell)) / 2 : Infinity;
  if (range > most)
    throw new HolonomError(
      `chunkAverage: range is ${range} Å, but can be at most ${most.toFixed(3)} Å, half the cell's least width.`,
    );
  return {
    xTitle: 'r',
    xUnit: 'Å',
    x: numbered(count, width, 0.5),
    assign(frame) {
      const site = centreOfMass(members, masses, frame);
      const own = {
        positions: gathered(
          frame.positions,
          site.map(({ atom }) => atom),
          3,
        ),
        cell: frame.cell,
      };
      const points = shiftedPositions(own, Int32Array.from(site.flatMap(({ image }) => image)), 1);
      const centre = [0, 1, 2].map((k) => site.reduce((sum, { weight }, n) => sum + weight * points[3 * n + k], 0));
      const arms = frame.positions.map((x, n) => x - centre[n % 3]);
      const nearest = frame.cell && nearestImageIn(frame.cell);
      const images = Int32Array.from(
        Array.from(
          masses,
          (_, atom) => nearest?.([...arms.subarray(3 * atom, 3 * atom + 3)] as Vector3) ?? [0, 0, 0],
        ).flat(),
      );
      const shortest = shiftedPositions({ positions: arms, cell: frame.cell }, images, 1);
      return Int32Array.from(masses, (_, atom) => {
        const r = Math.hypot(...shortest.subarray(3 * atom, 3 * atom + 3));
        return r < range ? Math.floor(r / width) : -1;
      });
    },
    fitting: (frame) => (frame.cell ? Math.floor(Math.min(...widthsOf(frame.cell)) / 2 / width + 1e-9) : count),
    volume: (_, chunk) => (4 / 3) * Math.PI * width ** 3 * ((chunk + 1) ** 3 - chunk ** 3),
  };
}

function moleculesOf({ topology, atomCount }: System): Division {
  if (!topology)
    throw new HolonomError('chunkAverage needs a topology to tell molecules apart. Use { selections: […] }.');
  const groups = new DisjointSets(atomCount);
  for (let n = 0; n < topology.bonds.length; n += 2) groups.join(topology.bonds[n], topology.bonds[n + 1], [0, 0, 0]);
  const numbers = new Map<number, number>();
  const chunks = new Int32Array(atomCount).map((_, atom) => {
    const root = groups.rootOf(atom);
    return numbers.get(root) ?? numbers.set(root, numbers.size).size - 1;
  });
  return { xTitle: 'molecule', xUnit: '', x: numbered(numbers.size), assign: () => chunks };
}

function selectionsOf(system: System, selections: readonly Atoms[]): Division {
  const labels = selections.map((atoms) => (typeof atoms === 'string' ? atoms : typed(atoms)));
  const chunks = new Int32Array(system.atomCount).fill(-1);
  for (const [k, atoms] of selections.entries()) {
    for (const atom of distinctAtoms(structureOf(system), atoms, 'chunkAverage: selections')) {
      if (chunks[atom] >= 0)
        throw new HolonomError(
          `chunkAverage: atom ${atom} is in both ${show(labels[chunks[atom]])} and ${show(labels[k])}. Keep them apart.`,
        );
      chunks[atom] = k;
    }
  }
  return { xTitle: 'selection', xUnit: '', x: numbered(labels.length), labels, assign: () => chunks };
}

export function divisionOf(system: System, by: Chunks): Division {
  if (by === 'molecules') return moleculesOf(system);
  const { slabs, shells, selections, ...rest } = Object(by);
  if (slabs !== undefined) return slabsOf(system, by);
  if (shells !== undefined) return shellsOf(system, by);
  if (Array.isArray(selections) && selections.length > 0 && Object.keys(rest).length === 0)
    return selectionsOf(system, selections);
  throw new HolonomError(
    `chunkAverage: by must be { slabs }, { shells, range }, 'molecules' or { selections }, not ${show(by)}.`,
  );
}
