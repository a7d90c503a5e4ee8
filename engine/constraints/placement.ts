import type { CellMotion } from '../core/plan.js';
import type { Configuration } from '../core/tuples.js';
import { HolonomError } from '../errors.js';
import { transform } from '../math/matrix3.js';
import type { Clustering, ConstraintRequest } from './clustering.js';
import { conflictIn } from './conflict.js';
import type { ConstraintEquation } from './equation.js';
import { type ProjectionTargets, projectOntoConstraints } from './projection.js';
import { settlePositions } from './settle.js';
import { shakeStars } from './shake.js';
import { turnTorsions } from './torsions.js';

/**
 * Brings a configuration of whole clusters onto its constraints: first the cell, which the atoms follow, then the atoms.
 * `motion` is the barostat's; once a simulation is `underWay`, the cell can move in no other way.
 * Throws a `Conflict` where that cannot be done.
 */
export function placeOnConstraints(
  { masses, pins, partners }: ConstraintRequest,
  { general, inverseMasses, shifts, waters, shakeClusters: stars }: Clustering,
  targets: Float64Array,
  start: Configuration,
  motion?: CellMotion,
  underWay = false,
): Configuration {
  const positions = start.positions.slice();
  let now: Configuration = { positions, cell: start.cell };
  /** Tries each way of moving the cell in turn. */
  const reach = (rows: readonly ConstraintEquation[], motions: (CellMotion | undefined)[], orFail = true): boolean =>
    motions.some((motion, k) => {
      const goal: ProjectionTargets = { equations: rows, targets, inverseMasses, motion };
      const outcome = projectOntoConstraints(goal, now);
      if (outcome.reached) now = outcome.configuration(positions);
      else if (orFail && k === motions.length - 1) throw conflictIn(goal, now, outcome, masses);
      return outcome.reached;
    });

  // The cell keeps its shape if the barostat will, and its angles if it can.
  const gentlest: CellMotion[] = [...(motion === 'isotropic' ? [motion] : []), 'anisotropic', 'flexible'];
  const ofTheCell = general.find(({ equations: rows }) => rows[0].sites.length === 0);
  if (ofTheCell)
    reach(ofTheCell.equations, underWay && motion ? gentlest.slice(0, gentlest.indexOf(motion) + 1) : gentlest);
  // Places are those of the start, and a simulation that is under way has left them.
  const places = underWay ? [] : [...pins].filter(([, place]) => place);
  const putPins = (): void => {
    for (const [atom, place = []] of places) {
      const shift = now.cell && transform(shifts.subarray(3 * atom, 3 * atom + 3), now.cell);
      positions.set(
        place.map((x, k) => x + (shift?.[k] ?? 0)),
        3 * atom,
      );
    }
  };
  putPins();
  turnTorsions(
    general.flatMap(({ equations: rows }) => rows),
    targets,
    inverseMasses,
    partners,
    now,
  );

  const tied = general.filter(({ tied }) => tied);
  if (motion && !tied.every(({ equations: rows }) => reach(rows, [undefined], false))) {
    reach(
      tied.flatMap(({ equations: rows }) => rows),
      [motion],
    );
    putPins();
  }
  for (const { equations: rows } of general.filter((cluster) => !(motion && cluster.tied) || places.length))
    reach(rows, [undefined]);

  const before = positions.slice();
  const stuck = Math.max(
    settlePositions(waters, 0, waters.count, inverseMasses, before, positions),
    shakeStars(stars, 0, stars.count, inverseMasses, before, positions),
  );
  if (stuck < 0) return now;
  throw new HolonomError(
    `The bonds of atom ${stuck} cannot be given their lengths: its neighbours lie on it, in a line with it, or far from it. ` +
      'Check that the coordinates belong to this topology.',
  );
}
