/** Satisfies the constraints before step 0, and after a target is changed. */

import type { CellMotion } from '../core/plan.js';
import type { Configuration } from '../core/tuples.js';
import { HolonomError } from '../errors.js';
import { transform } from '../math/matrix3.js';
import type { Clustering, ConstraintRequest } from './clustering.js';
import { findConflict } from './conflict.js';
import type { ConstraintEquation } from './equation.js';
import { type ProjectionProblem, projectOntoConstraints } from './projection.js';
import { settlePositions } from './settle.js';
import { shakeClusterPositions } from './shake.js';
import { rotateTorsions } from './torsions.js';

/**
 * Moves a configuration, whose clusters must be whole, onto its constraints: first the cell, with the atoms scaled
 * along, and then the atoms. `motion` is the barostat's; once a simulation is `running`, the cell may move in no other
 * way. Throws a `ConstraintConflict` if the constraints cannot be met.
 */
export function placeOnConstraints(
  { masses, pins, partners }: ConstraintRequest,
  { general, inverseMasses, shifts, waters, shakeClusters }: Clustering,
  targets: Float64Array,
  start: Configuration,
  motion?: CellMotion,
  running = false,
): Configuration {
  const positions = start.positions.slice();
  let current: Configuration = { positions, cell: start.cell };
  /** Projects onto some equations, trying each kind of cell motion in turn. Returns whether one succeeded. */
  const project = (
    equations: readonly ConstraintEquation[],
    motions: (CellMotion | undefined)[],
    throwOnFailure = true,
  ): boolean =>
    motions.some((motion, k) => {
      const problem: ProjectionProblem = { equations, targets, inverseMasses, motion };
      const outcome = projectOntoConstraints(problem, current);
      if (outcome.reached) current = outcome.configuration(positions);
      else if (throwOnFailure && k === motions.length - 1) throw findConflict(problem, current, outcome, masses);
      return outcome.reached;
    });

  // Prefer the most restricted motion: keep the cell's shape if the barostat does, and otherwise its angles if
  // possible.
  const motionsToTry: CellMotion[] = [...(motion === 'isotropic' ? [motion] : []), 'anisotropic', 'flexible'];
  const cellCluster = general.find(({ equations }) => equations[0].sites.length === 0);
  if (cellCluster)
    project(
      cellCluster.equations,
      running && motion ? motionsToTry.slice(0, motionsToTry.indexOf(motion) + 1) : motionsToTry,
    );
  // The pinned atoms' given positions apply only at the start: later they have moved with the cell.
  const places = running ? [] : [...pins].filter(([, place]) => place);
  const placePinnedAtoms = (): void => {
    for (const [atom, place = []] of places) {
      const shift = current.cell && transform(shifts.subarray(3 * atom, 3 * atom + 3), current.cell);
      positions.set(
        place.map((x, k) => x + (shift?.[k] ?? 0)),
        3 * atom,
      );
    }
  };
  placePinnedAtoms();
  rotateTorsions(
    general.flatMap(({ equations }) => equations),
    targets,
    inverseMasses,
    partners,
    current,
  );

  // Cell-coupled clusters move the cell only if they cannot all be satisfied in the present one.
  const cellCoupled = general.filter(({ cellCoupled }) => cellCoupled);
  if (motion && !cellCoupled.every(({ equations }) => project(equations, [undefined], false))) {
    project(
      cellCoupled.flatMap(({ equations }) => equations),
      [motion],
    );
    placePinnedAtoms();
  }
  for (const { equations } of general.filter((cluster) => !(motion && cluster.cellCoupled) || places.length))
    project(equations, [undefined]);

  const before = positions.slice();
  const failedAtom = Math.max(
    settlePositions(waters, 0, waters.count, inverseMasses, before, positions),
    shakeClusterPositions(shakeClusters, 0, shakeClusters.count, inverseMasses, before, positions),
  );
  if (failedAtom < 0) return current;
  throw new HolonomError(
    `The bonds of atom ${failedAtom} cannot be given their lengths: its neighbours lie on it, in a line with it, or far from it. ` +
      'Check that the coordinates belong to this topology.',
  );
}
