/**
 * Projection onto the constraints: moves the atoms, and the cell if allowed, from any configuration to a nearby one
 * with σ = target. Unlike SHAKE it assumes neither a small move nor independent, consistent equations.
 */

import { atomsOf } from '../coordinates/collective-variable.js';
import { Piston } from '../core/piston.js';
import type { CellMotion } from '../core/plan.js';
import type { Configuration } from '../core/tuples.js';
import { identity, invert, type Matrix3, multiply, transformed, volumeOf } from '../math/matrix3.js';
import { Random, Stream } from '../math/random.js';
import { blockOf } from './blocks.js';
import { type ConstraintEquation, periodicDifference, renumberAtoms } from './equation.js';
import { evaluatorOf } from './evaluate.js';
import { ConstraintMatrix } from './matrix.js';

export interface ProjectionProblem {
  readonly equations: readonly ConstraintEquation[];
  /** Indexed by `ConstraintEquation.id`. */
  readonly targets: Float64Array;
  readonly inverseMasses: Float64Array;
  /** How the cell may move, if at all. */
  readonly motion?: CellMotion;
}

export interface Projection {
  /** Whether every equation is on target. If not, the result is a least-squares compromise. */
  readonly reached: boolean;
  /** Each equation's target − value, as a fraction of its scale. */
  readonly errors: ReadonlyMap<ConstraintEquation, number>;
  /**
   * The full configuration, with all other atoms scaled along with the cell. Pass the start's positions to reuse them.
   */
  configuration(positions?: Float64Array): Configuration;
}

const CONVERGED = 1e-12;
/**
 * Targets that can be met this closely, in Å or radians or as a fraction of their scale, are not in conflict. It is
 * within the CPU's tolerance for constraints.
 */
const CONSISTENT = { absolute: 4e-7, relative: 3e-8 };
const MAX_ITERATIONS = 150;
/** The largest change of a torsion in one continuation step, so that its atoms go round the axis and not through it. */
const MAX_TORSION_STEP = 0.05;

/** The positions of the constrained atoms, and the piston's coordinates. */
interface Iterate {
  readonly positions: Float64Array;
  readonly strain: Float64Array;
}

function deform(positions: Float64Array, deformation: Matrix3): void {
  positions.set(transformed(positions, deformation));
}

class ProjectionSolver {
  readonly atoms: number[];
  readonly start: Iterate;
  readonly matrix: ConstraintMatrix;
  private readonly inverseMasses: Float64Array;
  /** In the order of the matrix's rows. */
  private readonly targets: Float64Array;
  private readonly piston?: Piston;

  constructor(
    private readonly problem: ProjectionProblem,
    private readonly from: Configuration,
  ) {
    this.atoms = atomsOf(problem.equations);
    this.inverseMasses = Float64Array.from(this.atoms, (atom) => problem.inverseMasses[atom]);
    if (problem.motion && from.cell) {
      // So heavy that the cell moves only as far as the atoms cannot.
      const mass = 1e3 * (1 + this.atoms.length) * volumeOf(from.cell) ** (2 / 3);
      this.piston = new Piston(problem.motion, from.cell, mass);
    }
    const equations = renumberAtoms(problem.equations, this.atoms);
    const isCellEquation = ({ sites }: ConstraintEquation): boolean => sites.length === 0;
    const block = blockOf(
      equations.filter((equation) => !isCellEquation(equation)),
      this.inverseMasses,
      this.piston?.count,
      equations.filter(isCellEquation),
    );
    this.matrix = new ConstraintMatrix(block, this.inverseMasses, this.piston);
    this.targets = Float64Array.from(block.equations, ({ id }) => problem.targets[id]);
    this.start = {
      positions: Float64Array.from(this.atoms.flatMap((atom) => [...from.positions.subarray(3 * atom, 3 * atom + 3)])),
      strain: new Float64Array(block.strains),
    };
  }

  cellAt({ strain }: Iterate): Matrix3 {
    this.piston?.strain.set(strain);
    this.piston?.update();
    return this.piston?.cell.slice() ?? this.from.cell ?? identity();
  }

  errorsAt(point: Iterate, targets: Float64Array = this.targets): Float64Array {
    const { jacobian, block } = this.matrix;
    jacobian.evaluate(point.positions, this.cellAt(point));
    return jacobian.values.map((value, k) => {
      const { period, scale } = block.equations[k];
      return periodicDifference(value, targets[k], period) / scale;
    });
  }

  isOnTarget(point: Iterate): boolean {
    const { scales } = this.matrix;
    return this.errorsAt(point).every(
      (error, k) => Math.abs(error) < CONSISTENT[scales[k] === 1 ? 'absolute' : 'relative'],
    );
  }

  /** The iterate after the displacements M⁻¹·Jᵀ·λ of the atoms and Bᵀ·λ/W of the piston. */
  private applyImpulses(point: Iterate, impulses: Float64Array): Iterate {
    const next = { positions: point.positions.slice(), strain: point.strain.slice() };
    if (this.piston) {
      this.matrix.jacobian.applyToPiston(impulses, this.piston, next.strain);
      deform(next.positions, multiply(invert(this.cellAt(point)), this.cellAt(next)));
    }
    this.matrix.jacobian.applyToAtoms(impulses, next.positions);
    return next;
  }

  /**
   * Levenberg–Marquardt iteration. Each step solves (G + μ·D)·λ = target − σ, where D holds the squared scales, and
   * moves by M⁻¹·Jᵀ·λ. For μ = 0 that is the Newton step of least mass-weighted length. The damping μ falls after a
   * step that lowers the residuals, and rises after one that does not.
   */
  levenbergMarquardt(
    from: Iterate,
    targets: Float64Array = this.targets,
    iterations = MAX_ITERATIONS,
    firstDamping = 1e-3,
  ): Iterate {
    const { matrix } = this;
    const { equations } = matrix.block;
    let point = from;
    let errors = this.errorsAt(point, targets);
    let largestDiagonal = 0;
    let [damping, slowSteps] = [firstDamping, 0];
    for (let n = 0; n < iterations && slowSteps < 8 && damping < 1e8 && !allBelow(errors, CONVERGED); n++) {
      if (n === 0) largestDiagonal = this.largestDiagonalAt(point);
      matrix.damping.set(equations.map(({ scale }) => damping * largestDiagonal * scale * scale));
      matrix.linearise(point.positions, this.cellAt(point));
      const impulses = errors.map((error, k) => error * equations[k].scale);
      matrix.solve(impulses, 1e-4, 200);
      const next = this.applyImpulses(point, impulses);
      const nextErrors = this.errorsAt(next, targets);
      const ratio = sumOfSquares(nextErrors) / sumOfSquares(errors);
      if (ratio < 1) {
        [point, errors, damping] = [next, nextErrors, Math.max(damping / 5, 1e-13)];
        slowSteps = ratio > 1 - 1e-5 ? slowSteps + 1 : 0;
      } else if (allBelow(errors, 100 * CONVERGED)) break;
      else damping *= 8;
    }
    matrix.damping.fill(0);
    return point;
  }

  /**
   * Numerical continuation: moves the targets from the start's values to their own, in strides small enough for
   * Newton's method, and returns the last iterate that converged. One long move could tangle a chain or invert a chiral
   * centre.
   */
  continuation(): Iterate {
    const { equations } = this.matrix.block;
    const gaps = this.errorsAt(this.start).map((error, k) => error * equations[k].scale);
    let point = this.start;
    const longest = equations.reduce(
      (most, { period }, k) => (period ? Math.min(most, MAX_TORSION_STEP / Math.abs(gaps[k])) : most),
      1,
    );
    for (let [left, stride] = [1, longest]; left > 0 && stride > 2e-3 * longest; ) {
      const nextLeft = Math.max(0, left - stride);
      const targets = this.targets.map((target, k) => target - nextLeft * gaps[k]);
      const next = this.levenbergMarquardt(point, targets, 7, 1e-10);
      if (allBelow(this.errorsAt(next, targets), 1e-6))
        [point, left, stride] = [next, nextLeft, Math.min(longest, 1.5 * stride)];
      else stride = Math.min(stride, left) / 4;
    }
    return point;
  }

  /** The largest scaled diagonal element of G, which is the unit of the damping. */
  private largestDiagonalAt(point: Iterate): number {
    const { matrix } = this;
    const diagonal = new Float64Array(matrix.block.equations.length);
    matrix.linearise(point.positions, this.cellAt(point));
    matrix.diagonal(diagonal);
    return diagonal.reduce((most, entry, k) => Math.max(most, entry / matrix.block.equations[k].scale ** 2), 1e-9);
  }

  /**
   * Slides along the constraint surface towards the start, for as long as that shortens the mass-weighted displacement.
   */
  minimiseDisplacement(from: Iterate): Iterate {
    const { matrix, start, inverseMasses } = this;
    const squaredDisplacement = ({ positions }: Iterate): number =>
      positions.reduce((sum, x, i) => sum + (x - start.positions[i]) ** 2 / (inverseMasses[Math.floor(i / 3)] || 1), 0);
    const impulses = new Float64Array(matrix.block.equations.length);
    let point = from;
    for (let [n, stride] = [0, 1]; n < 30 && stride > 0.1; n++) {
      const tangentOffset = start.positions.map((x, i) => point.positions[i] - x);
      matrix.linearise(point.positions, this.cellAt(point));
      matrix.jacobian.rates(tangentOffset, undefined, impulses);
      matrix.solve(impulses);
      matrix.jacobian.applyToAtoms(
        impulses.map((impulse) => -impulse),
        tangentOffset,
      );
      if (allBelow(tangentOffset, 1e-7)) break;
      const next = this.levenbergMarquardt(
        { ...point, positions: point.positions.map((x, i) => x - stride * tangentOffset[i]) },
        this.targets,
        10,
        1e-10,
      );
      if (allBelow(this.errorsAt(next), 10 * CONVERGED) && squaredDisplacement(next) < squaredDisplacement(point))
        point = next;
      else stride /= 2;
    }
    return point;
  }

  /** Adds reproducible Gaussian noise: `size` Å to the movable atoms, and a third of that number to the strains. */
  perturb({ positions, strain }: Iterate, size: number, attempt: number): Iterate {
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

  resultAt(point: Iterate): Projection {
    const errors = this.errorsAt(point);
    const byId = new Map(this.matrix.block.equations.map(({ id }, k) => [id, errors[k]]));
    const { from, atoms, piston } = this;
    const cell = from.cell && this.cellAt(point);
    return {
      reached: this.isOnTarget(point),
      errors: new Map(this.problem.equations.map((equation) => [equation, byId.get(equation.id) ?? Number.NaN])),
      configuration(positions = from.positions.slice()): Configuration {
        if (cell && piston && point.strain.some((q) => q !== 0))
          deform(positions, multiply(invert(piston.reference), cell));
        for (const [k, atom] of atoms.entries()) positions.set(point.positions.subarray(3 * k, 3 * k + 3), 3 * atom);
        return { positions, cell };
      },
    };
  }
}

function sumOfSquares(errors: Float64Array): number {
  return errors.reduce((sum, error) => sum + error * error, 0);
}

function allBelow(values: Float64Array, limit: number): boolean {
  return values.every((value) => Math.abs(value) < limit);
}

/** Meets the targets by the smallest mass-weighted displacement. */
export function projectOntoConstraints(problem: ProjectionProblem, from: Configuration): Projection {
  const solver = new ProjectionSolver(problem, from);
  let point = solver.levenbergMarquardt(solver.continuation());
  // A symmetric start, such as three atoms in a line or a cell with right angles, can be a saddle point of the
  // residuals. A small perturbation breaks the symmetry.
  if (!solver.isOnTarget(point)) {
    const retried = solver.levenbergMarquardt(solver.perturb(point, 0.1, 1));
    if (sumOfSquares(solver.errorsAt(retried)) < sumOfSquares(solver.errorsAt(point))) point = retried;
  }
  // For a torsion, the smallest displacement would put its atoms on its axis.
  const canShorten = !problem.motion && !problem.equations.some(({ period }) => period);
  return solver.resultAt(
    solver.isOnTarget(point) && canShorten && point !== solver.start ? solver.minimiseDisplacement(point) : point,
  );
}

/** A generic configuration near the start: it also meets the targets, but has none of the start's symmetry. */
export function projectAfterPerturbation(problem: ProjectionProblem, from: Configuration): Projection {
  const solver = new ProjectionSolver(problem, from);
  return solver.resultAt(solver.levenbergMarquardt(solver.perturb(solver.start, 0.03, 2)));
}

/** |target − value| for each equation, as a fraction of its scale. */
export function errorsOf(
  equations: readonly ConstraintEquation[],
  targets: Float64Array,
  configuration: Configuration,
): Float64Array {
  const values = evaluatorOf(equations)(configuration);
  return values.map(
    (value, k) =>
      Math.abs(periodicDifference(value, targets[equations[k].id], equations[k].period)) / equations[k].scale,
  );
}
