/**
 * Alchemical mixing: U(λ) = Σ wₖ(λ)·Uₖ over whole force fields, each on some of the atoms, plus soft-core Lennard-Jones
 * for atoms that vanish.
 */
import { gatherRows } from '../../core/structure.js';
import { adjustImages, type Tuples } from '../../core/tuples.js';
import { countOf, rounded } from '../common/describe.js';
import type { ForceDefinition, ForceFieldPart } from '../interface/force.js';
import type { LennardJones } from '../lennard-jones-coulomb/lennard-jones.js';
import { factorOf, type Weight, weightAt } from './weights.js';

export interface AlchemicalMixing {
  readonly kind: 'alchemical';
  readonly lambda: number;
  /** 0 for the energy. With 1 or 2, energies, forces and virial are that derivative with respect to λ. */
  readonly order: 0 | 1 | 2;
  readonly parts: readonly AlchemicalPart[];
  readonly softCores: readonly SoftCore[];
  /** The other values of λ at which samples also give the energy. */
  readonly others: readonly number[];
}

export interface AlchemicalPart extends ForceFieldPart {
  readonly weight: Weight;
}

/** The Lennard-Jones pairs of atoms that vanish, and the whole tail correction. soft-core.ts has the formula. */
export interface SoftCore {
  readonly weight: Weight;
  readonly softness: number;
  /** Its `types` are those of `atoms`. */
  readonly lennardJones: LennardJones & { readonly cutoff: number };
  /** Indices in the whole system. The first `vanishing` of them pair with all the others. */
  readonly atoms: Int32Array;
  readonly vanishing: number;
  /** By index in `atoms`. */
  readonly exclusions: Tuples;
}

export const alchemicalForce: ForceDefinition<AlchemicalMixing> = {
  kind: 'alchemical',
  order: 90,
  singleton: 'dual topology',
  termNames: ({ softCores }) => (softCores.length > 0 ? ['lennardJones'] : []),
  describe: (mixing, describe) => [
    ...mixing.parts.flatMap((part) => [
      `${rounded(factorOf(mixing, part))} times, on ${countOf(part.atoms.length, 'atom')}:`,
      ...describe(part.forceField).map((line) => `  ${line}`),
    ]),
    ...mixing.softCores
      .filter(({ vanishing }) => vanishing > 0)
      .map(
        ({ vanishing, weight }) =>
          `soft cores of ${countOf(vanishing, 'atom')}, at a weight of ${rounded(weightAt(weight, mixing.lambda)[0])}`,
      ),
  ],
  shift: (mixing, shifts) => ({
    ...mixing,
    softCores: mixing.softCores.map((core) => ({
      ...core,
      exclusions: adjustImages(core.exclusions, gatherRows(shifts, [...core.atoms], 3)),
    })),
  }),
  configurationKey: ({ softCores }) => softCores.map(({ exclusions }) => exclusions.images),
  nested: {
    partsOf: ({ parts }) => parts,
    withForceFields: (mixing, forceFields) => ({
      ...mixing,
      parts: mixing.parts.map((part, k) => ({ ...part, forceField: forceFields[k] })),
    }),
  },
  reference: () => import('./reference.js'),
  cpu: () => import('./cpu.js'),
  gpu: () => import('./gpu.js'),
};
