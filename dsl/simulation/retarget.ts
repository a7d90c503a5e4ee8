import { Piston } from '../../engine/core/piston.js';
import type { State } from '../../engine/core/plan.js';
import { HolonomError } from '../../engine/errors.js';
import { isStraight, targetOf } from '../constraints/coordinate.js';
import type { Constraint } from '../constraints/declarations.js';
import { Coordinate } from '../coordinates/coordinate.js';
import { listed, typed } from '../core/messages.js';
import { timelineOf } from '../core/schedule.js';
import { toNumber } from '../core/units.js';
import type { Compiled } from './compile.js';
import { checkTargetsAhead, reachTargets } from './constrained.js';
import { checkBath } from './ensembles.js';
import type { Changes } from './options.js';
import type { Sample } from './recorder.js';
import { controlsFrom, pressureTimeline, type Schedules, temperatureTimeline } from './schedules.js';

/** A bond, angle or torsion is the same read from either end. */
function spellings(declaration: Constraint): string[] {
  if (!(declaration instanceof Coordinate && 'sites' in declaration.definition)) return [declaration.key];
  const { kind, sites } = declaration.definition;
  return [declaration.key, `${kind}(${sites.toReversed().map(typed).join(', ')})`];
}

/** The steering after some changes, and the move that reaches its targets. It throws before anything has changed. */
export function retarget(
  compiled: Compiled,
  old: Schedules,
  { state, values }: Sample,
  changes: Changes,
): [Schedules, Partial<State>] {
  const { plan, constraints } = compiled;
  const { timestep, thermostat, barostat } = plan;
  const { temperature, pressure, constraints: changed = [] } = changes;
  if (temperature !== undefined && !thermostat)
    throw new HolonomError('sim.set cannot change the temperature of nve, which has no thermostat.');
  if (temperature !== undefined) checkBath(thermostat?.kind, temperature, 'sim.set');
  if (pressure !== undefined && !barostat)
    throw new HolonomError('sim.set can change the pressure only of npt, which has a barostat.');

  const targets = [...old.targets];
  for (const declaration of changed) {
    const { label } = declaration;
    const held = constraints.probes.flatMap((probe, k) =>
      spellings(declaration).includes(probe.key) ? [{ probe, present: values[k] }] : [],
    );
    if (held.length === 0) {
      const known = listed(constraints.probes.map((probe) => probe.key)) || 'none';
      throw new HolonomError(
        `sim.set cannot change ${label}, which this simulation does not hold. Its constraints are ${known}.`,
      );
    }
    for (const { probe, present } of held) {
      const refuse = (): never => {
        throw new HolonomError(
          `sim.set cannot change ${label}, because that changes what is held. Start a new simulation from await sim.state().`,
        );
      };
      if (typeof probe.heldAt !== 'object') return refuse();
      if (declaration instanceof Coordinate) {
        targets[probe.heldAt.id] = targetOf(declaration, probe.scale, present, state.step, timestep);
        if (isStraight(declaration, targets[probe.heldAt.id])) refuse();
      } else if ('axes' in declaration && declaration.axes) {
        const { place: given = present } = declaration;
        const along = typeof given === 'object' ? given['xyz'.indexOf(declaration.axes[0])] : given;
        targets[probe.heldAt.id] = timelineOf(
          along,
          (x) => toNumber(x, 'length', `The place of ${label}`),
          state.step,
          timestep,
        );
      }
    }
  }
  const steering: Schedules = {
    ...old,
    targets,
    temperature: temperature === undefined ? old.temperature : temperatureTimeline(temperature, state.step, timestep),
    pressure: pressure === undefined ? old.pressure : pressureTimeline(pressure, state.step, timestep),
  };
  if (changed.length === 0) return [steering, {}];

  const now = controlsFrom(steering, state.step, timestep).targets;
  const placed = reachTargets(compiled, plan, now, state);
  checkTargetsAhead(compiled, steering, { ...state, ...placed }, plan);
  if (!barostat || !placed.cell) return [steering, placed];
  return [
    steering,
    { ...placed, strain: new Piston(barostat.motion, barostat.reference, barostat.mass).strainOf(placed.cell) },
  ];
}
