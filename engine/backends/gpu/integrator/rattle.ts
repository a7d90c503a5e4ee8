/** RATTLE for any rows, as in engine/constraints/rattle.ts, with one workgroup for a block. */
import type { Block } from '../../../constraints/plan.js';
import { MAX_ITERATIONS } from '../../../constraints/rattle.js';
import type { BlockTables } from './block-tables.js';
import { conjugateGradientCode } from './conjugate-gradient.js';
import { jacobianCode } from './jacobian.js';
import { ldlCode } from './ldl.js';
import { reduction, when } from './text.js';

/**
 * The solver for some blocks. The kernel supplies `displacement(atom, time)`, the flight that an atom's velocity leads
 * to. That of the cell block also supplies `tryDrift`, `pushPiston` and the piston's gradients.
 */
export function rattleCode(blocks: readonly Block[], { formulaNumbers, longLists }: BlockTables): string {
  const withPiston = blocks[0].strains > 0;
  const [direct, iterative] = ['direct', 'iterative'].map((method) => blocks.some((block) => block.method === method));
  const byMethod = (directly: string, iteratively: string): string => {
    if (direct && iterative) return `if (tables.iterative[block] == 0) { ${directly} } else { ${iteratively} }`;
    return direct ? directly : iteratively;
  };
  const formulas = new Map(
    blocks.flatMap(({ equations: rows }) =>
      rows.map(({ formula }) => [formulaNumbers.get(formula) as number, formula]),
    ),
  );
  return /* wgsl */ `
// Errors as a part of a row's scale, besides rounding. The looser one serves formulas that round more than expected.
const TOLERANCE = 1e-6;
const LAST_RESORT = 8e-6;
const MAX_ITERATIONS = ${MAX_ITERATIONS};
// Rates as a part of the terms that make them up.
const RATE_TOLERANCE = 2e-6;
const MAX_REFINEMENTS = 5;
const HOPELESS = 1e30;

${reduction('largest', 'f32', (a, b) => `max(${a}, ${b})`)}
${when(
  iterative,
  reduction('total', 'f32', (a, b) => `${a} + ${b}`),
)}
${jacobianCode(formulas, withPiston)}
${when(direct, ldlCode(withPiston, longLists))}
${when(iterative, conjugateGradientCode(withPiston))}

fn targetRate(row: i32) -> f32 {
  return scratch.targets[2 * row + 1];
}

// Takes the gradients at the present positions, and prepares to solve there.
fn linearise(block: i32) {
  for (var row = tables.firstRow[block] + thread; row < tables.firstRow[block + 1]; row += THREADS) {
    differentiate(row);
  }
  ${byMethod('factorise(block);', 'prepareIteration(block);')}
}

// Changes the rates of the rows by what \`impulses\` holds. Returns this thread's part of the work of moving targets.
fn correctRates(block: i32) -> f32 {
  ${byMethod('solveDirectly(block);', 'solveIteratively(block);')}
  pushAtoms(block);
  ${when(withPiston, 'pushPiston();')}
  var work = 0.0;
  for (var row = tables.firstRow[block] + thread; row < tables.firstRow[block + 1]; row += THREADS) {
    work += scratch.impulses[row] * targetRate(row) / KCAL_PER_MOL;
  }
  return work;
}

// The position stage: corrects the velocities until the flight ends on target. Returns whether it converged.
// The last error that it measures is corrected too. Left in place, that would have the same sign step after step.
fn shake(block: i32, time: f32) -> bool {
  var converged = false;
  for (var iteration = 0; ; iteration++) {
    storageBarrier();
    ${when(withPiston, 'tryDrift(time);')}
    if (converged) { break; }
    var worst = select(0, HOPELESS, failedEarlier());
    var worstRow = -1;
    for (var row = tables.firstRow[block] + thread; row < tables.firstRow[block + 1]; row += THREADS) {
      let goal = scratch.targets[2 * row] + targetRate(row) * elapsed(underWay);
      let period = tables.rowPeriod[row];
      var shortfall = goal - valueOf(row, time);
      if (period > 0) { shortfall -= period * round(shortfall / period); }
      scratch.impulses[row] = shortfall / time;
      let rounding = scratch.roundings[row] + ROUNDING * abs(goal);
      let allowed = select(TOLERANCE, LAST_RESORT, iteration > 20) * tables.rowScale[row] + rounding;
      let error = select(HOPELESS, abs(shortfall) / allowed, isFiniteNumber(shortfall));
      if (error > worst) {
        worst = error;
        worstRow = row;
      }
    }
    let worstOfAll = largest(worst);
    converged = worstOfAll <= 1;
    if (!converged && (worstOfAll >= HOPELESS || iteration == MAX_ITERATIONS)) {
      if (worst == worstOfAll && worstRow >= 0) { fail(firstAtomOf(worstRow)); }
      break;
    }
    tally[ACCOUNTS][WORK] += correctRates(block);
  }
  return converged;
}

fn firstAtomOf(row: i32) -> i32 {
  let slot = tables.firstSlot[row];
  return select(tables.memberAtom[tables.firstMember[slot]], -1, slot == tables.firstSlot[row + 1]);
}

// The velocity stage. An ill-conditioned block needs more than one solve in single precision. Returns as correctRates.
fn holdRates(block: i32) -> f32 {
  var work = 0.0;
  for (var refinement = 0; refinement < MAX_REFINEMENTS; refinement++) {
    storageBarrier();
    var violated = false;
    for (var row = tables.firstRow[block] + thread; row < tables.firstRow[block + 1]; row += THREADS) {
      let rate = rateOf(row);
      let shortfall = targetRate(row) - rate.x;
      scratch.impulses[row] = shortfall;
      if (refinement == 0) { scratch.allowedRates[row] = RATE_TOLERANCE * (rate.y + abs(targetRate(row))); }
      violated |= abs(shortfall) > scratch.allowedRates[row];
    }
    if (largest(f32(violated)) == 0) { break; }
    work += correctRates(block);
  }
  return work;
}`;
}
