/** The loop over a list of bonded terms, printed from its formula. Both CPU back ends run it. */
import type { Clock } from '../../core/clock.js';
import { compileLoop, strainDerivative, type Terms } from '../../formulas/javascript.js';
import { variableName } from '../../formulas/print.js';
import type { ForceLoop } from '../interface/cpu.js';
import type { BondedTerms } from './terms.js';

/**
 * Without `virial`, `sums[1]` to `sums[9]` are left alone; the forces are bitwise identical either way. Time-dependent
 * terms read the time from `clock[0]`, and add ∂U/∂t to `clock[1]`.
 */
export function compileBondedLoop(
  terms: Terms,
  { virial, clock }: { virial: boolean; clock?: Float64Array },
): ForceLoop {
  const { formula, size } = terms;
  const sums = [variableName(formula.value)];
  for (let k = 0; virial && k < 9; k++) sums.push(`-(${strainDerivative(formula, k)})`);
  const addForce = (line: number, k: number): string =>
    `forces[3 * atoms[${size} * t + ${Math.floor(k / 3)}] + ${k % 3}] -= ${variableName(line)};`;
  const power = formula.rate === undefined ? '' : `clock[1] += ${variableName(formula.rate)};`;
  return compileLoop(terms, {
    clock,
    outputs: ['forces', 'sums'],
    before: sums.map((_, k) => `let sum${k} = 0;`).join('\n'),
    each: [...formula.gradient.map(addForce), ...sums.map((term, k) => `sum${k} += ${term};`), power].join('\n'),
    after: sums.map((_, k) => `sums[${k}] += sum${k};`).join('\n'),
  });
}

/**
 * Hands time-dependent parameters to the clock, which updates them at each step. Other terms are returned as they are.
 */
export function attachToClock(terms: BondedTerms, clock: Clock): BondedTerms {
  return terms.timelines ? { ...terms, parameters: clock.attach(terms.parameters) } : terms;
}
