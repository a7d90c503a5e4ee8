/** Diagnoses constraints that cannot be met together, by finding an irreducible infeasible subset of them. */

import { atomsOf } from '../coordinates/collective-variable.js';
import type { Configuration } from '../core/tuples.js';
import { HolonomError } from '../errors.js';
import type { ConstraintEquation } from './equation.js';
import { errorsOf, type Projection, type ProjectionProblem, projectOntoConstraints } from './projection.js';

/** Constraints that no configuration satisfies together. The DSL rewords it with the user's labels. */
export class ConstraintConflict extends HolonomError {
  constructor(
    /** The equations in conflict. The last is the one to report as the cause. */
    readonly equations: readonly ConstraintEquation[],
    readonly pins: readonly number[],
    /** The closest that the last equation comes to its target while the others are met. Absent in a large conflict. */
    readonly nearest?: number,
  ) {
    super(`${equations.length} constraints are in conflict.`);
  }
}

/** The deletion filter takes one projection per equation, so it runs on at most this many. */
const MAX_TO_FILTER = 64;

/**
 * The equations around the one that starts furthest from its target. The set of atoms grows greedily, by the atom that
 * has most equations in common with it.
 */
function neighbourhoodOfWorst({ equations, targets }: ProjectionProblem, from: Configuration): ConstraintEquation[] {
  const start = errorsOf(equations, targets, from);
  const atomsIn = equations.map((equation) => atomsOf([equation]));
  const reached = new Set(atomsIn[start.indexOf(start.reduce((a, b) => Math.max(a, b)))]);
  const inside = (): ConstraintEquation[] => equations.filter((_, k) => atomsIn[k].every((atom) => reached.has(atom)));
  for (let found = inside(); ; ) {
    const links = new Map<number, number>();
    for (const atoms of atomsIn.filter((each) => each.some((atom) => reached.has(atom)))) {
      for (const atom of atoms) if (!reached.has(atom)) links.set(atom, (links.get(atom) ?? 0) + 1);
    }
    if (links.size === 0 || reached.size > MAX_TO_FILTER) return found;
    reached.add([...links].reduce((best, link) => (link[1] > best[1] ? link : best))[0]);
    if (inside().length > MAX_TO_FILTER) return found;
    found = inside();
  }
}

/**
 * Narrows a failed projection down to equations and pinned atoms that are in conflict, but would not be without any one
 * of them. This is a deletion filter: drop each in turn, and leave it out if the projection still fails.
 */
export function findConflict(
  problem: ProjectionProblem,
  from: Configuration,
  failed: Projection,
  masses: Float64Array,
): ConstraintConflict {
  const fails = (changes: Partial<ProjectionProblem>): boolean =>
    !projectOntoConstraints({ ...problem, ...changes }, from).reached;
  const errorOf = (equation: ConstraintEquation): number => Math.abs(failed.errors.get(equation) ?? 0);
  const byError = problem.equations.toSorted((a, b) => errorOf(b) - errorOf(a));

  // The equations in conflict have the largest residuals after the failed projection, so try those subsets first. In a
  // large network, also try the neighbourhood of the worst equation.
  const mostViolated = [0.1, 1e-3].map((fraction) =>
    byError.filter((equation) => errorOf(equation) > fraction * errorOf(byError[0])),
  );
  const suspects = [
    ...mostViolated,
    ...(byError.length > MAX_TO_FILTER ? [byError.slice(0, MAX_TO_FILTER), neighbourhoodOfWorst(problem, from)] : []),
  ];
  const isSmallSubset = (some: ConstraintEquation[]): boolean =>
    some.length > 0 && some.length < byError.length && some.length <= MAX_TO_FILTER;
  let equations = suspects.find((some) => isSmallSubset(some) && fails({ equations: some })) ?? byError;
  for (const equation of equations.length > MAX_TO_FILTER ? [] : equations.toReversed()) {
    const others = equations.filter((other) => other !== equation);
    if (others.length === equations.length || others.length === 0) continue;
    const { reached, errors } = projectOntoConstraints({ ...problem, equations: others }, from);
    if (reached) continue;
    // Equations that end on target can be dropped all at once.
    const sizes = others.map((other) => Math.abs(errors.get(other) ?? 0));
    const involved = others.filter((_, k) => sizes[k] > 1e-2 * Math.max(...sizes));
    equations =
      involved.length > 0 && involved.length < others.length && fails({ equations: involved }) ? involved : others;
  }

  // The same filter for the pinned atoms: release each in turn.
  const inverseMasses = problem.inverseMasses.slice();
  const pinned = atomsOf(equations).filter((atom) => inverseMasses[atom] === 0);
  const pins = pinned.filter((atom) => {
    if (equations.length > MAX_TO_FILTER) return true;
    inverseMasses[atom] = 1 / masses[atom];
    if (fails({ equations, inverseMasses })) return false;
    inverseMasses[atom] = 0;
    return true;
  });

  // Blame the equation that started furthest from its target. Projecting with a small weight on it shows how close it
  // can come while the others are met.
  const start = errorsOf(equations, problem.targets, from);
  const blamed = equations.reduce(
    (most, equation, k) => (start[k] >= start[most] && equation.slack === undefined ? k : most),
    0,
  );
  const downweighted = { ...equations[blamed], scale: 300 * equations[blamed].scale };
  const others = equations.filter((_, k) => k !== blamed).sort((a, b) => a.id - b.id);
  if (equations.length > MAX_TO_FILTER) return new ConstraintConflict([...others, equations[blamed]], pins);
  const error =
    projectOntoConstraints({ ...problem, equations: [...others, downweighted] }, from).errors.get(downweighted) ?? 0;
  return new ConstraintConflict(
    [...others, equations[blamed]],
    pins,
    problem.targets[downweighted.id] - error * downweighted.scale,
  );
}
