/** A restraint's terms for one system. */
import { evaluatorOf } from '../../../engine/constraints/evaluate.js';
import type { Tuples } from '../../../engine/core/tuples.js';
import { HolonomError } from '../../../engine/errors.js';
import { springOn, tetherAlong, wellOn } from '../../../engine/forces/bonded/restraint.js';
import type { BondedTerms } from '../../../engine/forces/bonded/terms.js';
import { type Formula, timeDependent } from '../../../engine/formulas/formula.js';
import { Fix } from '../../constraints/declarations.js';
import { resolveFix } from '../../constraints/fix.js';
import { Coordinate } from '../../coordinates/coordinate.js';
import { resolveCoordinate, type SystemData } from '../../coordinates/resolve.js';
import { type CoordinateScale, formatCoordinateValue, LENGTH, toEngineUnits } from '../../coordinates/scale.js';
import { isSchedule, readTimeline, type Setting, type Timeline, timelineOf } from '../../core/schedule.js';
import { type Quantity, toNumber } from '../../core/units.js';
import type { RestraintForce } from './index.js';

/** A spring's formula has a line for each of its atoms. */
export const MOST_ATOMS = 200;

const constant = (value: number): Timeline => [{ step: 0, value, rate: 0 }];

/** Reads a restraint's settings into the engine's units, on a clock that has run for the restraint's age. */
class Reader {
  constructor(
    private readonly force: RestraintForce,
    private readonly scale: CoordinateScale,
    readonly timestep: number,
  ) {}

  private read(
    setting: Setting,
    name: string,
    convert: (value: Quantity, what: string) => number,
    least = 0,
  ): Timeline {
    const what = `${this.force.label}: ${name}`;
    const checked = (given: Quantity): number => {
      const value = convert(given, what);
      if (value < least) throw new HolonomError(`${what} must be zero or more, not ${value}.`);
      return value;
    };
    return timelineOf(setting, checked, 0 - Math.round(this.force.age / this.timestep), this.timestep);
  }

  value(setting: Setting, name: string, least = -Infinity): Timeline {
    return this.read(setting, name, (given, what) => toEngineUnits(given, this.scale, what), least);
  }

  /** The rest value, which a bond or an angle must be able to reach. */
  rest(setting: Setting): Timeline {
    const { kind } = this.force.on;
    const convert = (given: Quantity, what: string): number => {
      const value = toEngineUnits(given, this.scale, what);
      if (kind === 'angle' && value > Math.PI + 1e-12)
        throw new HolonomError(`${what} must be at most 180°, not ${given}.`);
      return value;
    };
    return this.read(setting, 'at', convert, kind === 'bond' || kind === 'angle' ? 0 : -Infinity);
  }

  stiffness(setting: Setting): Timeline {
    const { scale } = this;
    const dimension =
      scale.dimension === 'length' ? 'stiffness' : scale.dimension === 'angle' ? 'angular stiffness' : undefined;
    return this.read(setting, 'k', (given, what) =>
      dimension ? toNumber(given, dimension, what) : toEngineUnits(given, { ...scale, dimension }, what),
    );
  }

  /** They change linearly between turning points, so they need checking only on either side of those. */
  bounds(settings: readonly Setting[]): Timeline[] {
    const bounds = settings.map((setting) => this.value(setting, 'bounds'));
    for (const step of bounds.flat().flatMap(({ step }) => [step, Math.max(step - 1, bounds[0][0].step)])) {
      const values = bounds.map((bound) => readTimeline(bound, step, this.timestep).value);
      if (values.every((value, k) => !(value < values[k - 1] - 1e-9))) continue;
      const listed = values.map((value) => formatCoordinateValue(value, this.scale)).join(', ');
      throw new HolonomError(`${this.force.label}: the bounds must be in rising order, but are ${listed}.`);
    }
    return bounds;
  }
}

function termsWith(formula: Formula, tuples: Tuples, timelines: Timeline[], { timestep }: Reader): BondedTerms {
  const now = timelines.map((timeline) => readTimeline(timeline, 0, timestep));
  const terms = { name: 'restraint', ...tuples };
  if (timelines.every((timeline) => timeline[timeline.length - 1].step <= 0))
    return { ...terms, formula, parameters: Float64Array.from(now, ({ value }) => value) };
  const parameters = Float64Array.from(now.flatMap(({ value, rate }) => [value, rate]));
  return { ...terms, formula: timeDependent(formula), parameters, timelines };
}

/** The terms of a restraint, with the rest values that they would have if it were added now. */
export function termsOf(
  force: RestraintForce,
  subject: SystemData,
  timestep: number,
): { terms: BondedTerms; rests: Float64Array } {
  const { label, on, k, at, flat, bounds, rests } = force;
  const [below, above = below] = [k].flat();
  if (on.kind === 'place') {
    const reader = new Reader(force, LENGTH, timestep);
    const shared = [reader.stiffness(below), reader.value(flat, 'flat', 0)];
    const resolve = (place: unknown): ReturnType<typeof resolveFix> =>
      resolveFix(subject, new Fix(on.atoms, on.axes, place as Fix['place'], label));
    const { atoms, axes, targets } = resolve(isSchedule(at) ? at.stages[0].from : at);
    const values = rests ?? Float64Array.from(targets.flat());
    const restsOf = (n: number): Timeline[] =>
      isSchedule(at)
        ? [reader.rest(at)]
        : Array.from(values.subarray(n * axes.length, (n + 1) * axes.length), constant);
    const tuples = { size: 1, count: atoms.length, atoms: Int32Array.from(atoms) };
    return {
      rests: values,
      terms: termsWith(
        tetherAlong(axes),
        tuples,
        atoms.flatMap((_, n) => [...shared, ...restsOf(n)]),
        reader,
      ),
    };
  }

  const { variable: gauge, scale } = resolveCoordinate(subject, new Coordinate(on, label));
  const members = gauge.sites.flat();
  if (members.length === 0)
    throw new HolonomError(`${label} has no atoms. The cell cannot be restrained, only constrained.`);
  if (members.length > MOST_ATOMS)
    throw new HolonomError(
      `${label} has ${members.length} atoms, and the limit is ${MOST_ATOMS}. Choose fewer, such as 'name CA'.`,
    );
  const images = Int32Array.from(members.flatMap(({ image }) => image));
  const atoms = Int32Array.from(members, ({ atom }) => atom);
  const tuples = { size: members.length, count: 1, atoms, images: images.some((n) => n !== 0) ? images : undefined };
  const reader = new Reader(force, scale, timestep);
  const rest = rests ?? evaluatorOf([gauge])(subject);
  const timelines = bounds
    ? [reader.stiffness(below), reader.stiffness(above), ...reader.bounds(bounds)]
    : [
        reader.stiffness(below),
        reader.value(flat, 'flat', 0),
        at === undefined ? constant(rest[0]) : reader.rest(at as Setting),
      ];
  return { rests: rest, terms: termsWith((bounds ? wellOn : springOn)(gauge), tuples, timelines, reader) };
}
