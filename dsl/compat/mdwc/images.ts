/** The library call remembers nothing, so it has to recognise the periodic images that the call before it held. */
import type { ConstraintEquation } from '../../../engine/constraints/equation.js';
import { evaluatorOf } from '../../../engine/constraints/evaluate.js';
import { shifted } from '../../../engine/coordinates/sites.js';
import type { Configuration } from '../../../engine/core/tuples.js';
import type { Vector3 } from '../../../engine/math/matrix3.js';
import type { CompiledConstraints } from '../../constraints/compile.js';

const NEIGHBOURS = Array.from(
  { length: 27 },
  (_, n) => [1, 3, 9].map((step) => ((Math.floor(n / step) + 1) % 3) - 1) as Vector3,
);

/** In Å or radians. No other image is this close to a target by chance. */
const MET = 1e-7;

/**
 * In a small cell another image soon comes nearer than the one that is held. So where the nearest images miss a bond's
 * or an angle's target and neighbouring ones meet it, those are taken.
 */
export function withHeldImages(constraints: CompiledConstraints, at: Configuration): CompiledConstraints {
  const { request, timelines } = constraints;
  const rows = request.equations.map((row): ConstraintEquation => {
    const meets = (value: number): boolean => Math.abs(value - timelines[row.id][0].value) < MET;
    if (row.sites.length < 2 || row.slack !== undefined || meets(evaluatorOf([row])(at)[0])) return row;
    const [first, middle, last] = row.sites;
    const candidates = NEIGHBOURS.flatMap((one) =>
      last
        ? NEIGHBOURS.map((other) => ({ ...row, sites: [shifted(first, one), middle, shifted(last, other)] }))
        : [{ ...row, sites: [first, shifted(middle, one)] }],
    );
    return candidates[evaluatorOf(candidates)(at).findIndex(meets)] ?? row;
  });
  return { ...constraints, request: { ...request, equations: rows } };
}
