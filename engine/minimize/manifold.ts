import type { ConstraintPlan } from '../constraints/plan.js';
import type { Evaluator } from '../core/force-field.js';
import { STRAIN_COUNT } from '../core/piston.js';
import type { CellMotion } from '../core/plan.js';
import type { Configuration } from '../core/tuples.js';
import { CellDynamics } from '../integrators/barostat.js';
import { Clusters } from '../integrators/clusters.js';
import { shareOf } from '../integrators/share.js';
import { KCAL_PER_MOL } from '../math/constants.js';
import { identity, volumeOf } from '../math/matrix3.js';
import { SINGLE_THREAD } from '../runtime/cpu/team.js';

/** A configuration on the constraints. Vectors have three numbers for each atom, then the cell's strains as lengths. */
export interface Point extends Configuration {
  readonly strain: Float64Array;
  readonly energy: number;
  /** U + P·V where the cell relaxes, and otherwise U. This is what is minimised. */
  readonly enthalpy: number;
  /** The part of the force that the constraints leave free. */
  readonly force: Float64Array;
}

export interface Landscape {
  /** Made for atoms that all have mass 1. */
  readonly constraints: ConstraintPlan;
  readonly targets: Float64Array;
  readonly evaluator: Evaluator;
  readonly relaxCell?: { readonly motion: CellMotion; readonly pressure: number };
}

/**
 * The surface on which all constraints hold. It borrows the integrator: with unit masses and a unit time step, a drift
 * with SHAKE is a move along the surface, and RATTLE's velocity stage projects a vector onto it.
 */
export class Manifold {
  private readonly positions: Float64Array;
  private readonly velocities: Float64Array;
  private readonly clusters: Clusters;
  private readonly cell?: CellDynamics;
  /** A strain times this is a length. With √N times the atoms' spacing, it is about as stiff as an atom's position. */
  private readonly lever: number;

  constructor(
    private readonly landscape: Landscape,
    private readonly start: Configuration,
  ) {
    const { constraints, targets, relaxCell } = landscape;
    const atomCount = constraints.inverseMasses.length;
    this.positions = start.positions.slice();
    this.velocities = new Float64Array(3 * atomCount);
    const atoms = { positions: this.positions, velocities: this.velocities };
    const share = shareOf(constraints, SINGLE_THREAD);
    this.clusters = new Clusters(constraints, 1, share, atoms);
    this.lever = start.cell ? Math.sqrt(atomCount) * Math.cbrt(volumeOf(start.cell) / atomCount) : 1;
    if (relaxCell && start.cell) {
      const piston = { motion: relaxCell.motion, reference: start.cell, mass: this.lever ** 2 };
      this.cell = new CellDynamics(
        { masses: new Float64Array(atomCount).fill(1), constraints, timestep: 1 },
        piston,
        SINGLE_THREAD,
        share,
        atoms,
      );
    }
    for (const rattle of this.rattles) rattle.aim({ origin: 0, targets, targetRates: targets.map(() => 0) }, 0);
  }

  private get rattles(): Clusters['rattles'] {
    return this.cell?.rattle ? [...this.clusters.rattles, this.cell.rattle] : this.clusters.rattles;
  }

  private standAt({ positions, strain }: Pick<Point, 'positions' | 'strain'>, vector?: Float64Array): void {
    this.positions.set(positions);
    const strainRate = strain.map((_, q) => (vector?.[positions.length + q] ?? 0) / this.lever);
    this.cell?.piston.load({ strain, strainRate });
    if (vector) this.velocities.set(vector.subarray(0, positions.length));
    for (const { matrix } of this.rattles)
      matrix.linearise(positions, this.cell?.piston.cell ?? this.start.cell ?? identity());
  }

  /** The part of a vector that lies along the surface. */
  tangent(at: Pick<Point, 'positions' | 'strain'>, vector: Float64Array): Float64Array {
    const { inverseMasses } = this.landscape.constraints;
    this.standAt(at, vector);
    for (let i = 0; i < this.velocities.length; i++) if (inverseMasses[Math.floor(i / 3)] === 0) this.velocities[i] = 0;
    this.clusters.project(false);
    this.cell?.project(false);
    const result = new Float64Array(vector.length);
    result.set(this.velocities);
    result.set(this.cell?.piston.velocity.map((rate) => rate * this.lever) ?? [], this.velocities.length);
    return result;
  }

  first(): Promise<Point> {
    const { relaxCell } = this.landscape;
    this.standAt({
      positions: this.start.positions,
      strain: new Float64Array(relaxCell ? STRAIN_COUNT[relaxCell.motion] : 0),
    });
    return this.here();
  }

  /** Where a step leads, or nothing if it is too long for SHAKE. */
  async moved(from: Point, step: Float64Array): Promise<Point | undefined> {
    const { positions, velocities, clusters, cell } = this;
    this.standAt(from, step);
    clusters.beforeDrift();
    if (!cell) for (let i = 0; i < positions.length; i++) positions[i] += velocities[i];
    else if (!cell.drift()) return undefined;
    return clusters.shake(cell?.piston.cell ?? this.start.cell ?? identity()) < 0 ? this.here() : undefined;
  }

  private async here(): Promise<Point> {
    const piston = this.cell?.piston;
    const at = {
      positions: this.positions.slice(),
      cell: piston?.cell.slice() ?? this.start.cell,
      strain: piston?.strain.slice() ?? new Float64Array(0),
    };
    const { terms, forces, virial } = await this.landscape.evaluator.evaluate(at);
    const energy = Object.values(terms).reduce((sum, term) => sum + term, 0);
    const work = piston ? (this.landscape.relaxCell?.pressure ?? 0) * piston.volume : 0;
    const force = new Float64Array(forces.length + at.strain.length);
    force.set(forces);
    if (this.cell && piston) {
      this.cell.takeVirial(virial, forces);
      const stress = this.cell.virial.map((entry, n) => (n % 4 ? entry : entry - work));
      piston.kick(stress, this.lever / KCAL_PER_MOL, piston.modes, force.subarray(forces.length));
    }
    return { ...at, energy, enthalpy: energy + work, force: this.tangent(at, force) };
  }
}
