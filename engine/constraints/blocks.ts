import type { ConstraintEquation } from './equation.js';
import { couplingsOf, neighboursOf, slotsOf } from './layout.js';
import type { Block } from './plan.js';
import { eliminationOrder } from './sparse/ordering.js';

/** Small clusters share a block of about this many rows, which is work enough for a thread or a workgroup. */
const ROWS_PER_BLOCK = 64;

/** Orders rows for elimination. The `deferred` ones come last, after the piston's strains. */
export function blockOf(
  rows: readonly ConstraintEquation[],
  inverseMasses: Float64Array,
  strains = 0,
  deferred: readonly ConstraintEquation[] = [],
): Block {
  const slots = slotsOf(rows);
  const { order, sparse } = eliminationOrder(neighboursOf(slots, couplingsOf(rows, slots, inverseMasses)));
  return {
    equations: [...order.map((k) => rows[k]), ...deferred],
    strains,
    deferred: deferred.length,
    method: sparse ? 'direct' : 'iterative',
  };
}

/** Joins small blocks that have no atom in common and do not involve the cell. */
export function merged(blocks: readonly Block[]): Block[] {
  const result: Block[] = [];
  for (const block of blocks.filter(({ equations: rows }) => rows.length)) {
    const last = result.at(-1);
    if (!last || last.equations.length + block.equations.length > ROWS_PER_BLOCK) result.push(block);
    else result[result.length - 1] = { ...last, equations: [...last.equations, ...block.equations] };
  }
  return result;
}
