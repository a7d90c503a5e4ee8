/** Evaluates collective variables outside the integrator. */

import type { CollectiveVariable } from '../coordinates/collective-variable.js';
import type { Configuration } from '../core/tuples.js';
import { identity } from '../math/matrix3.js';
import { Jacobian } from './jacobian.js';

/** A function that evaluates some collective variables at a configuration. It reuses the array that it returns. */
export function evaluatorOf(variables: readonly CollectiveVariable[]): (configuration: Configuration) => Float64Array {
  const equations = variables.map((variable, id) => ({ ...variable, id, scale: 1 }));
  const jacobian = new Jacobian(equations, new Float64Array(0));
  return ({ positions, cell }) => {
    jacobian.evaluate(positions, cell ?? identity());
    return jacobian.values;
  };
}

/** Roughly how much a collective variable changes when the atoms move by 1 Å, or the cell is strained by 10%. */
export function slopeOf(variable: CollectiveVariable, { positions, cell }: Configuration): number {
  const jacobian = new Jacobian([{ ...variable, id: 0, scale: 1 }], new Float64Array(0));
  jacobian.differentiate(positions, cell ?? identity());
  const byStrain = variable.formula.cellGradient ? Math.hypot(...jacobian.strainDerivatives) / 10 : 0;
  return Math.max(Math.hypot(...jacobian.gradients), byStrain);
}
