import type { CellMotion, ThermostatKind } from '../../engine/core/plan.js';
import { HolonomError } from '../../engine/errors.js';
import { show } from '../core/messages.js';
import {
  choice,
  custom,
  type Field,
  optional,
  quantity,
  readOptions,
  refuseExtra,
  withDefault,
} from '../core/options.js';
import { isSchedule, type Setting } from '../core/schedule.js';
import type { Quantity } from '../core/units.js';

/**
 * What `nve`, `nvt` and `npt` return: plain data in plain units.
 * @example const ensemble: Ensemble = nvt({ temperature: 300 });
 */
export interface Ensemble {
  readonly kind: 'nve' | 'nvt' | 'npt';
  readonly temperature?: Setting;
  readonly thermostat?: ThermostatKind;
  readonly tau?: number;
  readonly pressure?: Setting;
  readonly cell?: CellMotion;
  readonly tauPressure?: number;
}

/**
 * How a run at constant energy starts.
 * @example nve({ temperature: 40 })
 */
export interface NveOptions {
  /** Draws the first velocities, in K. Without it, the system's own are used. */
  readonly temperature?: Quantity;
}

/**
 * The thermostat.
 * @example nvt({ temperature: 300, thermostat: 'bussi', tau: '0.5 ps' })
 */
export interface NvtOptions {
  /** In K, or a `ramp` or `plateaus`. It also draws the first velocities, unless the system has some. */
  readonly temperature: Setting;
  /** By default `'langevin'`. */
  readonly thermostat?: 'langevin' | 'nose-hoover' | 'bussi';
  /** The thermostat's time, in fs: by default 1000 for Langevin, whose friction is 1/tau, and 200 for the others. */
  readonly tau?: Quantity;
}

/**
 * The thermostat and the barostat.
 * @example npt({ temperature: 300, pressure: '1 atm', cell: 'flexible' })
 */
export interface NptOptions extends NvtOptions {
  /** In bar, or a `ramp` or `plateaus`. */
  readonly pressure: Setting;
  /** By default `'flexible'` where a constraint involves the cell, and otherwise `'isotropic'`. */
  readonly cell?: 'isotropic' | 'anisotropic' | 'flexible';
  /** The barostat's time, in fs; by default 1000. It sets the piston's mass and its friction. */
  readonly tauPressure?: Quantity;
}

/** A quantity, or a schedule of such quantities. */
function scheduled({ help, read }: Field<number>): Field<Setting> {
  return custom(help, (value, what) =>
    isSchedule(value)
      ? {
          stages: value.stages.map(({ from, to, duration }) => ({
            from: read(from, what),
            to: read(to, what),
            duration,
          })),
        }
      : read(value, what),
  );
}

export const TEMPERATURE: Field<Setting> = scheduled(
  quantity('temperature', 'the temperature of the bath, in K', 'non-negative'),
);
export const PRESSURE: Field<Setting> = scheduled(quantity('pressure', 'the outside pressure, in bar'));
export const CELL_MOTION: Field<CellMotion | undefined> = optional(
  choice(['isotropic', 'anisotropic', 'flexible'], 'how the cell may change'),
);

export const ENSEMBLE: Field<Ensemble> = custom(
  'nve(), nvt({ temperature }) or npt({ temperature, pressure })',
  (value, what) => {
    const { kind, ...options } = Object(value) as Ensemble;
    // Reading it again checks one that was written or changed by hand.
    if (kind === 'nve' || kind === 'nvt' || kind === 'npt')
      return { nve, nvt, npt }[kind](options as NptOptions & NveOptions);
    throw new HolonomError(`${what} must be ${ENSEMBLE.help}, not ${show(value)}.`);
  },
);

const NVE = {
  temperature: optional(quantity('temperature', 'the temperature of the first velocities', 'non-negative')),
};
const NVT = {
  temperature: TEMPERATURE,
  thermostat: withDefault(choice(['langevin', 'nose-hoover', 'bussi'], 'the kind of thermostat'), 'langevin'),
  tau: optional(quantity('time', "the thermostat's time", 'positive')),
};
const NPT = {
  ...NVT,
  pressure: PRESSURE,
  cell: CELL_MOTION,
  tauPressure: optional(quantity('time', "the barostat's time", 'positive')),
};

const levelsOf = (setting: Setting): unknown[] =>
  isSchedule(setting) ? setting.stages.flatMap(({ from, to }) => [from, to]) : [setting];

export function checkBath(thermostat: ThermostatKind | undefined, temperature: Setting, call: string): void {
  if (thermostat !== 'nose-hoover' || !levelsOf(temperature).includes(0)) return;
  throw new HolonomError(
    `${call}: a Nosé–Hoover chain has no mass at 0 K. Keep the temperature above 0, or use 'langevin'.`,
  );
}

function completed(ensemble: Ensemble & { temperature: Setting }): Ensemble {
  checkBath(ensemble.thermostat, ensemble.temperature, ensemble.kind);
  if (ensemble.kind === 'npt' && levelsOf(ensemble.temperature).every((level) => level === 0)) {
    throw new HolonomError('npt: the piston has no mass at 0 K. To relax a cell, use minimize with a pressure.');
  }
  return Object.freeze({ ...ensemble, tau: ensemble.tau ?? (ensemble.thermostat === 'langevin' ? 1000 : 200) });
}

/**
 * Constant energy.
 * @example nve({ temperature: 300 })
 */
export function nve(options?: NveOptions, ...extra: []): Ensemble {
  refuseExtra(extra, 'nve', 'Give its options as one object.');
  return Object.freeze({ kind: 'nve', ...readOptions('nve', NVE, options) });
}

/**
 * Constant temperature.
 * @example nvt({ temperature: 300, thermostat: 'bussi', tau: '0.1 ps' })
 */
export function nvt(options: NvtOptions, ...extra: []): Ensemble {
  refuseExtra(extra, 'nvt', 'Give its options as one object.');
  return completed({ kind: 'nvt', ...readOptions('nvt', NVT, options) });
}

/**
 * Constant temperature and pressure.
 * @example npt({ temperature: 40, pressure: '1 atm', cell: 'flexible' })
 */
export function npt(options: NptOptions, ...extra: []): Ensemble {
  refuseExtra(extra, 'npt', 'Give its options as one object.');
  return completed({ kind: 'npt', ...readOptions('npt', NPT, options) });
}
