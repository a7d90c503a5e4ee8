/** Which rows depend on others, at one configuration. */
import type { Piston } from '../core/piston.js';
import type { Configuration } from '../core/tuples.js';
import { HolonomError } from '../errors.js';
import { identity } from '../math/matrix3.js';
import { blockOf } from './blocks.js';
import type { ConstraintEquation } from './equation.js';
import { ConstraintMatrix } from './matrix.js';
import type { Block } from './plan.js';

/** Rows whose gradients are dependent here, although they are not redundant: holding them would take infinite force. */
export class Singularity extends HolonomError {
  constructor(readonly equations: readonly ConstraintEquation[]) {
    super(`${equations.length} constraints meet at a singular point.`);
  }
}

/** A row that changes faster than this, for each Å, is at a singular point: a dihedral about a straight angle, say. */
const STEEPEST = 1e4;

/** The floors on the pivots of successive rounds. Rows that say the most are taken first, as in threshold pivoting. */
const FLOORS = [3e-2, 1e-3, 1e-5, 1e-9];
/** The rows put off to a later round make a full matrix among themselves, so there may be no more than this. */
const MOST_PUT_OFF = 600;

/** Three rows that share a slack count as two. */
export function rankOf(equations: readonly ConstraintEquation[]): number {
  return equations.length - new Set(equations.flatMap(({ slack }) => slack ?? [])).size;
}

interface Trial {
  readonly piston?: Piston;
  /** Replaces the usual floor for the rows from `first` on. */
  readonly floor?: number;
  readonly first?: number;
}

export function dependentRows(
  block: Block,
  inverseMasses: Float64Array,
  at: Configuration,
  trial: Trial = {},
): ConstraintEquation[] {
  const matrix = new ConstraintMatrix(block, inverseMasses, trial.piston);
  if (trial.floor) matrix.floors.fill(trial.floor, trial.first);
  matrix.linearise(at.positions, at.cell ?? identity());
  const { gradients, slots } = matrix.jacobian;
  const rowOf = (entry: number): ConstraintEquation => block.equations[slots.slotRow[Math.floor(entry / 3)]];
  const steep = gradients.findIndex((value, entry) => !(Math.abs(value) < STEEPEST * rowOf(entry).scale));
  if (steep >= 0) throw new Singularity([rowOf(steep)]);
  if (block.method === 'direct') return block.equations.filter((_, row) => matrix.isDependent(row));
  // Only a regular matrix gives back an arbitrary vector from its image. That is far cheaper than factorising.
  const arbitrary = Float64Array.from(block.equations, (_, row) => Math.sin(row * row + 1));
  const recovered = new Float64Array(arbitrary.length);
  matrix.multiply(arbitrary, recovered);
  matrix.solve(recovered);
  if (recovered.every((x, row) => Math.abs(x - arbitrary[row]) < 1e-5)) return [];
  return dependentRows({ ...block, method: 'direct' }, inverseMasses, at, trial);
}

/** A well-conditioned choice of independent rows for a cell that stands still, and the others. */
export function independentPart(
  equations: readonly ConstraintEquation[],
  inverseMasses: Float64Array,
  at: Configuration,
): { block: Block; dropped: ConstraintEquation[] } {
  const without = (some: readonly ConstraintEquation[]): ConstraintEquation[] => {
    const gone = new Set(some);
    return equations.filter((row) => !gone.has(row));
  };
  const whole = blockOf(equations, inverseMasses);
  if (dependentRows(whole, inverseMasses, at, { floor: FLOORS[2] }).length === 0) return { block: whole, dropped: [] };

  let dropped = dependentRows({ ...whole, method: 'direct' }, inverseMasses, at, { floor: FLOORS[0] });
  if (dropped.length > MOST_PUT_OFF) dropped = dependentRows(whole, inverseMasses, at);
  for (const floor of dropped.length > MOST_PUT_OFF ? [] : FLOORS.slice(1)) {
    const kept = blockOf(without(dropped), inverseMasses).equations;
    const block: Block = { ...whole, equations: [...kept, ...dropped], method: 'direct' };
    dropped = dependentRows(block, inverseMasses, at, { floor, first: kept.length });
  }
  // The last of three rows would hold nothing but their slack.
  const alone = ({ slack }: ConstraintEquation): boolean =>
    slack !== undefined && dropped.filter((row) => row.slack === slack).length === 2;
  dropped = [...new Set([...dropped, ...equations.filter(alone)])];
  return { block: blockOf(without(dropped), inverseMasses), dropped };
}
