/** Puts a system on its constraints, now and wherever their targets will go. */

import { type Clustering, clusterConstraints } from '../../engine/constraints/clustering.js';
import { analyseIndependence, type IndependenceAnalysis } from '../../engine/constraints/independence.js';
import { placeOnConstraints } from '../../engine/constraints/placement.js';
import type { ForceField } from '../../engine/core/force-field.js';
import type { CellMotion, Plan, State } from '../../engine/core/plan.js';
import { type Configuration, shiftedPositions } from '../../engine/core/tuples.js';
import { HolonomError } from '../../engine/errors.js';
import { forShiftedAtoms } from '../../engine/forces/force-field.js';
import type { CompiledConstraints } from '../constraints/compile.js';
import { inUsersWords } from '../constraints/refusals.js';
import { formatNumber } from '../core/numbers.js';
import { compileForces } from '../forces/compile.js';
import { withoutConstantTerms } from '../forces/constant-terms.js';
import { contentsOf } from '../structure/contents.js';
import { type System, withState } from '../system/system.js';
import { controlsFrom, type Schedules, turningPoints } from './schedules.js';

/** A system on its constraints. The engine's atoms are the user's, moved by `clustering.shifts`. */
export interface Constrained {
  readonly constraints: CompiledConstraints;
  readonly clustering: Clustering;
  readonly analysis: IndependenceAnalysis;
  readonly configuration: Configuration;
  readonly forceField: ForceField;
  readonly targets: Float64Array;
}

export function constrain(
  system: System,
  constraints: CompiledConstraints,
  motion: CellMotion | undefined,
  timestep?: number,
): Constrained {
  const { request, timelines } = constraints;
  const { positions, cell } = system;
  const targets = new Float64Array(timelines.length + request.bonds.count);
  targets.set(timelines.map(([{ value }]) => value));
  targets.set(request.bonds.lengths, timelines.length);
  const clustering = clusterConstraints(request);
  const whole = { positions: shiftedPositions({ positions, cell }, clustering.shifts, 1), cell };
  return inUsersWords(constraints, targets, '', () => {
    const configuration = placeOnConstraints(request, clustering, targets, whole, motion);
    const analysis = analyseIndependence(clustering, targets, configuration, motion);
    const forces = compileForces(contentsOf(withState(system, usersView({ clustering }, configuration))), timestep);
    const forceField = forShiftedAtoms(withoutConstantTerms(forces, request.bonds), clustering.shifts);
    return { constraints, clustering, analysis, configuration, forceField, targets };
  });
}

/** The configuration as the user numbers and places the atoms. Do not write to it. */
export function usersView(
  { clustering }: Pick<Constrained, 'clustering'>,
  configuration: Configuration,
): Configuration {
  const { positions, cell } = configuration;
  return {
    positions: clustering.shifts.some(Boolean) ? shiftedPositions(configuration, clustering.shifts, -1) : positions,
    cell,
  };
}

/** Moves a simulation that is under way onto other targets. `when` goes into a refusal. */
export function reachTargets(
  { constraints, clustering }: Constrained,
  { barostat }: Plan,
  targets: Float64Array,
  from: Configuration,
  when = '',
): Configuration {
  return inUsersWords(constraints, targets, when, () => {
    const at = placeOnConstraints(constraints.request, clustering, targets, from, barostat?.motion, true);
    analyseIndependence(clustering, targets, at, barostat?.motion);
    return at;
  });
}

const CHECKS_PER_RAMP = 8;

/** Refuses now what moving targets would run into later. */
export function checkTargetsAhead(constrained: Constrained, steering: Schedules, from: State, plan: Plan): void {
  const { constraints, clustering } = constrained;
  const { timestep, barostat } = plan;
  const ofTheCell = constraints.request.equations.find(
    ({ id, sites }) => steering.targets[id].length > 1 && sites.length === 0,
  );
  if (ofTheCell && !barostat) {
    throw new HolonomError(
      `${constraints.originOf(ofTheCell).label} has a moving target, but only a barostat moves the cell. Use npt.`,
    );
  }
  const when = (step: number): string =>
    ` at ${formatNumber(step * timestep)} fs${ofTheCell ? ` in a cell that is ${barostat?.motion}` : ''}`;
  let [at, last]: [Configuration, number] = [from, from.step];
  for (const turn of turningPoints({ ...steering, temperature: [], pressure: [], restraints: [] }).filter(
    (step) => step > from.step,
  )) {
    // The end of a ramp is tried first, because a conflict there is the clearest to report.
    const end = reachTargets(constrained, plan, controlsFrom(steering, turn, timestep).targets, at, when(turn));
    for (let check = 1; check < CHECKS_PER_RAMP; check++) {
      const step = last + ((turn - last) * check) / CHECKS_PER_RAMP;
      const { targets } = controlsFrom(steering, step, timestep);
      at = inUsersWords(constraints, targets, when(step), () =>
        placeOnConstraints(constraints.request, clustering, targets, at, barostat?.motion, true),
      );
    }
    [at, last] = [end, turn];
  }
}
