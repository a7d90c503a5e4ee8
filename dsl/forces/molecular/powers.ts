/** Amber's 10-12 and 12-6-4 terms, as one pair potential that counts towards `lennardJones`. */
import type { LennardJones } from '../../../engine/forces/lennard-jones-coulomb/lennard-jones.js';
import { tailOf } from '../../../engine/forces/tabulated/tail.js';
import { div, mul, square, sub } from '../../../engine/formulas/expression.js';
import { formula } from '../../../engine/formulas/formula.js';
import type { Contribution } from '../common/kind.js';

/** U = a/r¹² − b/r¹⁰ − c/r⁴. The last is the ion's induced dipoles (Li and Merz 2014, J. Chem. Theory Comput. 10, 289). */
const POWERS = formula({ points: 1, parameters: 3 }, ([[r]], [a, b, c]) => {
  const over2 = div(1, square(r));
  const over4 = square(over2);
  return mul(over4, sub(mul(over4, over2, sub(mul(a, over2), b)), c));
});

/** It ends as the Lennard-Jones does. Types that it treats alike are one species, which keeps its tables few. */
export function morePowers(table: Float64Array, lennardJones: LennardJones & { cutoff: number }): Contribution {
  const { typeCount, types, cutoff, switchDistance } = lennardJones;
  const rows = Array.from({ length: typeCount }, (_, type) =>
    table.subarray(3 * typeCount * type, 3 * typeCount * (type + 1)).join(),
  );
  const examples = [...new Set(types.map((type) => rows.indexOf(rows[type])))];
  const speciesOfType = rows.map((row) => examples.indexOf(rows.indexOf(row)));
  const species = { count: examples.length, types: types.map((type) => speciesOfType[type]) };
  const parameters = examples.flatMap((a) =>
    examples.map((b) => {
      const own = table.slice(3 * (a * typeCount + b), 3 * (a * typeCount + b + 1));
      return own.some(Boolean) ? own : undefined;
    }),
  );
  const curves = { cutoff, switchDistance, formula: POWERS, parameters };
  const tail = lennardJones.tail && tailOf(curves, species);
  return { forces: [{ kind: 'tabulated', name: 'lennardJones', species, curves, tail }], speciesByAtomType: true };
}
