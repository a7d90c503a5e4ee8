/** The largest deviation of a set of constraints from their targets, which a run records for the set. */

import type { CollectiveVariable } from '../coordinates/collective-variable.js';
import { DISTANCE } from '../coordinates/standard.js';
import { type Configuration, nearestTuples } from '../core/tuples.js';
import { compileLoop } from '../formulas/javascript.js';
import { variableName } from '../formulas/print.js';
import { identity, invert, transform, type Vector3 } from '../math/matrix3.js';
import { evaluatorOf } from './evaluate.js';

type Deviation = (configuration: Configuration) => number;

/** The largest |value − target|. `lengthOf` gives the length of one unit of variable k, where that is not 1 Å. */
export function variableDeviation(
  variables: readonly CollectiveVariable[],
  targets: readonly number[],
  lengthOf: (k: number, configuration: Configuration) => number = () => 1,
): Deviation {
  const evaluate = evaluatorOf(variables);
  return (configuration) =>
    evaluate(configuration).reduce(
      (most, value, k) => Math.max(most, Math.abs(value - targets[k]) * lengthOf(k, configuration)),
      0,
    );
}

/** The largest error in the lengths of some bonds, given as pairs of atoms. Their images are the nearest at `start`. */
export function bondDeviation(atoms: readonly number[], lengths: readonly number[], start: Configuration): Deviation {
  const pairs = nearestTuples(2, Int32Array.from(atoms), start);
  const values = new Float64Array(pairs.count);
  const measure = compileLoop(
    { ...pairs, formula: DISTANCE, parameters: new Float64Array(0) },
    { outputs: ['values'], each: `values[t] = ${variableName(DISTANCE.value)};` },
  );
  return ({ positions, cell }) => {
    measure(0, pairs.count, positions, cell ?? identity(), values);
    return values.reduce((most, value, k) => Math.max(most, Math.abs(value - lengths[k])), 0);
  };
}

/**
 * The largest distance of some pinned atoms from their anchors. Under open boundaries those are `places`. In a cell,
 * leave that out: they are then the fractional positions that the atoms have at the first call.
 */
export function pinnedDeviation(atoms: readonly number[], places?: readonly Vector3[]): Deviation {
  let anchors = places;
  return ({ positions, cell }) => {
    const here = atoms.map((atom) => positions.subarray(3 * atom, 3 * atom + 3));
    const inverse = anchors || !cell ? undefined : invert(cell);
    anchors ??= here.map((position) => transform(position, inverse as Float64Array));
    return anchors.reduce((most, anchor, k) => {
      const [x, y, z] = cell ? transform(anchor, cell) : anchor;
      return Math.max(most, Math.hypot(here[k][0] - x, here[k][1] - y, here[k][2] - z));
    }, 0);
  };
}
