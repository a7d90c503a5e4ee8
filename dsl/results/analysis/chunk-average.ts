import {
  ChunkAccumulator,
  type ChunkRatio,
  COUNT_RATIO,
  densityRatio,
  meanRatio,
  temperatureRatio,
  velocityRatio,
} from '../../../engine/analysis/chunk-average.js';
import type { Chunking } from '../../../engine/analysis/chunks.js';
import { HolonomError } from '../../../engine/errors.js';
import { formatValue } from '../../core/messages.js';
import { choice, custom, readOptions, withDefault } from '../../core/options.js';
import { structureOf } from '../../structure/contents.js';
import { type Atoms, atomsOption, distinctAtoms } from '../../structure/resolve-atoms.js';
import { type System, withState } from '../../system/system.js';
import type { AnalysisAccumulator, AnalysisFrame, FrameSource } from './accumulator.js';
import { type Chunks, readChunks } from './chunks.js';

/**
 * What `chunkAverage` averages: `'density'` in g/cm³, the `'count'` of atoms, `'temperature'` in K, a component of the
 * velocity in Å/fs, a number for each atom, or a function that gives those numbers for each frame.
 * @example const height: PerAtom = (frame) => frame.positions.filter((_, n) => n % 3 === 2);
 */
export type PerAtom =
  'density' | 'count' | 'temperature' | 'vx' | 'vy' | 'vz' | ArrayLike<number> | ((frame: System) => ArrayLike<number>);

/**
 * The options of `chunkAverage`.
 * @example chunkAverage('density', { by: { slabs: 'z' }, atoms: 'water' })
 */
export interface ChunkOptions {
  /** How the atoms are sorted into chunks. */
  readonly by: Chunks;
  /** The atoms to average over; by default all. */
  readonly atoms?: Atoms;
}

/** The analysis that `chunkAverage` declares. */
export interface ChunkAverage extends ChunkOptions {
  readonly kind: 'chunkAverage';
  readonly value: PerAtom;
  readonly atoms: Atoms;
}

const UNITS = { density: 'g/cm³', count: 'atoms', temperature: 'K', vx: 'Å/fs', vy: 'Å/fs', vz: 'Å/fs' };
const NAME = choice(Object.keys(UNITS) as (keyof typeof UNITS)[], 'what to average');
const OPTIONS = {
  by: custom<Chunks>('how the atoms are divided'),
  atoms: withDefault(atomsOption('the atoms that count'), 'all'),
};

/**
 * An analysis of the average of a per-atom value in each slab, shell, molecule or selection, such as a density profile.
 * A temperature counts only the degrees of freedom that the constraints leave.
 * @example await sim.run('20 ps', { analyse: { heat: chunkAverage('temperature', { by: { slabs: 'z', count: 10 } }) } })
 */
export function chunkAverage(value: PerAtom, options: ChunkOptions): ChunkAverage {
  const checked =
    typeof value === 'function'
      ? value
      : typeof value === 'object' && value
        ? Float64Array.from(value, (x) => (typeof x === 'number' ? x : Number.NaN))
        : NAME.read(value, 'chunkAverage: the value');
  return { kind: 'chunkAverage', value: checked, ...readOptions('chunkAverage', OPTIONS, options) };
}

/** One frame's terms of the average of `value`. */
function ratioOf(value: PerAtom, system: System, chunking: Chunking, frame: AnalysisFrame): ChunkRatio {
  const { masses } = structureOf(system);
  if (value === 'count') return COUNT_RATIO;
  if (value === 'density') {
    const { volume } = chunking;
    if (!volume)
      throw new HolonomError('chunkAverage: a density needs chunks that have a volume, which are slabs and shells.');
    return densityRatio(masses, (chunk) => volume(frame, chunk));
  }
  if (typeof value !== 'string') {
    const values = typeof value === 'function' ? value(withState(system, frame)) : value;
    if (values?.length === masses.length && Array.from(values).every(Number.isFinite)) return meanRatio(values);
    throw new HolonomError(
      `chunkAverage needs a finite number for each of the ${masses.length} atoms, not ${formatValue(values)}.`,
    );
  }
  const { velocities } = frame;
  if (!velocities) throw new HolonomError(`chunkAverage needs velocities for '${value}', and these frames have none.`);
  return value === 'temperature'
    ? temperatureRatio(velocities, masses, frame.degreesOfFreedom())
    : velocityRatio(velocities, masses, 'xyz'.indexOf(value[1]));
}

export function startChunkAverage({ value, by, atoms }: ChunkAverage, { system }: FrameSource): AnalysisAccumulator {
  const { chunking, xTitle, xUnit, labels } = readChunks(system, by);
  const accumulator = new ChunkAccumulator(chunking, distinctAtoms(structureOf(system), atoms, 'chunkAverage'));
  const name = typeof value === 'string' ? { title: value, unit: UNITS[value] } : { title: 'average', unit: '' };
  return {
    add: (frame) => accumulator.add(frame, ratioOf(value, system, chunking, frame)),
    result: () => ({ ...name, xTitle, xUnit, x: chunking.centres(), labels, ...accumulator.result() }),
  };
}
