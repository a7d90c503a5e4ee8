import type { ConstraintEquation } from '../../engine/constraints/equation.js';
import type { Configuration } from '../../engine/core/tuples.js';
import type { CoordinateScale } from '../coordinates/scale.js';

/** What a run records for one constraint declaration or observed coordinate. */
export interface CoordinateMonitor {
  readonly key: string;
  readonly label: string;
  readonly scale: CoordinateScale;
  /** The value in the engine's units, from a configuration in the user's periodic images. */
  read(configuration: Configuration): number;
  /**
   * Its target: that of a constraint equation, or a constant. It is `'deviation'` where `read` gives the largest
   * deviation of many constraints, and absent for a coordinate that is only observed.
   */
  readonly constrainedTo?: ConstraintEquation | number | 'deviation';
  /** The period of its values, such as 2π for a dihedral. */
  readonly period?: number;
  /** Whether the user gave it a name. */
  readonly named?: boolean;
}
