/** Alchemy: U(λ) = Σ wₖ(λ)·Uₖ over whole force fields, each on some of the atoms, plus soft cores for atoms that vanish. */

import type { ForceField } from '../../core/force-field.js';
import type { Tuples } from '../../core/tuples.js';
import type { LennardJones } from '../lennard-jones-coulomb/lennard-jones.js';

export interface AlchemicalMixing {
  readonly lambda: number;
  /** 0 for the energy. With 1 or 2, energies, forces and virial are its derivatives by λ. */
  readonly order: 0 | 1 | 2;
  readonly parts: readonly AlchemicalPart[];
  readonly softCores: readonly SoftCore[];
  /** The λ at which samples also give the energy. */
  readonly others: readonly number[];
}

export interface AlchemicalPart {
  readonly forceField: ForceField;
  /** The place of each of its atoms in the whole system. */
  readonly atoms: Int32Array;
  readonly weight: Weight;
}

/** The Lennard-Jones pairs of atoms that vanish, and the whole dispersion correction. soft-core.ts has the formula. */
export interface SoftCore {
  readonly weight: Weight;
  readonly softness: number;
  /** Its `types` are those of `atoms`. */
  readonly lennardJones: LennardJones & { readonly cutoff: number };
  /** Places in the whole system. The first `vanishing` pair with all the others. */
  readonly atoms: Int32Array;
  readonly vanishing: number;
  /** Numbered as `atoms` is. */
  readonly exclusions: Tuples;
}

export type Switch = 'linear' | 'smoothstep' | 'smootherstep' | 'sine';

/** Each rises from 0 to 1 as x does, and gives its first two derivatives too. */
const SWITCHES: Record<Switch, (x: number) => number[]> = {
  linear: (x) => [x, 1, 0],
  smoothstep: (x) => [x * x * (3 - 2 * x), 6 * x * (1 - x), 6 - 12 * x],
  smootherstep: (x) => [x ** 3 * (10 - x * (15 - 6 * x)), 30 * (x * (1 - x)) ** 2, 60 * x * (1 - x) * (1 - 2 * x)],
  sine: (x) => [
    (1 - Math.cos(Math.PI * x)) / 2,
    (Math.PI / 2) * Math.sin(Math.PI * x),
    (Math.PI ** 2 / 2) * Math.cos(Math.PI * x),
  ],
};

/** A range of λ over which a switch rises. */
export interface LambdaStage {
  readonly from: number;
  readonly to: number;
  readonly shape: Switch;
}

/** It rises in one stage and falls in a later one. Without the first it starts at 1, and without the second it stays. */
export interface Weight {
  readonly rises?: LambdaStage;
  readonly falls?: LambdaStage;
}

function switched({ from, to, shape }: LambdaStage, lambda: number, fromBelow: boolean): number[] {
  const below = fromBelow || lambda === 1;
  if (below ? lambda <= from : lambda < from) return [0, 0, 0];
  if (below ? lambda > to : lambda >= to) return [1, 0, 0];
  return SWITCHES[shape]((lambda - from) / (to - from)).map((value, order) => value / (to - from) ** order);
}

/** w, w′ and w″. Where two stages meet, the derivatives are those of the later, unless asked for from below. */
export function weightAt({ rises, falls }: Weight, lambda: number, fromBelow = false): number[] {
  const up = rises ? switched(rises, lambda, fromBelow) : [1, 0, 0];
  const down = falls ? switched(falls, lambda, fromBelow) : [0, 0, 0];
  return up.map((value, order) => value - down[order]);
}

/** What a part's energies, forces and virial are multiplied by. */
export function factorOf({ lambda, order }: AlchemicalMixing, { weight }: AlchemicalPart): number {
  return weightAt(weight, lambda)[order];
}

/** The λ at which stages begin and end, in order. */
export function cornersOf({ parts, softCores }: AlchemicalMixing): number[] {
  const stages = [...parts, ...softCores].flatMap(({ weight }) => [weight.rises ?? [], weight.falls ?? []].flat());
  return [...new Set([0, 1, ...stages.flatMap(({ from, to }) => [from, to])])].sort((a, b) => a - b);
}
