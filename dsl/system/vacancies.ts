/** Taking atoms away, by name or at random. */

import { HolonomError } from '../../engine/errors.js';
import { Random, Stream } from '../../engine/math/random.js';
import { counted } from '../core/messages.js';
import { custom, integer, optional, readOptions, real, withDefault } from '../core/options.js';
import type { Contents } from '../structure/contents.js';
import { structureOf } from '../structure/contents.js';
import { type Atoms, distinctAtoms } from '../structure/resolve-atoms.js';
import { rearranged } from './rearrange.js';
import type { System } from './system.js';

/**
 * How many atoms to take away at random, and from which.
 * @example salt.vacancies({ count: 2, of: 'element Na', seed: 7 })
 */
export interface VacancyOptions {
  /** Give this or `fraction`. */
  count?: number;
  /** The share of the atoms of `of`, rounded to a whole number of them. */
  fraction?: number;
  /** The atoms to choose from; by default all. */
  of?: Atoms;
  /** The same seed chooses the same atoms. The default is 1. */
  seed?: number;
}

const SCHEMA = {
  count: optional(integer('how many atoms to take away', { min: 0 })),
  fraction: optional(real('the share of the atoms to take away', { min: 0, max: 1 })),
  of: withDefault(custom<Atoms>('the atoms to choose from'), 'all'),
  seed: withDefault(integer('the seed of the random numbers', { min: 0 }), 1),
};

/** Each atom draws a number and the lowest go, so a larger count adds to the vacancies of a smaller one. */
export function chooseVacancies(system: System, options: VacancyOptions): number[] {
  const { of, seed, fraction, ...given } = readOptions('vacancies', SCHEMA, options);
  if ((given.count === undefined) === (fraction === undefined))
    throw new HolonomError('vacancies needs either a count or a fraction, as in vacancies({ count: 1 }).');
  const candidates = distinctAtoms(structureOf(system), of, 'vacancies: of');
  const among = counted(candidates.length, 'atom');
  const count = given.count ?? Math.round((fraction as number) * candidates.length);
  if (count > candidates.length)
    throw new HolonomError(`vacancies: count is ${count}, with only ${among} to choose from.`);
  if (fraction && count === 0)
    throw new HolonomError(`vacancies: a fraction ${fraction} of ${among} rounds to none. Repeat the system first.`);
  const random = new Random(seed);
  const draws = new Float64Array(system.atomCount);
  for (const atom of candidates) {
    random.uniforms(Stream.vacancies, 0, atom);
    draws[atom] = random.values[0];
  }
  return candidates.sort((i, j) => draws[i] - draws[j]).slice(0, count);
}

/** The other atoms, in their old order. */
export function removed(contents: Contents, atoms: readonly number[], call: string): Contents {
  const indices = new Int32Array(contents.structure.elements.length);
  for (const atom of atoms) indices[atom] = -1;
  let left = 0;
  for (let atom = 0; atom < indices.length; atom++) if (indices[atom] === 0) indices[atom] = left++;
  if (left === 0) throw new HolonomError(`${call} would take away every atom, but a system needs at least one.`);
  return rearranged(contents, { call, copies: 1, indexOf: (_, atom) => indices[atom], across: () => 0 });
}
