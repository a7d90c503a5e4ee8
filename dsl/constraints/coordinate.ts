import { evaluatorOf } from '../../engine/constraints/evaluate.js';
import { BEND } from '../../engine/coordinates/straight.js';
import { HolonomError } from '../../engine/errors.js';
import { DEGREE } from '../../engine/math/constants.js';
import type { Coordinate } from '../coordinates/coordinate.js';
import { type Resolved, resolveCoordinate } from '../coordinates/resolve.js';
import { type Scale, shown, sizeOf, toEngine } from '../coordinates/scale.js';
import { currentHost } from '../core/host.js';
import { type Timeline, timelineOf } from '../core/schedule.js';
import type { Holdings, Probe } from './held.js';

/** An angle this close to 0° or 180° is held straight. It is within what the back ends promise. */
const STRAIGHT = 5e-5 * DEGREE;
/** Closer than this, but not straight, the bend has so little inertia that it spins faster than a step can follow. */
const NEARLY_STRAIGHT = 2 * DEGREE;

const offStraight = (angle: number): number => Math.min(angle, Math.PI - angle);

/** The target of a coordinate from some step on, checked against the values that it can have at all. */
export function targetOf(
  coordinate: Coordinate,
  scale: Scale,
  present: number,
  step: number,
  timestep: number,
): Timeline {
  const { label, target, definition } = coordinate;
  const timeline =
    target === undefined
      ? [{ step, value: present, rate: 0 }]
      : timelineOf(target, (value) => toEngine(value, scale, `The target of ${label}`), step, timestep);
  for (const { value } of timeline) {
    const refuse = (rule: string): never => {
      throw new HolonomError(`${label} cannot be ${shown(value, scale)}: ${rule}.`);
    };
    if (!Number.isFinite(value)) refuse('it has no value for these positions');
    if (['bond', 'cellLength', 'volume'].includes(definition.kind) && value <= 0) refuse('it must be above 0');
    if (definition.kind === 'angle' && offStraight(value) < -STRAIGHT) refuse('an angle lies from 0° to 180°');
    if (definition.kind === 'cellAngle' && offStraight(value) < STRAIGHT)
      refuse('a cell angle lies between 0° and 180°');
    if (definition.kind !== 'angle') continue;
    if (offStraight(value) <= STRAIGHT && timeline.length > 1)
      refuse('a straight angle has one freedom fewer, so a ramp must stop short of it');
    if (offStraight(value) > STRAIGHT && offStraight(value) < NEARLY_STRAIGHT) {
      const remedy = `If it is meant to be straight, write .at(${value > 1 ? 180 : 0}).`;
      currentHost().warn(
        `${label} is held at ${shown(value, scale)}, so nearly straight that it may need a very short time step. ${remedy}`,
      );
    }
  }
  return timeline;
}

export function isStraight({ definition }: Coordinate, [{ value }]: Timeline): boolean {
  return definition.kind === 'angle' && offStraight(value) <= STRAIGHT;
}

export function probeOf({ key, label, name }: Coordinate, { variable, scale }: Resolved): Probe {
  const read = evaluatorOf([variable]);
  return {
    key,
    label,
    scale,
    period: variable.period,
    named: name !== undefined,
    read: (configuration) => read(configuration)[0],
  };
}

export function holdCoordinate(holdings: Holdings, coordinate: Coordinate): Probe {
  const { label } = coordinate;
  const { variable, scale } = resolveCoordinate(holdings.subject, coordinate);
  const probe = probeOf(coordinate, { variable, scale });
  const timeline = targetOf(coordinate, scale, probe.read(holdings.subject), 0, holdings.timestep);
  const [{ value }] = timeline;
  if (!isStraight(coordinate, timeline)) {
    return { ...probe, heldAt: holdings.add({ ...variable, scale: sizeOf(scale, value) }, timeline, { label, scale }) };
  }
  const [slack, sign] = [holdings.equations.length, value > 1 ? 1 : -1];
  const origin = { label: `${label} = ${sign > 0 ? 180 : 0}°` };
  for (const formula of BEND)
    holdings.add({ formula, sites: variable.sites, parameters: [sign], scale: 1, slack }, 0, origin);
  return { ...probe, heldAt: sign > 0 ? Math.PI : 0 };
}
