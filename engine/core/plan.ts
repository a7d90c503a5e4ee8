/** What the declarations compile to, and what changes during a run. All of it is plain data. */
import type { ConstraintPlan } from '../constraints/plan.js';
import type { Matrix3 } from '../math/matrix3.js';
import type { ForceField } from './force-field.js';
import type { Configuration } from './tuples.js';

export interface Plan {
  readonly forceField: ForceField;
  readonly masses: Float64Array;
  readonly constraints: ConstraintPlan;
  readonly timestep: number;
  /** A whole number below 2⁵³. */
  readonly seed: number;
  readonly thermostat?: Thermostat;
  readonly barostat?: Barostat;
  /** The atoms' freedoms in a cell that stands still. */
  readonly degreesOfFreedom: number;
  /** Whether the dynamics conserve total momentum, which is then zero and not among the freedoms. */
  readonly conservesMomentum: boolean;
}

export type ThermostatKind = 'langevin' | 'nose-hoover' | 'bussi';

export interface Thermostat {
  readonly kind: ThermostatKind;
  readonly tau: number;
}

export type CellMotion = 'isotropic' | 'anisotropic' | 'flexible';

export interface Barostat {
  readonly motion: CellMotion;
  /** The cell at zero strain. */
  readonly reference: Matrix3;
  /** The piston's mass for each strain, in amu·Å². */
  readonly mass: number;
  /** The strains that constraints leave free. */
  readonly degreesOfFreedom: number;
  /**
   * The relaxation time of the piston's own thermostat. Absent where constraints tie atoms to the cell: piston and
   * atoms then share one bath, because treating them differently would break those constraints.
   */
  readonly tau?: number;
}

/** What the user steers. At step n each is its value plus its rate times (n − origin)·timestep. */
export interface Controls {
  readonly origin: number;
  readonly temperature: number;
  readonly temperatureRate: number;
  /** In kcal/mol/Å³. */
  readonly pressure: number;
  readonly pressureRate: number;
  /** By `Row.id`. */
  readonly targets: Float64Array;
  readonly targetRates: Float64Array;
  /** The parameters of the terms that have timelines, list after list. */
  readonly restraints?: Float64Array;
}

/** The number of links in a Nosé–Hoover chain. */
export const CHAIN_LENGTH = 3;

/** All that a run needs in order to go on. */
export interface State extends Configuration {
  readonly step: number;
  /** Without the cell's flow. */
  readonly velocities: Float64Array;
  /** The piston's coordinates, of which `cell` is a function, and their velocities. Empty without a barostat. */
  readonly strain: Float64Array;
  readonly strainRate: Float64Array;
  /** The frictions of the atoms' Nosé–Hoover chain, then those of the piston's. */
  readonly chains: Float64Array;
  /** The energy that the thermostats have put in. */
  readonly heat: number;
  /** The energy that moving targets and a changing pressure have put in. */
  readonly work: number;
  readonly controls: Controls;
}
