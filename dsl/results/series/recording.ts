import type { Provenance } from '../../simulation/provenance.js';
import type { CurveData } from '../analysis/curve.js';

/**
 * What a run recorded, in the user's units. Every series has one value for each entry of `time`. A saved run stores it
 * under these keys.
 */
export interface Recording {
  /** The time of each sample in fs, since the simulation began. */
  readonly time: Float64Array;
  /** Temperature, pressure and the rest, by the names that `run.series` takes. */
  readonly quantities: ReadonlyMap<string, Series>;
  /** The names of the quantities that add up to `potential`. */
  readonly terms?: readonly string[];
  /** Why a quantity that other runs have is missing from this one, by name: `volume` needs a cell. */
  readonly absent: ReadonlyMap<string, string>;
  readonly coordinates: readonly CoordinateSeries[];
  readonly analyses?: Readonly<Record<string, CurveData>>;
  readonly provenance?: Provenance;
}

export interface Series {
  readonly values: Float64Array;
  /** The unit as shown on an axis, such as `bar` or `Å³`. */
  readonly unit: string;
  /** The target of a thermostat, barostat or constraint, at each sample. */
  readonly target?: Float64Array;
}

/** A constraint, which has a target, or an observed coordinate, which has none. */
export interface CoordinateSeries extends Series {
  /** What the user typed, without `.at` or `.named`, such as `bond(0, 2)` or `hBonds()`. */
  readonly key: string;
  /** The name from `.named`, or else the key. */
  readonly label: string;
  /** Set where one declaration makes many constraints. The values are then the largest deviation among them. */
  readonly deviation?: boolean;
  /** Set for an observed torsion, whose values wrap around. */
  readonly period?: number;
  /** The deviation from its target within which the back end keeps a constraint. */
  readonly tolerance?: number;
  /** The constraint force, or the reason why this constraint has none of its own. */
  readonly force?: ForceSeries | string;
}

export interface ForceSeries {
  readonly unit: string;
  /** The Lagrange multiplier, which is positive where the constraint pushes its coordinate up. */
  readonly multiplier: Float64Array;
  /**
   * The blue-moon samples, whose mean force is ⟨weight·gradient⟩/⟨weight⟩, or the reason why they were not recorded.
   */
  readonly blueMoon: { readonly weight: Float64Array; readonly gradient: Float64Array } | string;
}
