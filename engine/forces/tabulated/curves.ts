/**
 * Pair potentials given by a formula, evaluated exactly. The reference uses them as they are, and table.ts tabulates
 * them.
 */
import type { Formula } from '../../formulas/formula.js';
import { compileScalarFunction } from '../../formulas/javascript.js';
import { quinticSwitch, quinticSwitchSlope } from '../common/tail.js';

/** A potential u(r) for each pair of species, in kcal/mol and Å. */
export interface Curves {
  /** The potentials are zero from this distance on. */
  readonly cutoff: number;
  /** The quintic switch takes them to zero between here and the cutoff. */
  readonly switchDistance?: number;
  /** u(r), as a formula of one point whose x is r. */
  readonly formula: Formula;
  /** Entry a·count + b is for species a and b. It is absent where they do not interact. */
  readonly parameters: readonly (Float64Array | undefined)[];
}

/** Reads r from `io[0]`, and writes the value to `io[3]` and the slope to `io[4]`. It does not look at the cutoff. */
export type CompiledCurve = (io: Float64Array) => void;

export function compileCurves({ cutoff, switchDistance, formula, parameters }: Curves): (CompiledCurve | undefined)[] {
  const evaluate = compileScalarFunction(formula);
  return parameters.map(
    (values) =>
      values &&
      ((io) => {
        evaluate(io, values);
        if (switchDistance === undefined || io[0] <= switchDistance) return;
        const t = (io[0] - switchDistance) / (cutoff - switchDistance);
        io[4] = io[4] * quinticSwitch(t) + (io[3] * quinticSwitchSlope(t)) / (cutoff - switchDistance);
        io[3] *= quinticSwitch(t);
      }),
  );
}

/** For set-up, where speed does not matter. */
export function valueAndSlope(curve: CompiledCurve, r: number): [value: number, slope: number] {
  const io = Float64Array.of(r, 0, 0, 0, 0, 0, 0);
  curve(io);
  return [io[3], io[4]];
}
