import type { Structure } from '../../../engine/core/structure.js';
import type { Configuration } from '../../../engine/core/tuples.js';
import { HolonomError } from '../../../engine/errors.js';
import { type Axis, ConstraintSet, Fix, fix } from '../../constraints/declarations.js';
import { Coordinate, type CoordinateDefinition } from '../../coordinates/coordinate.js';
import { type SystemData, systemDataOf } from '../../coordinates/resolve.js';
import { formatValue } from '../../core/messages.js';
import { custom, optional, readOptions } from '../../core/options.js';
import { isSchedule, type Setting } from '../../core/schedule.js';
import type { Quantity } from '../../core/units.js';
import { isSystem } from '../../structure/contents.js';
import type { Atoms } from '../../structure/resolve-atoms.js';
import type { System } from '../../system/system.js';
import type { Context, Contribution, ForceKind } from '../common/kind.js';
import { termsOf } from './terms.js';

/**
 * The shape of a restraint. Any number in it may be a `ramp` or `plateaus`.
 * @example restrain(bond(3, 40), { bounds: [1.3, 1.8, 5, 5.5], k: ramp(0, 40, '5 ps') })
 */
export interface RestraintOptions {
  /** The stiffness, in kcal/mol per Å² or per radian². With `bounds` it may be two, for below and above. */
  readonly k: Setting | readonly [Setting, Setting];
  /** The rest value, the place of one atom, or a system to take them from. By default that to which the restraint is added. */
  readonly at?: Setting | readonly Quantity[] | System;
  /** The energy is zero within this of the rest value; by default 0. */
  readonly flat?: Setting;
  /** Amber's r1 to r4: the energy is zero between the inner two, and goes on in a straight line beyond the outer two. */
  readonly bounds?: readonly [Setting, Setting, Setting, Setting];
}

export interface RestraintForce extends Pick<RestraintOptions, 'k' | 'bounds'> {
  readonly kind: 'restraint';
  readonly label: string;
  readonly on:
    | CoordinateDefinition
    | { readonly kind: 'place'; readonly atoms: Atoms; readonly axes?: readonly Axis[] };
  readonly at?: Setting | readonly Quantity[];
  readonly flat: Setting;
  /** Where the rest values are to be taken from. */
  readonly reference?: Configuration;
  /** How long its ramps have run, in fs. */
  readonly age: number;
  /** The rest values in the engine's units, once the restraint belongs to a system. */
  readonly rests?: Float64Array;
  /** Where the atoms were then. A selection such as `z < 5` keeps the atoms that it first chose. */
  readonly boundAt?: Float64Array;
}

const OPTIONS = {
  k: custom<RestraintOptions['k']>('the stiffness, in kcal/mol per Å² or per radian²'),
  at: optional(custom<RestraintOptions['at']>('the rest value')),
  flat: optional(custom<Setting>('the half-width of the flat bottom')),
  bounds: optional(
    custom('the four bounds', (value, what) => {
      if (Array.isArray(value) && value.length === 4) return value as unknown as RestraintOptions['bounds'];
      throw new HolonomError(`${what} must be four values in rising order, not ${formatValue(value)}.`);
    }),
  ),
};

/**
 * A spring with energy ½·k·(x − at)², on a coordinate or on the positions of atoms. Angles in it are in radians.
 * @example system.with(restrain(dihedral(4, 6, 8, 14), { k: 50, at: -60 }))
 * @example system.with(restrain('name CA', { k: 10, flat: 0.5 }))
 */
export function restrain(what: Coordinate | Fix | Atoms, options: RestraintOptions): RestraintForce {
  if (what instanceof ConstraintSet)
    throw new HolonomError(`restrain takes a coordinate, atoms or a fix, not ${what}.`);
  const subject = what instanceof Coordinate || what instanceof Fix ? what : fix(what);
  const label = `restrain(${subject === what ? subject.label : subject.label.slice('fix('.length, -1)})`;
  const { k, at, flat, bounds } = readOptions(label, OPTIONS, options);
  const own = subject instanceof Fix ? subject.place : subject.target;
  if (at !== undefined && own !== undefined)
    throw new HolonomError(`${label} has its rest value twice. Give .at or the option at.`);
  if (bounds && (subject instanceof Fix || (at ?? own ?? flat) !== undefined))
    throw new HolonomError(`${label}: bounds are for a coordinate, and take the place of at and flat.`);
  if (Array.isArray(k) && !(bounds && k.length === 2))
    throw new HolonomError(`${label}: k must be one stiffness, or with bounds two, not ${formatValue(k)}.`);
  const on =
    subject instanceof Fix ? { kind: 'place' as const, atoms: subject.atoms, axes: subject.axes } : subject.definition;
  const rest = isSystem(at)
    ? { reference: { positions: at.positions, cell: at.cell } }
    : { at: (at ?? own) as RestraintForce['at'] };
  return { kind: 'restraint', label, on, k, flat: flat ?? 0, bounds, age: 0, ...rest };
}

/** Selections are read from a subject's structure, and geometry from its positions. */
function subjectFor({ boundAt }: RestraintForce, structure: Structure): SystemData {
  const { positions } = structure;
  return { ...systemDataOf({ structure: { ...structure, positions: boundAt ?? positions }, forces: [] }), positions };
}

/** Fixes the rest values, so that they stay as they are when the atoms move. */
function bindRestraint(
  { reference, ...force }: RestraintForce,
  structure: Structure,
  { timestep }: Context,
): RestraintForce {
  const { positions, cell } = structure;
  if (reference && reference.positions.length !== positions.length) {
    const counts = `${reference.positions.length / 3} atoms, but this one has ${positions.length / 3}`;
    throw new HolonomError(`${force.label}: the system given as at has ${counts}.`);
  }
  const bound = { ...force, boundAt: force.boundAt?.length === positions.length ? force.boundAt : positions };
  const from = reference
    ? { ...structure, positions: reference.positions, cell: cell && (reference.cell ?? cell) }
    : structure;
  return { ...bound, rests: termsOf(bound, subjectFor(bound, from), timestep).rests };
}

function compileRestraint(force: RestraintForce, structure: Structure, { timestep }: Context): Contribution {
  return { bonded: [termsOf(force, subjectFor(force, structure), timestep).terms] };
}

/** The restraint after a simulation has run for a time. Durations in steps become times, since the next may have other steps. */
function advanceRamps(force: RestraintForce, time: number, timestep: number): RestraintForce {
  const timed = <T>(given: T): T => {
    if (Array.isArray(given)) return given.map(timed) as T;
    if (!isSchedule(given)) return given;
    const stages = given.stages.map(({ duration, ...ends }) => ({
      ...ends,
      duration: typeof duration === 'object' ? duration.steps * timestep : duration,
    }));
    return { stages } as T;
  };
  const { k, at, flat, bounds, age } = force;
  return { ...force, k: timed(k), at: timed(at), flat: timed(flat), bounds: timed(bounds), age: age + time };
}

export const restraintKind: ForceKind<RestraintForce> = {
  kind: 'restraint',
  label: ({ label }) => label,
  compile: compileRestraint,
  bind: bindRestraint,
  advanceRamps,
};
