import { gathered } from '../../../engine/core/structure.js';
import { HolonomError } from '../../../engine/errors.js';
import { volumeOf, widthsOf } from '../../../engine/math/matrix3.js';
import { PairSearch } from '../../../engine/neighbours/reference/bins.js';
import { NearAtoms } from '../../../engine/neighbours/reference/near.js';
import { Partners } from '../../../engine/neighbours/reference/partners.js';
import { integer, optional, quantity, readOptions, withDefault } from '../../core/options.js';
import type { Quantity } from '../../core/units.js';
import { structureOf } from '../../structure/contents.js';
import { type Atoms, atomsOption, distinctAtoms } from '../../structure/resolve-atoms.js';
import { Blocks } from './blocks.js';
import { pointsOf } from './curve.js';
import type { Accumulator, Source } from './frames.js';

/**
 * Between which atoms, and how far, pairs are counted.
 * @example radialDistribution({ atoms: 'element O', to: 'element H', range: 6 })
 */
export interface RadialOptions {
  /** By default all. */
  readonly atoms?: Atoms;
  /** The atoms around them; by default the same. */
  readonly to?: Atoms;
  /** At most half the cell's least width. By default nearly that, and at most 10 Å. */
  readonly range?: Quantity;
  /** By default 80. */
  readonly bins?: number;
}

export interface Radial extends RadialOptions {
  readonly kind: 'radialDistribution';
  readonly atoms: Atoms;
  readonly range?: number;
  readonly bins: number;
}

const OPTIONS = {
  atoms: withDefault(atomsOption('the atoms at the centres'), 'all'),
  to: optional(atomsOption('the atoms around them')),
  range: optional(quantity('length', 'how far to count', 'positive')),
  bins: withDefault(integer('the number of bins', { min: 1, max: 10_000 }), 80),
};

/**
 * g(r): the pairs at each distance, over those of an ideal gas. Bonded pairs count too.
 * @example (await sim.run('10 ps', { analyse: { rdf: radialDistribution({ atoms: 'element O' }) } })).analyses.rdf
 */
export function radialDistribution(options?: RadialOptions): Radial {
  return { kind: 'radialDistribution', ...readOptions('radialDistribution', OPTIONS, options) };
}

export function startRadial({ atoms, to = atoms, range: given, bins }: Radial, { system }: Source): Accumulator {
  if (!system.cell) throw new HolonomError('radialDistribution needs a periodic cell, whose density it compares with.');
  const most = Math.min(...widthsOf(system.cell)) / 2;
  const range = given ?? Math.min(10, 0.95 * most);
  if (range > most * (1 + 1e-9))
    throw new HolonomError(
      `radialDistribution: range is ${range} Å, but can be at most ${most.toFixed(3)} Å, half the cell's least width.`,
    );
  const [centres, others] = [atoms, to].map(
    (each) => new Set(distinctAtoms(structureOf(system), each, 'radialDistribution')),
  );
  const members = [...new Set([...centres, ...others])];
  const [isCentre, isOther] = [centres, others].map((set) => Uint8Array.from(members, (atom) => Number(set.has(atom))));
  const pairs = centres.size * others.size - (centres.size + others.size - members.length);
  if (pairs === 0) throw new HolonomError('radialDistribution needs two different atoms, but was given only one.');
  const search = new PairSearch(members.length, range, { excluded: new Array(members.length).fill(new Partners()) });
  const near = new NearAtoms(range);
  const blocks = new Blocks(bins + 1);
  const width = range / bins;
  return {
    add({ positions, cell }) {
      const [own, sums] = [gathered(positions, members, 3), blocks.next()];
      search.search(own, cell as Float64Array, true);
      for (let i = 0; i < members.length; i++) {
        near.gather(i, search.partnersOf(i), own, cell as Float64Array);
        for (let k = 0; k < near.count; k++) {
          const j = near.atom[k];
          sums[Math.min(bins - 1, Math.floor(near.distance[k] / width))] +=
            isCentre[i] * isOther[j] + isCentre[j] * isOther[i];
        }
      }
      sums[bins] += pairs / volumeOf(cell as Float64Array);
    },
    result() {
      const shell = (bin: number): number => (4 / 3) * Math.PI * width ** 3 * ((bin + 1) ** 3 - bin ** 3);
      const points = pointsOf(
        blocks.estimates((sums) => sums.slice(0, bins).map((count, bin) => count / (shell(bin) * sums[bins]))),
      );
      return {
        title: 'g(r)',
        unit: '',
        xTitle: 'r',
        xUnit: 'Å',
        x: points.y.map((_, bin) => (bin + 0.5) * width),
        ...points,
      };
    },
  };
}
