/** The weights w(λ) of alchemical mixing, and their derivatives. */
import type { AlchemicalMixing, AlchemicalPart } from './index.js';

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
