/** Finds which rows say something new, so that the solvers see regular matrices and the freedoms are counted right. */

import { atomsOf } from '../coordinates/collective-variable.js';
import { Piston } from '../core/piston.js';
import type { CellMotion } from '../core/plan.js';
import type { Configuration } from '../core/tuples.js';
import { identity } from '../math/matrix3.js';
import { blockOf, merged } from './blocks.js';
import type { Clustering } from './clustering.js';
import type { ConstraintEquation } from './equation.js';
import { ConstraintMatrix } from './matrix.js';
import { type Block, type ConstraintPlan, shakeBondCount } from './plan.js';
import { errorsOf, type ProjectionTargets, projectAfterPerturbation } from './projection.js';
import { dependentRows, independentPart, rankOf, Singularity } from './rank.js';

export interface IndependenceAnalysis {
  readonly plan: ConstraintPlan;
  /** Each general cluster's rows, without the redundant ones, as a block for a cell that stands still. */
  readonly clusters: readonly { readonly block: Block; readonly tied: boolean }[];
  readonly redundant: readonly ConstraintEquation[];
  /** The freedoms that the constraints take from the atoms, pins included, and those that they take from the piston. */
  readonly atomRank: number;
  readonly pistonRank: number;
}

/** Deferred rows make a full matrix among themselves, so they are tried this many at a time. */
const DEFERRED_AT_ONCE = 50;

/** Checks that dropped rows stay on target when only the goal's rows are held. Returns the configuration tried. */
function confirmRedundant(
  goal: ProjectionTargets,
  dropped: readonly ConstraintEquation[],
  at: Configuration,
): Configuration {
  const nearby = projectAfterPerturbation(goal, at).configuration();
  const errors = errorsOf(dropped, goal.targets, nearby);
  const loose = dropped.find((_, k) => !(errors[k] < 2e-6));
  if (!loose) return nearby;
  // The rows to name are those whose gradients add up to that of the loose one.
  const block = blockOf([...goal.equations, loose], goal.inverseMasses);
  const matrix = new ConstraintMatrix(block, goal.inverseMasses);
  matrix.damping.fill(1e-9);
  matrix.linearise(at.positions, at.cell ?? identity());
  const weights = Float64Array.from(block.equations, (row) => Number(row === loose));
  for (let pass = 0; pass < 2; pass++) matrix.solve(weights);
  const largest = weights.reduce((most, weight) => Math.max(most, Math.abs(weight)), 0);
  const involved = block.equations.filter((row, k) => Math.abs(weights[k]) > 1e-3 * largest || row.sites.length === 0);
  throw new Singularity(atomsOf([loose]).length ? involved : [...goal.equations, loose]);
}

export function analyseIndependence(
  clustering: Clustering,
  targets: Float64Array,
  at: Configuration,
  motion?: CellMotion,
): IndependenceAnalysis {
  const { inverseMasses, waters, shakeClusters: stars, molecules, general } = clustering;
  const parts = general.map(({ equations, tied }) => ({
    ...independentPart(
      equations.filter(({ implied }) => !implied),
      inverseMasses,
      at,
    ),
    tied,
    withPiston: tied && motion !== undefined,
  }));
  const redundant = general.flatMap(({ equations }) => equations.filter(({ implied }) => implied));
  for (const { block, dropped } of parts.filter(({ withPiston, dropped }) => dropped.length && !withPiston)) {
    if (block.equations.length) confirmRedundant({ equations: block.equations, targets, inverseMasses }, dropped, at);
    for (const row of dropped) redundant.push(row);
  }
  const pinned = inverseMasses.filter((inverse) => inverse === 0).length;
  const armCount = shakeBondCount(stars);
  let atomRank = parts.reduce(
    (sum, { block }) => sum + rankOf(block.equations),
    3 * pinned + 3 * waters.count + armCount,
  );
  let pistonRank = 0;
  let cellBlock: Block | undefined;

  if (motion && at.cell) {
    // A row that says nothing new in a fixed cell may still constrain the piston.
    const piston = new Piston(motion, at.cell, 1);
    const open = parts.filter(({ withPiston, dropped }) => withPiston && dropped.length);
    const openRows = open.flatMap(({ block }) => block.equations);
    const candidates = open.flatMap(({ dropped }) => dropped);
    let deferred: ConstraintEquation[] = [];
    for (let first = 0; first < candidates.length; first += DEFERRED_AT_ONCE) {
      deferred.push(...candidates.slice(first, first + DEFERRED_AT_ONCE));
      const block: Block = {
        equations: [...openRows, ...deferred],
        strains: piston.count,
        deferred: deferred.length,
        method: 'direct',
      };
      const dependent = dependentRows(block, inverseMasses, at, { piston });
      deferred = deferred.filter((row) => !dependent.includes(row));
    }
    const dropped = candidates.filter((row) => !deferred.includes(row));
    for (const row of dropped) redundant.push(row);
    const nearby = confirmRedundant(
      { equations: [...openRows, ...deferred], targets, inverseMasses, motion },
      dropped,
      at,
    );

    // A taut chain holds the cell only while it is straight. What counts is what the rows take away in general.
    pistonRank = deferred.length;
    for (const part of open) {
      const kept = [...part.block.equations, ...part.dropped.filter((row) => deferred.includes(row))];
      const gained = independentPart(kept, inverseMasses, nearby).block.equations.length - part.block.equations.length;
      [atomRank, pistonRank] = [atomRank + gained, pistonRank - gained];
      part.block = blockOf(kept, inverseMasses);
    }
    const equations = parts
      .flatMap(({ block, withPiston }) => (withPiston ? block.equations : []))
      .filter((row) => !deferred.includes(row));
    if (equations.length + deferred.length) cellBlock = blockOf(equations, inverseMasses, piston.count, deferred);
  }

  const blocks = merged(parts.filter(({ withPiston }) => !withPiston).map(({ block }) => block));
  return {
    plan: { inverseMasses, waters, shakeClusters: stars, blocks, cellBlock, molecules },
    clusters: parts.map(({ block, tied }) => ({ block, tied })),
    redundant,
    atomRank,
    pistonRank,
  };
}
