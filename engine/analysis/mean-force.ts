/** The multipliers of chosen rows at each sample, with the factors that turn them into free-energy gradients. */

import type { ConstraintEquation } from '../constraints/equation.js';
import { ConstraintForces, type Phase } from '../constraints/forces.js';
import type { IndependenceAnalysis } from '../constraints/independence.js';
import type { Block } from '../constraints/plan.js';
import type { Snapshot } from '../core/backend.js';
import { Piston } from '../core/piston.js';
import type { Plan } from '../core/plan.js';
import { identity } from '../math/matrix3.js';
import { conjugateStrain, isCellParameter } from './cell-forces.js';
import type { Observer } from './observer.js';

export interface ForceSample {
  readonly multiplier: number;
  /** NaN in a dense network. */
  readonly logWeight: number;
  /** NaN there, and past `MOST_MEAN_FORCES`. */
  readonly correction: number;
}

/** Each row's factors take two factorisations of its cluster, so they are worked out for this many rows at most. */
export const MOST_MEAN_FORCES = 32;

interface Watched {
  readonly forces: ConstraintForces;
  readonly withPiston: boolean;
  readonly rows: readonly { readonly id: number; readonly index: number; readonly blueMoon: boolean }[];
}

export class MeanForceSampler {
  /** For a wanted row that cannot change by itself: the redundant rows that would have to follow it. */
  readonly undetermined: Map<number, readonly ConstraintEquation[]> = new Map();
  private readonly watched: Watched[] = [];
  /** Parameters of a cell that has no barostat. Their force is the stress that is conjugate to them. */
  private readonly ofFixedCell: ConstraintEquation[];

  /** `wanted` has the ids of rows, each with whether its blue-moon factors are needed whatever they cost. */
  constructor(
    { constraints, barostat }: Plan,
    { clusters, redundant }: IndependenceAnalysis,
    private readonly observer: Observer,
    wanted: ReadonlyMap<number, boolean>,
    start: Snapshot,
  ) {
    const blocks: Block[] = clusters.filter(({ tied }) => !(tied && barostat)).map(({ block }) => block);
    this.ofFixedCell = barostat ? [] : redundant.filter(isCellParameter);
    for (const block of constraints.cellBlock ? [...blocks, constraints.cellBlock] : blocks) {
      const chosen = block.equations.flatMap(({ id }, index) => (wanted.has(id) ? [{ id, index }] : []));
      if (chosen.length === 0) continue;
      const piston =
        barostat && block.strains ? new Piston(barostat.motion, barostat.reference, barostat.mass) : undefined;
      const forces = new ConstraintForces(block, constraints.inverseMasses, piston, ({ id }) => wanted.has(id));
      forces.visit(this.phaseOf(start, piston !== undefined));
      const rows = chosen.map((row) => ({
        ...row,
        blueMoon: chosen.length <= MOST_MEAN_FORCES || wanted.get(row.id) === true,
      }));
      for (const { id, index } of redundant.length ? rows.filter(({ blueMoon }) => blueMoon) : []) {
        const followers = forces.followers(index, redundant);
        if (followers.length) this.undetermined.set(id, followers);
      }
      this.watched.push({
        forces,
        withPiston: piston !== undefined,
        rows: rows.filter(({ id }) => !this.undetermined.has(id)),
      });
    }
  }

  private phaseOf(snapshot: Snapshot, withPiston: boolean): Phase {
    const { positions, velocities, strain, strainRate, cell = identity() } = snapshot.state;
    const piston = withPiston ? { strain, strainRate, stress: this.observer.pistonStress(snapshot, cell) } : undefined;
    return { positions, velocities, forces: snapshot.evaluation.forces, cell, piston };
  }

  /** By the row's id. */
  sample(snapshot: Snapshot): Map<number, ForceSample> {
    const samples = new Map<number, ForceSample>();
    const { cell, velocities } = snapshot.state;
    if (cell && this.ofFixedCell.length) {
      const stress = this.observer.stress(snapshot, velocities, cell);
      for (const row of this.ofFixedCell) {
        const multiplier = conjugateStrain(row, cell).reduce((sum, strain, n) => sum - strain * stress[n], 0);
        samples.set(row.id, { multiplier, logWeight: 0, correction: 0 });
      }
    }
    for (const { forces, withPiston, rows } of this.watched) {
      const multipliers = forces.visit(this.phaseOf(snapshot, withPiston)).multipliers();
      const chosen = rows.flatMap(({ index, blueMoon }) => (blueMoon ? [index] : []));
      const { logWeight, corrections } = forces.blueMoon(chosen);
      for (const { id, index } of rows) {
        samples.set(id, {
          multiplier: multipliers[index],
          logWeight,
          correction: corrections[chosen.indexOf(index)] ?? Number.NaN,
        });
      }
    }
    return samples;
  }
}
