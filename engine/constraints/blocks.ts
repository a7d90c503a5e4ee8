/** Builds the blocks in which the general solver takes its constraint equations. */

import type { ConstraintEquation } from './equation.js';
import { couplingsOf, neighboursOf, slotsOf } from './layout.js';
import type { ConstraintBlock } from './plan.js';
import { eliminationOrder } from './sparse/ordering.js';

/** Small clusters are merged into blocks of about this many equations: enough work for a thread or a GPU workgroup. */
const EQUATIONS_PER_BLOCK = 64;

/**
 * A block with its equations in a fill-reducing order of elimination, and the cheaper linear solver for them. The
 * `deferred` equations come last, after the piston's strains.
 */
export function blockOf(
  equations: readonly ConstraintEquation[],
  inverseMasses: Float64Array,
  strains = 0,
  deferred: readonly ConstraintEquation[] = [],
): ConstraintBlock {
  const slots = slotsOf(equations);
  const { order, sparse } = eliminationOrder(neighboursOf(slots, couplingsOf(equations, slots, inverseMasses)));
  return {
    equations: [...order.map((k) => equations[k]), ...deferred],
    strains,
    deferred: deferred.length,
    method: sparse ? 'direct' : 'iterative',
  };
}

/** Merges consecutive small blocks. They must have no atom in common, and must not involve the piston. */
export function mergeBlocks(blocks: readonly ConstraintBlock[]): ConstraintBlock[] {
  const result: ConstraintBlock[] = [];
  for (const block of blocks.filter(({ equations }) => equations.length)) {
    const last = result.at(-1);
    if (!last || last.equations.length + block.equations.length > EQUATIONS_PER_BLOCK) result.push(block);
    else result[result.length - 1] = { ...last, equations: [...last.equations, ...block.equations] };
  }
  return result;
}
