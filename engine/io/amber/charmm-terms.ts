/** The terms that came to Amber from CHARMM (Crowley, Williamson and Walker 2009, Int. J. Quantum Chem. 109, 3767). */

import { TermCollector, type TermList } from '../../forces/molecular/model.js';
import { toSplineCoefficients } from '../../formulas/grid.js';
import { DEGREE } from '../../math/constants.js';
import type { PrmtopSections } from './sections.js';

/** Reads a section in which each term is its atoms and then its type, all counted from 1. `types` has their parameters. */
function readTermList(
  sections: PrmtopSections,
  flag: string,
  [size, count, atomCount]: number[],
  types: readonly number[][],
  terms: TermCollector,
): TermList {
  const values = sections.integers(flag, (size + 1) * count, 1, Math.max(atomCount, types.length));
  for (let at = 0; at < values.length; at += size + 1) {
    const [atoms, type] = [values.slice(at, at + size).map((atom) => atom - 1), types[values[at + size] - 1]];
    if (!type || atoms.some((atom, k) => atom >= atomCount || atoms.indexOf(atom) < k))
      throw sections.errorAt(
        flag,
        `has ${values.slice(at, at + size + 1).join(' ')}, which are not ${size} atoms and a type.`,
        at,
      );
    terms.add(atoms, type);
  }
  return terms.list();
}

const readCounts = (sections: PrmtopSections, flag: string, length: number): number[] =>
  sections.integers(flag, length, 0, 2 ** 31 - 1);
const hasAny = (sections: PrmtopSections, pattern: RegExp): boolean =>
  sections.flags.some((flag) => pattern.test(flag));

function readParameterPairs(sections: PrmtopSections, first: string, second: string, count: number): number[][] {
  const [a, b] = [first, second].map((flag) => sections.numbers(flag, count));
  return a.map((value, k) => [value, b[k]]);
}

function readUreyBradley(sections: PrmtopSections, atomCount: number): TermList {
  const flag = 'CHARMM_UREY_BRADLEY';
  const [count, typeCount] = readCounts(sections, `${flag}_COUNT`, 2);
  const types = readParameterPairs(sections, `${flag}_FORCE_CONSTANT`, `${flag}_EQUIL_VALUE`, typeCount);
  return readTermList(sections, flag, [2, count, atomCount], types, new TermCollector('ureyBradley', 'harmonicBond'));
}

function readImpropers(sections: PrmtopSections, atomCount: number): TermList {
  const [[count], [typeCount]] = ['IMPROPERS', 'IMPR_TYPES'].map((what) =>
    readCounts(sections, `CHARMM_NUM_${what}`, 1),
  );
  const types = readParameterPairs(sections, 'CHARMM_IMPROPER_FORCE_CONSTANT', 'CHARMM_IMPROPER_PHASE', typeCount);
  // Some programs write radians, and some degrees, as the section's comment says. Phases are near 0° or 180°.
  const unit = types.some(([, phase]) => Math.abs(phase) > 2 * Math.PI) ? DEGREE : 1;
  const inRadians = types.map(([k, phase]) => [k, unit * phase]);
  return readTermList(
    sections,
    'CHARMM_IMPROPERS',
    [4, count, atomCount],
    inRadians,
    new TermCollector('improper', 'harmonicTorsion'),
  );
}

/** CMAP: a correction that is tabulated on a periodic grid of two torsions. */
function readCmap(sections: PrmtopSections, atomCount: number, prefix: string): TermList {
  const [count, mapCount] = readCounts(sections, `${prefix}COUNT`, 2);
  const sizes = sections.integers(`${prefix}RESOLUTION`, mapCount, 2, 1000);
  const table: number[] = [];
  const types = sizes.map((size, n) => {
    const values = sections.numbers(`${prefix}PARAMETER_${String(n + 1).padStart(2, '0')}`, size ** 2);
    const first = table.length;
    for (const coefficient of toSplineCoefficients(Float64Array.from(values), [size, size], true))
      table.push(coefficient);
    return [first, size];
  });
  const terms = readTermList(
    sections,
    `${prefix}INDEX`,
    [5, count, atomCount],
    types,
    new TermCollector('cmap', 'torsionMap'),
  );
  return { ...terms, table: Float64Array.from(table) };
}

export function readCharmmTerms(sections: PrmtopSections, atomCount: number): TermList[] {
  const prefixes = ['CMAP_', 'CHARMM_CMAP_'].filter((prefix) => hasAny(sections, new RegExp(`^${prefix}`)));
  if (prefixes.length > 1)
    throw sections.errorAt('CHARMM_CMAP_COUNT', 'repeats the CMAP_ sections. Delete one set of them.');
  return [
    ...(hasAny(sections, /^CHARMM_UREY/) ? [readUreyBradley(sections, atomCount)] : []),
    ...(hasAny(sections, /^CHARMM_(NUM_)?IMPR/) ? [readImpropers(sections, atomCount)] : []),
    ...prefixes.map((prefix) => readCmap(sections, atomCount, prefix)),
  ];
}
