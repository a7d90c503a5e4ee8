import type { ConstraintPlan } from '../constraints/plan.js';
import { Rattle } from '../constraints/rattle.js';
import { settlePositions, settleVelocities } from '../constraints/settle.js';
import { projectStars, shakeStars } from '../constraints/shake.js';
import type { Matrix3 } from '../math/matrix3.js';
import type { Flight } from './centres.js';
import type { Share } from './share.js';

/** Holds the constraints of one team member's clusters, each with its own solver. None of them involves the cell. */
export class Clusters {
  readonly rattles: readonly Rattle[];
  /** The positions of the waters and stars before the drift. */
  private readonly previous: Float64Array;

  constructor(
    private readonly constraints: ConstraintPlan,
    private readonly timestep: number,
    private readonly share: Share,
    private readonly atoms: Flight,
  ) {
    this.rattles = share.blocks.map((block) => new Rattle(block, constraints.inverseMasses, timestep));
    this.previous = new Float64Array(share.smallClusterAtoms.length ? atoms.positions.length : 0);
  }

  /** Notes the directions along which SHAKE will act. The blocks already have theirs, from the last `linearise`. */
  beforeDrift(): void {
    const small = this.share.smallClusterAtoms;
    const { previous } = this;
    const { positions } = this.atoms;
    for (let n = 0; n < small.length; n++) {
      const i = 3 * small[n];
      previous[i] = positions[i];
      previous[i + 1] = positions[i + 1];
      previous[i + 2] = positions[i + 2];
    }
  }

  /** Returns an atom of a cluster that did not converge, or −1. */
  shake(cell: Matrix3): number {
    const { previous, share, rattles } = this;
    const { positions, velocities } = this.atoms;
    const { waters, shakeClusters: stars, inverseMasses } = this.constraints;
    // The velocities gain what SHAKE adds to the positions, over the step.
    this.addPositionsToVelocities(-1);
    let culprit = Math.max(
      settlePositions(waters, share.waters[0], share.waters[1], inverseMasses, previous, positions),
      shakeStars(stars, share.shakeClusters[0], share.shakeClusters[1], inverseMasses, previous, positions),
    );
    this.addPositionsToVelocities(1);
    for (let b = 0; b < rattles.length; b++) {
      if (!rattles[b].shake(positions, velocities, cell)) culprit = rattles[b].culprit();
    }
    return culprit;
  }

  private addPositionsToVelocities(sign: number): void {
    const small = this.share.smallClusterAtoms;
    const { positions, velocities } = this.atoms;
    const perStep = sign / this.timestep;
    for (let n = 0; n < small.length; n++) {
      const i = 3 * small[n];
      velocities[i] += positions[i] * perStep;
      velocities[i + 1] += positions[i + 1] * perStep;
      velocities[i + 2] += positions[i + 2] * perStep;
    }
  }

  project(countWork: boolean): void {
    const { share, rattles } = this;
    const { positions, velocities } = this.atoms;
    const { waters, shakeClusters: stars, inverseMasses } = this.constraints;
    settleVelocities(waters, share.waters[0], share.waters[1], inverseMasses, positions, velocities);
    projectStars(stars, share.shakeClusters[0], share.shakeClusters[1], inverseMasses, positions, velocities);
    for (let b = 0; b < rattles.length; b++) rattles[b].project(velocities, countWork);
  }
}
