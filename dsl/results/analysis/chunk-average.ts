import { HolonomError } from '../../../engine/errors.js';
import { BOLTZMANN, GRAM_PER_CM3, KCAL_PER_MOL } from '../../../engine/math/constants.js';
import { show } from '../../core/messages.js';
import { choice, custom, readOptions, withDefault } from '../../core/options.js';
import { structureOf } from '../../structure/contents.js';
import { type Atoms, atomsOption, distinctAtoms } from '../../structure/resolve-atoms.js';
import { type System, withState } from '../../system/system.js';
import { Blocks } from './blocks.js';
import { type Chunks, type Division, divisionOf } from './chunks.js';
import { pointsOf } from './curve.js';
import type { Accumulator, Frame, Source } from './frames.js';

/**
 * What is averaged: a name, a number for each atom, or a function that gives those for each frame.
 * @example const height: PerAtom = (frame) => frame.positions.filter((_, n) => n % 3 === 2);
 */
export type PerAtom =
  'density' | 'count' | 'temperature' | 'vx' | 'vy' | 'vz' | ArrayLike<number> | ((frame: System) => ArrayLike<number>);

/**
 * The chunks, and the atoms that count.
 * @example chunkAverage('density', { by: { slabs: 'z' }, atoms: 'water' })
 */
export interface ChunkOptions {
  readonly by: Chunks;
  /** By default all. */
  readonly atoms?: Atoms;
}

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
 * The average of something over each slab, shell, molecule or selection. A temperature counts only real freedoms.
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

/** The average is Σ top / Σ bottom. The bottom is a number for each atom, or else for each chunk. */
interface Ratio {
  top(atom: number): number;
  bottom?(atom: number): number;
  ofChunk?(chunk: number): number;
}

function ratioOf(value: PerAtom, system: System, masses: Float64Array, division: Division, frame: Frame): Ratio {
  if (value === 'count') return { top: () => 1, ofChunk: () => 1 };
  if (value === 'density') {
    const { volume } = division;
    if (!volume)
      throw new HolonomError('chunkAverage: a density needs chunks that have a volume, which are slabs and shells.');
    return { top: (atom) => masses[atom] / GRAM_PER_CM3, ofChunk: (chunk) => volume(frame, chunk) };
  }
  if (typeof value !== 'string') {
    const values = typeof value === 'function' ? value(withState(system, frame)) : value;
    if (values?.length === masses.length && Array.from(values).every(Number.isFinite))
      return { top: (atom) => values[atom], bottom: () => 1 };
    throw new HolonomError(
      `chunkAverage needs a finite number for each of the ${masses.length} atoms, not ${show(values)}.`,
    );
  }
  const { velocities: v } = frame;
  if (!v) throw new HolonomError(`chunkAverage needs velocities for '${value}', and these frames have none.`);
  if (value !== 'temperature')
    return { top: (atom) => v[3 * atom + 'xyz'.indexOf(value[1])], bottom: (atom) => Math.sign(masses[atom]) };
  const degreesOfFreedom = frame.degreesOfFreedom();
  const top = (atom: number): number =>
    (masses[atom] * (v[3 * atom] ** 2 + v[3 * atom + 1] ** 2 + v[3 * atom + 2] ** 2)) / (KCAL_PER_MOL * BOLTZMANN);
  return { top, bottom: (atom) => degreesOfFreedom[atom] };
}

export function startChunks({ value, by, atoms }: ChunkAverage, { system }: Source): Accumulator {
  const [division, members, { masses }] = [
    divisionOf(system, by),
    distinctAtoms(structureOf(system), atoms, 'chunkAverage'),
    system,
  ];
  const { xTitle, xUnit, x, labels } = division;
  const blocks = new Blocks(2 * x.length);
  return {
    add(frame) {
      const [{ top, bottom, ofChunk }, chunks, sums] = [
        ratioOf(value, system, masses, division, frame),
        division.assign(frame),
        blocks.next(),
      ];
      const fitting = Math.min(x.length, division.fitting?.(frame) ?? x.length);
      for (const atom of members) {
        if (chunks[atom] < 0 || chunks[atom] >= fitting) continue;
        sums[chunks[atom]] += top(atom);
        if (bottom) sums[x.length + chunks[atom]] += bottom(atom);
      }
      for (let chunk = 0; ofChunk && chunk < fitting; chunk++) sums[x.length + chunk] += ofChunk(chunk);
    },
    result() {
      const points = pointsOf(blocks.estimates((sums) => x.map((_, chunk) => sums[chunk] / sums[x.length + chunk])));
      const name = typeof value === 'string' ? { title: value, unit: UNITS[value] } : { title: 'average', unit: '' };
      return { ...name, xTitle, xUnit, x: division.x, labels, ...points };
    },
  };
}
