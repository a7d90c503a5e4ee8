/** Removing atoms, by selection or at random. */

import { drawVacancies } from '../../engine/builders/vacancies.js';
import { formatCount } from '../../engine/core/format.js';
import type { Structure } from '../../engine/core/structure.js';
import { HolonomError } from '../../engine/errors.js';
import { custom, integer, optional, readOptions, real, withDefault } from '../core/options.js';
import type { Contents } from '../structure/contents.js';

import { type Atoms, distinctAtoms } from '../structure/resolve-atoms.js';
import { rearrangeAtoms } from './rearrange.js';

/**
 * The options of `system.vacancies`: how many atoms to remove at random, and from which.
 * @example salt.vacancies({ count: 2, of: 'element Na', seed: 7 })
 */
export interface VacancyOptions {
  /** The number of atoms to remove. Give this or `fraction`. */
  count?: number;
  /** The fraction of the atoms of `of` to remove, from 0 to 1. It is rounded to a whole number of atoms. */
  fraction?: number;
  /** The atoms to choose from; by default all. */
  of?: Atoms;
  /**
   * The seed of the random choice. The default is 1. With one seed, a larger count includes the atoms of a smaller one.
   */
  seed?: number;
}

const SCHEMA = {
  count: optional(integer('how many atoms to remove', { min: 0 })),
  fraction: optional(real('the fraction of the atoms to remove', { min: 0, max: 1 })),
  of: withDefault(custom<Atoms>('the atoms to choose from'), 'all'),
  seed: withDefault(integer('the seed of the random numbers', { min: 0 }), 1),
};

/** The atoms that `system.vacancies` removes. */
export function chooseVacancies(structure: Structure, options: VacancyOptions): number[] {
  const { of, seed, fraction, ...given } = readOptions('vacancies', SCHEMA, options);
  if ((given.count === undefined) === (fraction === undefined))
    throw new HolonomError('vacancies needs either a count or a fraction, as in vacancies({ count: 1 }).');
  const candidates = distinctAtoms(structure, of, 'vacancies: of');
  const among = formatCount(candidates.length, 'atom');
  const count = given.count ?? Math.round((fraction as number) * candidates.length);
  if (count > candidates.length)
    throw new HolonomError(`vacancies: count is ${count}, with only ${among} to choose from.`);
  if (fraction && count === 0)
    throw new HolonomError(`vacancies: a fraction ${fraction} of ${among} rounds to none. Repeat the system first.`);
  return drawVacancies(candidates, count, seed);
}

/** The system without some atoms. The others keep their order. `call` is for messages. */
export function removeAtoms(contents: Contents, atoms: readonly number[], call: string): Contents {
  const indices = new Int32Array(contents.structure.elements.length);
  for (const atom of atoms) indices[atom] = -1;
  let left = 0;
  for (let atom = 0; atom < indices.length; atom++) if (indices[atom] === 0) indices[atom] = left++;
  if (left === 0) throw new HolonomError(`${call} would remove every atom, but a system needs at least one.`);
  return rearrangeAtoms(contents, { call, copies: 1, indexOf: (_, atom) => indices[atom], across: () => 0 });
}
