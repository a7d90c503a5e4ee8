/**
 * Bonded terms: U = Σ formula(positions of a tuple of atoms; its parameters), in kcal/mol, Å and radians. potentials.ts
 * has the force fields' formulas and their papers. Scaled 1-4 pairs, restraints and grid fields are bonded terms too.
 */

import { formatCount } from '../../core/format.js';
import { adjustImages } from '../../core/tuples.js';
import { filterTuples, inverseIndex } from '../common/renumber.js';
import type { ForceDefinition } from '../interface/force.js';
import type { BondedTerms } from './terms.js';

/** A force field has one of these at most, so that the GPU evaluates all its lists in one dispatch. */
export interface Bonded {
  readonly kind: 'bonded';
  readonly lists: readonly BondedTerms[];
}

export const bondedForce: ForceDefinition<Bonded> = {
  kind: 'bonded',
  order: 10,
  termNames: ({ lists }) => lists.map(({ name }) => name),
  describe: ({ lists }) =>
    lists.filter(({ count }) => count > 0).map(({ name, count }) => `${name}: ${formatCount(count, 'bonded term')}`),
  restrict({ kind, lists }, atoms, atomCount) {
    const indices = inverseIndex(atoms, atomCount);
    const isInside = (tuple: Int32Array): boolean => tuple.every((atom) => indices[atom] >= 0);
    const remaining = lists.map((list) => filterTuples(list, isInside, indices)).filter(({ count }) => count > 0);
    return remaining.length > 0 ? { kind, lists: remaining } : undefined;
  },
  shift: ({ kind, lists }, shifts) => ({
    kind,
    lists: lists.map((list) => adjustImages(list, shifts, list.formula.absolute)),
  }),
  configurationKey: ({ lists }) => lists.map(({ images }) => images),
  conservesMomentum: ({ lists }) => !lists.some(({ formula }) => formula.absolute),
  timelines: ({ lists }) => lists.flatMap(({ timelines = [] }) => timelines),
  reference: () => import('./reference.js'),
  cpu: () => import('./cpu.js'),
  gpu: () => import('./gpu.js'),
};
