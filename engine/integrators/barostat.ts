import { Rattle } from '../constraints/rattle.js';
import { Piston } from '../core/piston.js';
import type { Barostat, Plan } from '../core/plan.js';
import { type Matrix3, multiply } from '../math/matrix3.js';
import type { Team } from '../runtime/cpu/team.js';
import { Centres, type Flight } from './centres.js';
import type { Share } from './share.js';

/**
 * The motion of the cell, and of the atoms with it. Every team member has its own copy of the piston. The first member
 * solves the constraints that involve the cell, and tells the others the outcome.
 */
export class CellDynamics {
  readonly piston: Piston;
  /** Only the first member has this. */
  readonly rattle?: Rattle;
  /** What pushes the piston besides motion and the outside: the virial of the centres. */
  readonly virial: Matrix3 = new Float64Array(9);
  private readonly centres: Centres;
  private readonly tied: Centres;
  private readonly constrained: boolean;
  private readonly timestep: number;
  private readonly half: number;

  /** The piston as the drift began, and the tied atoms; SHAKE corrects these velocities. */
  private readonly strainBefore: Float64Array;
  private readonly modesBefore: Float64Array;
  private readonly inverseBefore: Matrix3 = new Float64Array(9);
  private readonly before: Flight;
  /** The piston's velocity in the middle of the step. */
  private readonly flightVelocity: Float64Array;
  private readonly freeKinetic: Matrix3 = new Float64Array(9);
  private readonly kinetic: Matrix3 = new Float64Array(9);
  private readonly product: Matrix3 = new Float64Array(9);

  constructor(
    { masses, constraints, timestep }: Pick<Plan, 'masses' | 'constraints' | 'timestep'>,
    { motion, reference, mass }: Pick<Barostat, 'motion' | 'reference' | 'mass'>,
    private readonly team: Team,
    private readonly share: Share,
    private readonly atoms: Flight,
  ) {
    const { molecules, cellBlock, inverseMasses } = constraints;
    this.piston = new Piston(motion, reference, mass);
    this.centres = new Centres(masses, molecules, share.molecules, share.loneAtoms);
    this.tied = new Centres(masses, molecules, new Int32Array(0), share.tiedAtoms);
    this.constrained = cellBlock !== undefined;
    if (cellBlock && team.rank === 0) this.rattle = new Rattle(cellBlock, inverseMasses, timestep, this.piston);
    this.timestep = timestep;
    this.half = timestep / 2;
    this.strainBefore = this.piston.strain.slice();
    this.modesBefore = this.piston.modes.slice();
    this.flightVelocity = this.piston.velocity.slice();
    const length = share.tiedAtoms.length ? atoms.positions.length : 0;
    this.before = { positions: new Float64Array(length), velocities: new Float64Array(length) };
  }

  /** Takes the atoms' virial after the forces have been computed. */
  takeVirial(atomic: Matrix3, forces: Float64Array): void {
    const { virial } = this;
    virial.fill(0);
    this.centres.subtractInnerVirial(this.atoms.positions, forces, virial);
    this.team.sum(virial);
    for (let n = 0; n < 9; n++) virial[n] += atomic[n];
  }

  /** Moves the cell and this member's atoms through one step. Returns whether the cell's constraints converged. */
  drift(): boolean {
    const { piston, rattle, atoms, before, freeKinetic, kinetic } = this;
    this.strainBefore.set(piston.strain);
    this.modesBefore.set(piston.modes);
    this.inverseBefore.set(piston.inverse);
    const { tiedAtoms } = this.share;
    for (let n = 0; n < tiedAtoms.length; n++) {
      for (let i = 3 * tiedAtoms[n]; i < 3 * tiedAtoms[n] + 3; i++) {
        before.positions[i] = atoms.positions[i];
        before.velocities[i] = atoms.velocities[i];
      }
    }
    freeKinetic.fill(0);
    this.centres.addKineticTensor(atoms.velocities, freeKinetic);
    this.team.sum(freeKinetic);

    const converged = rattle?.shake(atoms.positions, before.velocities, piston.cell, this.tryDrift) ?? true;
    if (!rattle) this.tryDrift();
    // The second half of the motion's push, with the velocities in the new cell: K′ = F⁻¹·K·F⁻ᵀ.
    piston.velocity.set(this.flightVelocity);
    multiply(multiply(piston.contraction, kinetic, this.product), piston.velocityMap, kinetic);
    piston.kick(kinetic, this.half);

    if (this.constrained && this.team.size > 1) {
      this.announce(piston.strain);
      this.announce(piston.velocity);
      piston.move(this.inverseBefore);
    }
    this.centres.fly(piston, this.timestep, atoms, atoms);
    return converged;
  }

  /**
   * Flies the piston and the tied atoms from where they began. The atoms' motion pushes the piston for half a step,
   * and the piston then moves for a whole one. Its starting velocity is left in place, for SHAKE to correct.
   */
  private readonly tryDrift = (): void => {
    const { piston, kinetic, flightVelocity } = this;
    kinetic.set(this.freeKinetic);
    this.tied.addKineticTensor(this.before.velocities, kinetic);
    flightVelocity.set(piston.velocity);
    piston.kick(kinetic, this.half, this.modesBefore, flightVelocity);
    for (let q = 0; q < piston.count; q++) piston.strain[q] = this.strainBefore[q] + this.timestep * flightVelocity[q];
    piston.move(this.inverseBefore);
    this.tied.fly(piston, this.timestep, this.before, this.atoms);
  };

  /** The velocity stage of the cell's constraints. */
  project(countWork: boolean): void {
    this.rattle?.project(this.atoms.velocities, countWork);
    if (this.constrained) this.announce(this.piston.velocity);
  }

  /** Gives every member the first member's values. */
  private announce(values: Float64Array): void {
    if (this.team.rank > 0) values.fill(0);
    this.team.sum(values);
  }
}
