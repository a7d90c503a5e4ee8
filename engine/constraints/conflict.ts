import { atomsOf } from '../coordinates/collective-variable.js';
import type { Configuration } from '../core/tuples.js';
import { HolonomError } from '../errors.js';
import type { ConstraintEquation } from './equation.js';
import { errorsOf, type Projection, type ProjectionTargets, projectOntoConstraints } from './projection.js';

/** Constraints that no configuration meets together. The DSL puts this in the user's words. */
export class Conflict extends HolonomError {
  constructor(
    /** The last one is the one to blame. */
    readonly equations: readonly ConstraintEquation[],
    readonly pins: readonly number[],
    /** As near as the last row comes to its target while the others hold. Absent where they are too many to be sure. */
    readonly nearest?: number,
  ) {
    super(`${equations.length} constraints are in conflict.`);
  }
}

/** Past this many rows, trying each one in turn would take too long. */
const MOST_TO_TRY = 64;

/** The row that starts furthest from its target, then those that close the most loops with the rows before them. */
function surroundings({ equations, targets }: ProjectionTargets, from: Configuration): ConstraintEquation[] {
  const start = errorsOf(equations, targets, from);
  const atomsIn = equations.map((row) => atomsOf([row]));
  const reached = new Set(atomsIn[start.indexOf(start.reduce((a, b) => Math.max(a, b)))]);
  const inside = (): ConstraintEquation[] => equations.filter((_, k) => atomsIn[k].every((atom) => reached.has(atom)));
  for (let found = inside(); ; ) {
    const links = new Map<number, number>();
    for (const atoms of atomsIn.filter((each) => each.some((atom) => reached.has(atom)))) {
      for (const atom of atoms) if (!reached.has(atom)) links.set(atom, (links.get(atom) ?? 0) + 1);
    }
    if (links.size === 0 || reached.size > MOST_TO_TRY) return found;
    reached.add([...links].reduce((best, link) => (link[1] > best[1] ? link : best))[0]);
    if (inside().length > MOST_TO_TRY) return found;
    found = inside();
  }
}

/** Narrows a failed approach down to rows and pins that are in conflict, but would not be without any one of them. */
export function conflictIn(
  goal: ProjectionTargets,
  from: Configuration,
  failed: Projection,
  masses: Float64Array,
): Conflict {
  const fails = (changes: Partial<ProjectionTargets>): boolean =>
    !projectOntoConstraints({ ...goal, ...changes }, from).reached;
  const errorOf = (row: ConstraintEquation): number => Math.abs(failed.errors.get(row) ?? 0);
  const byError = goal.equations.toSorted((a, b) => errorOf(b) - errorOf(a));

  // At the closest approach the rows in conflict are the furthest off. In a network, the culprit's surroundings may do.
  const strained = [0.1, 1e-3].map((part) => byError.filter((row) => errorOf(row) > part * errorOf(byError[0])));
  const suspects = [
    ...strained,
    ...(byError.length > MOST_TO_TRY ? [byError.slice(0, MOST_TO_TRY), surroundings(goal, from)] : []),
  ];
  const few = (some: ConstraintEquation[]): boolean =>
    some.length > 0 && some.length < byError.length && some.length <= MOST_TO_TRY;
  let equations = suspects.find((some) => few(some) && fails({ equations: some })) ?? byError;
  for (const row of equations.length > MOST_TO_TRY ? [] : equations.toReversed()) {
    const others = equations.filter((other) => other !== row);
    if (others.length === equations.length || others.length === 0) continue;
    const { reached, errors } = projectOntoConstraints({ ...goal, equations: others }, from);
    if (reached) continue;
    // Rows that come out on target can go all at once.
    const sizes = others.map((other) => Math.abs(errors.get(other) ?? 0));
    const involved = others.filter((_, k) => sizes[k] > 1e-2 * Math.max(...sizes));
    equations =
      involved.length > 0 && involved.length < others.length && fails({ equations: involved }) ? involved : others;
  }

  const inverseMasses = goal.inverseMasses.slice();
  const pinned = atomsOf(equations).filter((atom) => inverseMasses[atom] === 0);
  const pins = pinned.filter((atom) => {
    if (equations.length > MOST_TO_TRY) return true;
    inverseMasses[atom] = 1 / masses[atom];
    if (fails({ equations: equations, inverseMasses })) return false;
    inverseMasses[atom] = 0;
    return true;
  });

  // Blame the row that started furthest from its target, and see how near it gets when it counts for little.
  const start = errorsOf(equations, goal.targets, from);
  const blamed = equations.reduce((most, row, k) => (start[k] >= start[most] && row.slack === undefined ? k : most), 0);
  const yielding = { ...equations[blamed], scale: 300 * equations[blamed].scale };
  const others = equations.filter((_, k) => k !== blamed).sort((a, b) => a.id - b.id);
  if (equations.length > MOST_TO_TRY) return new Conflict([...others, equations[blamed]], pins);
  const error = projectOntoConstraints({ ...goal, equations: [...others, yielding] }, from).errors.get(yielding) ?? 0;
  return new Conflict([...others, equations[blamed]], pins, goal.targets[yielding.id] - error * yielding.scale);
}
