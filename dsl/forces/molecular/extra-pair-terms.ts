/** Amber's 10-12 and 12-6-4 terms, as one pair potential that counts towards `lennardJones`. */
import type { LennardJones } from '../../../engine/forces/lennard-jones-coulomb/lennard-jones.js';
import { tabulatedTail } from '../../../engine/forces/tabulated/tail.js';
import { div, mul, square, sub } from '../../../engine/formulas/expression.js';
import { formula } from '../../../engine/formulas/formula.js';
import type { Contribution } from '../common/kind.js';

/**
 * U = a/r¹² − b/r¹⁰ − c/r⁴. The last is the ion's induced dipoles (Li and Merz 2014, J. Chem. Theory Comput. 10, 289).
 */
const EXTRA_PAIR_TERMS = formula({ points: 1, parameters: 3 }, ([[r]], [a, b, c]) => {
  const inverse2 = div(1, square(r));
  const inverse4 = square(inverse2);
  return mul(inverse4, sub(mul(inverse4, inverse2, sub(mul(a, inverse2), b)), c));
});

/**
 * The terms take Lennard-Jones's cutoff and switch. Types with equal parameters are merged into one species, which
 * keeps the tables few.
 */
export function compileExtraPairTerms(
  table: Float64Array,
  lennardJones: LennardJones & { cutoff: number },
): Contribution {
  const { typeCount, types, cutoff, switchDistance } = lennardJones;
  const rows = Array.from({ length: typeCount }, (_, type) =>
    table.subarray(3 * typeCount * type, 3 * typeCount * (type + 1)).join(),
  );
  const representatives = [...new Set(types.map((type) => rows.indexOf(rows[type])))];
  const speciesOfType = rows.map((row) => representatives.indexOf(rows.indexOf(row)));
  const species = { count: representatives.length, types: types.map((type) => speciesOfType[type]) };
  const parameters = representatives.flatMap((a) =>
    representatives.map((b) => {
      const coefficients = table.slice(3 * (a * typeCount + b), 3 * (a * typeCount + b + 1));
      return coefficients.some(Boolean) ? coefficients : undefined;
    }),
  );
  const curves = { cutoff, switchDistance, formula: EXTRA_PAIR_TERMS, parameters };
  const tail = lennardJones.tail && tabulatedTail(curves, species);
  return { forces: [{ kind: 'tabulated', name: 'lennardJones', species, curves, tail }], speciesByAtomType: true };
}
