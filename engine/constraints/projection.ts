/** Moves atoms, and perhaps the cell, from anywhere onto some constraints. */

import { atomsOf } from '../coordinates/collective-variable.js';
import { Piston } from '../core/piston.js';
import type { CellMotion } from '../core/plan.js';
import type { Configuration } from '../core/tuples.js';
import { identity, invert, type Matrix3, multiply, transform, volumeOf } from '../math/matrix3.js';
import { Random, Stream } from '../math/random.js';
import { blockOf } from './blocks.js';
import { type ConstraintEquation, renumbered, shortfall } from './equation.js';
import { evaluatorOf } from './evaluate.js';
import { ConstraintMatrix } from './matrix.js';

export interface ProjectionTargets {
  readonly equations: readonly ConstraintEquation[];
  /** By `Row.id`. */
  readonly targets: Float64Array;
  readonly inverseMasses: Float64Array;
  /** How the cell may move, if at all. */
  readonly motion?: CellMotion;
}

export interface Projection {
  /** Whether every row is on target. If not, this is as near as they come together. */
  readonly reached: boolean;
  /** Each row's shortfall, as a part of its scale. */
  readonly errors: ReadonlyMap<ConstraintEquation, number>;
  /** A whole configuration, in which all other atoms have followed the cell. It may be written over the start. */
  configuration(positions?: Float64Array): Configuration;
}

const CONVERGED = 1e-12;
/** Targets that agree this well, in Å or radians or as a part of their scale, are not in conflict. It is within what the CPU promises. */
const CONSISTENT = { absolute: 4e-7, relative: 3e-8 };
const MAX_ITERATIONS = 150;
/** A torsion turns by this many radians at a time, so that its atoms go round the axis and not through it. */
const LONGEST_TURN = 0.05;

/** Positions of a few atoms, with the strain of the cell. */
interface Point {
  readonly positions: Float64Array;
  readonly strain: Float64Array;
}

function carry(positions: Float64Array, deformation: Matrix3): void {
  for (let i = 0; i < positions.length; i += 3) positions.set(transform(positions.subarray(i, i + 3), deformation), i);
}

class Search {
  readonly atoms: number[];
  readonly start: Point;
  readonly matrix: ConstraintMatrix;
  private readonly inverseMasses: Float64Array;
  /** In the order of the matrix's rows. */
  private readonly targets: Float64Array;
  private readonly piston?: Piston;

  constructor(
    private readonly goal: ProjectionTargets,
    private readonly from: Configuration,
  ) {
    this.atoms = atomsOf(goal.equations);
    this.inverseMasses = Float64Array.from(this.atoms, (atom) => goal.inverseMasses[atom]);
    if (goal.motion && from.cell) {
      // So heavy that the cell moves only as far as the atoms cannot.
      const mass = 1e3 * (1 + this.atoms.length) * volumeOf(from.cell) ** (2 / 3);
      this.piston = new Piston(goal.motion, from.cell, mass);
    }
    const equations = renumbered(goal.equations, this.atoms);
    const ofTheCell = ({ sites }: ConstraintEquation): boolean => sites.length === 0;
    const block = blockOf(
      equations.filter((row) => !ofTheCell(row)),
      this.inverseMasses,
      this.piston?.count,
      equations.filter(ofTheCell),
    );
    this.matrix = new ConstraintMatrix(block, this.inverseMasses, this.piston);
    this.targets = Float64Array.from(block.equations, ({ id }) => goal.targets[id]);
    this.start = {
      positions: Float64Array.from(this.atoms.flatMap((atom) => [...from.positions.subarray(3 * atom, 3 * atom + 3)])),
      strain: new Float64Array(block.strains),
    };
  }

  cellAt({ strain }: Point): Matrix3 {
    this.piston?.strain.set(strain);
    this.piston?.update();
    return this.piston?.cell.slice() ?? this.from.cell ?? identity();
  }

  errorsAt(point: Point, targets: Float64Array = this.targets): Float64Array {
    const { jacobian, block } = this.matrix;
    jacobian.evaluate(point.positions, this.cellAt(point));
    return jacobian.values.map((value, k) => {
      const { period, scale } = block.equations[k];
      return shortfall(value, targets[k], period) / scale;
    });
  }

  reaches(point: Point): boolean {
    const { scales } = this.matrix;
    return this.errorsAt(point).every(
      (error, k) => Math.abs(error) < CONSISTENT[scales[k] === 1 ? 'absolute' : 'relative'],
    );
  }

  /** Where impulses along the gradients lead. */
  private pushed(point: Point, impulses: Float64Array): Point {
    const next = { positions: point.positions.slice(), strain: point.strain.slice() };
    if (this.piston) {
      this.matrix.jacobian.pushPiston(impulses, this.piston, next.strain);
      carry(next.positions, multiply(invert(this.cellAt(point)), this.cellAt(next)));
    }
    this.matrix.jacobian.pushAtoms(impulses, next.positions);
    return next;
  }

  /** Levenberg–Marquardt: Newton steps of least mass-weighted length, damped for as long as they do not help. */
  descend(from: Point, targets: Float64Array = this.targets, iterations = MAX_ITERATIONS, firstDamping = 1e-3): Point {
    const { matrix } = this;
    const { equations } = matrix.block;
    let point = from;
    let errors = this.errorsAt(point, targets);
    let stiffness = 0;
    let [damping, slowSteps] = [firstDamping, 0];
    for (let n = 0; n < iterations && slowSteps < 8 && damping < 1e8 && !within(errors, CONVERGED); n++) {
      if (n === 0) stiffness = this.stiffnessAt(point);
      matrix.damping.set(equations.map(({ scale }) => damping * stiffness * scale * scale));
      matrix.linearise(point.positions, this.cellAt(point));
      const impulses = errors.map((error, k) => error * equations[k].scale);
      matrix.solve(impulses, 1e-4, 200);
      const next = this.pushed(point, impulses);
      const nextErrors = this.errorsAt(next, targets);
      const ratio = costOf(nextErrors) / costOf(errors);
      if (ratio < 1) {
        [point, errors, damping] = [next, nextErrors, Math.max(damping / 5, 1e-13)];
        slowSteps = ratio > 1 - 1e-5 ? slowSteps + 1 : 0;
      } else if (within(errors, 100 * CONVERGED)) break;
      else damping *= 8;
    }
    matrix.damping.fill(0);
    return point;
  }

  /**
   * Moves the targets from the start's values towards their own, in strides that Newton's method can follow, as far as it
   * gets. One long move would tangle a chain, or turn a molecule inside out.
   */
  follow(): Point {
    const { equations } = this.matrix.block;
    const gaps = this.errorsAt(this.start).map((error, k) => error * equations[k].scale);
    let point = this.start;
    const longest = equations.reduce(
      (most, { period }, k) => (period ? Math.min(most, LONGEST_TURN / Math.abs(gaps[k])) : most),
      1,
    );
    for (let [left, stride] = [1, longest]; left > 0 && stride > 2e-3 * longest; ) {
      const then = Math.max(0, left - stride);
      const targets = this.targets.map((target, k) => target - then * gaps[k]);
      const next = this.descend(point, targets, 7, 1e-10);
      if (within(this.errorsAt(next, targets), 1e-6))
        [point, left, stride] = [next, then, Math.min(longest, 1.5 * stride)];
      else stride = Math.min(stride, left) / 4;
    }
    return point;
  }

  /** The size of the constraint matrix's diagonal, against which damping is measured. */
  private stiffnessAt(point: Point): number {
    const { matrix } = this;
    const diagonal = new Float64Array(matrix.block.equations.length);
    matrix.linearise(point.positions, this.cellAt(point));
    matrix.diagonal(diagonal);
    return diagonal.reduce((most, entry, k) => Math.max(most, entry / matrix.block.equations[k].scale ** 2), 1e-9);
  }

  /** Slides along the constraints, back towards the start, for as long as that shortens the move. */
  shorten(from: Point): Point {
    const { matrix, start, inverseMasses } = this;
    const lengthOf = ({ positions }: Point): number =>
      positions.reduce((sum, x, i) => sum + (x - start.positions[i]) ** 2 / (inverseMasses[Math.floor(i / 3)] || 1), 0);
    const impulses = new Float64Array(matrix.block.equations.length);
    let point = from;
    for (let [n, stride] = [0, 1]; n < 30 && stride > 0.1; n++) {
      const back = start.positions.map((x, i) => point.positions[i] - x);
      matrix.linearise(point.positions, this.cellAt(point));
      matrix.jacobian.rates(back, undefined, impulses);
      matrix.solve(impulses);
      matrix.jacobian.pushAtoms(
        impulses.map((impulse) => -impulse),
        back,
      );
      if (within(back, 1e-7)) break;
      const next = this.descend(
        { ...point, positions: point.positions.map((x, i) => x - stride * back[i]) },
        this.targets,
        10,
        1e-10,
      );
      if (within(this.errorsAt(next), 10 * CONVERGED) && lengthOf(next) < lengthOf(point)) point = next;
      else stride /= 2;
    }
    return point;
  }

  /** Shakes the atoms by about `size` Å, and strains the cell by a third of that, the same way every time. */
  jiggled({ positions, strain }: Point, size: number, attempt: number): Point {
    const random = new Random(attempt);
    const noise = (index: number): number => {
      random.normals(Stream.start, 0, index);
      return size * random.values[0];
    };
    return {
      positions: positions.map((x, i) => (this.inverseMasses[Math.floor(i / 3)] > 0 ? x + noise(i) : x)),
      strain: strain.map((q, k) => q + noise(positions.length + k) / 3),
    };
  }

  outcome(point: Point): Projection {
    const errors = this.errorsAt(point);
    const byId = new Map(this.matrix.block.equations.map(({ id }, k) => [id, errors[k]]));
    const { from, atoms, piston } = this;
    const cell = from.cell && this.cellAt(point);
    return {
      reached: this.reaches(point),
      errors: new Map(this.goal.equations.map((row) => [row, byId.get(row.id) ?? Number.NaN])),
      configuration(positions = from.positions.slice()): Configuration {
        if (cell && piston && point.strain.some((q) => q !== 0))
          carry(positions, multiply(invert(piston.reference), cell));
        for (const [k, atom] of atoms.entries()) positions.set(point.positions.subarray(3 * k, 3 * k + 3), 3 * atom);
        return { positions, cell };
      },
    };
  }
}

function costOf(errors: Float64Array): number {
  return errors.reduce((sum, error) => sum + error * error, 0);
}

function within(values: Float64Array, limit: number): boolean {
  return values.every((value) => Math.abs(value) < limit);
}

/** Reaches the targets by the smallest mass-weighted move. */
export function projectOntoConstraints(goal: ProjectionTargets, from: Configuration): Projection {
  const search = new Search(goal, from);
  let point = search.descend(search.follow());
  // A symmetric start, such as three atoms in a line or a cell with right angles, can be a saddle where no gradient leads on.
  if (!search.reaches(point)) {
    const retried = search.descend(search.jiggled(point, 0.1, 1));
    if (costOf(search.errorsAt(retried)) < costOf(search.errorsAt(point))) point = retried;
  }
  // The very smallest move for a torsion would put its atoms on its axis.
  const shortenable = !goal.motion && !goal.equations.some(({ period }) => period);
  return search.outcome(search.reaches(point) && shortenable && point !== search.start ? search.shorten(point) : point);
}

/** A nearby configuration that also meets the targets, but has none of the start's symmetry. */
export function projectAfterPerturbation(goal: ProjectionTargets, from: Configuration): Projection {
  const search = new Search(goal, from);
  return search.outcome(search.descend(search.jiggled(search.start, 0.03, 2)));
}

/** How far each row is from its target, as a part of its scale. */
export function errorsOf(
  equations: readonly ConstraintEquation[],
  targets: Float64Array,
  configuration: Configuration,
): Float64Array {
  const values = evaluatorOf(equations)(configuration);
  return values.map(
    (value, k) => Math.abs(shortfall(value, targets[equations[k].id], equations[k].period)) / equations[k].scale,
  );
}
