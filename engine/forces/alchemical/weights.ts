/** The weights w(λ) of alchemical mixing, and their derivatives. */
import type { AlchemicalMixing, AlchemicalPart } from './index.js';

export type Switch = 'linear' | 'smoothstep' | 'smootherstep' | 'sine';

/** Switching functions, which rise from 0 to 1 as x does. Each returns its value and its first two derivatives. */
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

/** A stage: the range of λ over which a switching function rises from 0 to 1. */
export interface LambdaStage {
  readonly from: number;
  readonly to: number;
  readonly shape: Switch;
}

/**
 * A weight w(λ), which rises from 0 to 1 in one stage and falls to 0 in a later one. Without `rises` it starts at 1,
 * and without `falls` it ends at 1.
 */
export interface Weight {
  readonly rises?: LambdaStage;
  readonly falls?: LambdaStage;
}

function switchAt({ from, to, shape }: LambdaStage, lambda: number, fromBelow: boolean): number[] {
  const below = fromBelow || lambda === 1;
  if (below ? lambda <= from : lambda < from) return [0, 0, 0];
  if (below ? lambda > to : lambda >= to) return [1, 0, 0];
  return SWITCHES[shape]((lambda - from) / (to - from)).map((value, order) => value / (to - from) ** order);
}

/**
 * w, w′ and w″ at λ. At a stage boundary they are the right derivatives, or with `fromBelow` and at λ = 1 the left
 * ones.
 */
export function weightAt({ rises, falls }: Weight, lambda: number, fromBelow = false): number[] {
  const up = rises ? switchAt(rises, lambda, fromBelow) : [1, 0, 0];
  const down = falls ? switchAt(falls, lambda, fromBelow) : [0, 0, 0];
  return up.map((value, order) => value - down[order]);
}

/** The factor on a part's energies, forces and virial: its weight, or the derivative that `order` selects. */
export function partFactor({ lambda, order }: AlchemicalMixing, { weight }: AlchemicalPart): number {
  return weightAt(weight, lambda)[order];
}

/** The λ values at which stages begin and end, in ascending order. dU/dλ may jump there. */
export function stageBoundaries({ parts, softCores }: AlchemicalMixing): number[] {
  const stages = [...parts, ...softCores].flatMap(({ weight }) => [weight.rises ?? [], weight.falls ?? []].flat());
  return [...new Set([0, 1, ...stages.flatMap(({ from, to }) => [from, to])])].sort((a, b) => a - b);
}
