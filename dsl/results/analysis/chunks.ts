/** The option `by` of `chunkAverage`: its forms and their checks. */

import {
  type Chunking,
  groupChunking,
  moleculeChunking,
  shellChunking,
  slabChunking,
} from '../../../engine/analysis/chunks.js';
import { HolonomError } from '../../../engine/errors.js';
import { formatArgument, formatValue } from '../../core/messages.js';
import { choice, integer, quantity, readOptions, withDefault } from '../../core/options.js';
import type { Quantity } from '../../core/units.js';
import { structureOf } from '../../structure/contents.js';
import { type Atoms, atomsOption, distinctAtoms } from '../../structure/resolve-atoms.js';
import type { System } from '../../system/system.js';
import type { CurveData } from './curve.js';
import { checkRange } from './range.js';

/**
 * How `chunkAverage` sorts atoms into chunks: `slabs` across a cell vector or a Cartesian axis; spherical `shells`
 * about the centre of mass of some atoms, out to `range` in Å; one chunk for each molecule; or one for each of some
 * `selections`, which must not overlap. The default `count` of slabs or shells is 20.
 * @example const by: Chunks = { slabs: 'c', count: 30 };
 */
export type Chunks =
  | { readonly slabs: 'a' | 'b' | 'c' | 'x' | 'y' | 'z'; readonly count?: number }
  | { readonly shells: Atoms; readonly range: Quantity; readonly count?: number }
  | 'molecules'
  | { readonly selections: readonly Atoms[] };

/** The chunks, and how their axis is labelled in a plot. */
interface LabelledChunking extends Pick<CurveData, 'xTitle' | 'xUnit' | 'labels'> {
  readonly chunking: Chunking;
}

const COUNT = withDefault(integer('the number of chunks', { min: 1, max: 10_000 }), 20);
const SLABS = { slabs: choice(['a', 'b', 'c', 'x', 'y', 'z'], 'the axis across the slabs'), count: COUNT };
const SHELLS = {
  shells: atomsOption('the atoms at the centre'),
  range: quantity('length', 'the outer radius', 'positive'),
  count: COUNT,
};

function slabsOf({ cell }: System, given: unknown): LabelledChunking {
  const { slabs, count } = readOptions('chunkAverage: by', SLABS, given);
  if (!cell)
    throw new HolonomError('chunkAverage needs a periodic cell to cut into slabs. Use shells, or give it a cell.');
  const axis = 'abcxyz'.indexOf(slabs) % 3;
  // Planes of equal x, y or z are periodic only if the other two cell vectors lie in them.
  const isPeriodic = [0, 1, 2].every((vector) => vector === axis || Math.abs(cell[3 * vector + axis]) < 1e-9);
  if ('xyz'.includes(slabs) && !isPeriodic)
    throw new HolonomError(
      `chunkAverage: planes of equal ${slabs} do not repeat with this cell. Use slabs: '${'abc'[axis]}'.`,
    );
  return { xTitle: slabs, xUnit: 'Å', chunking: slabChunking(axis, count) };
}

function shellsOf(system: System, given: unknown): LabelledChunking {
  const { shells, range, count } = readOptions('chunkAverage: by', SHELLS, given);
  const centreAtoms = distinctAtoms(structureOf(system), shells, 'chunkAverage: shells');
  if (system.cell) checkRange('chunkAverage', range, system.cell);
  return { xTitle: 'r', xUnit: 'Å', chunking: shellChunking(centreAtoms, system.masses, range, count) };
}

function moleculesOf({ topology, atomCount }: System): LabelledChunking {
  if (!topology)
    throw new HolonomError('chunkAverage needs a topology to tell molecules apart. Use { selections: […] }.');
  return { xTitle: 'molecule', xUnit: '', chunking: moleculeChunking(topology.bonds, atomCount) };
}

function selectionsOf(system: System, selections: readonly Atoms[]): LabelledChunking {
  const labels = selections.map((atoms) => (typeof atoms === 'string' ? atoms : formatArgument(atoms)));
  const chunks = new Int32Array(system.atomCount).fill(-1);
  for (const [k, atoms] of selections.entries()) {
    for (const atom of distinctAtoms(structureOf(system), atoms, 'chunkAverage: selections')) {
      if (chunks[atom] >= 0)
        throw new HolonomError(
          `chunkAverage: atom ${atom} is in both ${formatValue(labels[chunks[atom]])} and ${formatValue(labels[k])}. Keep them apart.`,
        );
      chunks[atom] = k;
    }
  }
  return { xTitle: 'selection', xUnit: '', labels, chunking: groupChunking(chunks, labels.length) };
}

export function readChunks(system: System, by: Chunks): LabelledChunking {
  if (by === 'molecules') return moleculesOf(system);
  const { slabs, shells, selections, ...rest } = Object(by);
  if (slabs !== undefined) return slabsOf(system, by);
  if (shells !== undefined) return shellsOf(system, by);
  if (Array.isArray(selections) && selections.length > 0 && Object.keys(rest).length === 0)
    return selectionsOf(system, selections);
  throw new HolonomError(
    `chunkAverage: by must be { slabs }, { shells, range }, 'molecules' or { selections }, not ${formatValue(by)}.`,
  );
}
