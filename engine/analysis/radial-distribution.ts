import { gatherRows } from '../core/structure.js';
import { type Matrix3, volumeOf } from '../math/matrix3.js';
import { NeighboursInRange } from '../neighbours/reference/in-range.js';
import { PairSearch } from '../neighbours/reference/pair-search.js';
import { Partners } from '../neighbours/reference/partners.js';
import { BlockSums } from './block-sums.js';
import { binCentres } from './series.js';
import { shellVolume } from './shells.js';
import { type CurveEstimate, curveEstimateOf } from './statistics.js';

/**
 * Radial distribution function: g(r) = ⟨n(r)⟩ / (v(r)·⟨N/V⟩), where n(r) counts the pairs in a shell of volume v(r), N is
 * the number of pairs, and V is the volume of the cell. The two groups of atoms may overlap.
 */
export class RadialDistributionAccumulator {
  /** N: the ordered pairs of a centre and a different atom of the other group. */
  readonly pairCount: number;
  /** The union of the two groups, and for each of its atoms whether it is in either. */
  private readonly atoms: number[];
  private readonly isCentre: Uint8Array;
  private readonly isOther: Uint8Array;
  private readonly binWidth: number;
  private readonly search: PairSearch;
  private readonly near: NeighboursInRange;
  /** The count in each bin, followed by N/V. */
  private readonly blocks: BlockSums;

  /** Neither group may repeat an atom. */
  constructor(
    centres: readonly number[],
    others: readonly number[],
    range: number,
    private readonly bins: number,
  ) {
    const atoms = [...new Set([...centres, ...others])];
    this.atoms = atoms;
    [this.isCentre, this.isOther] = [new Set(centres), new Set(others)].map((group) =>
      Uint8Array.from(atoms, (atom) => Number(group.has(atom))),
    );
    this.pairCount = centres.length * others.length - (centres.length + others.length - atoms.length);
    this.binWidth = range / bins;
    this.search = new PairSearch(atoms.length, range, { excluded: new Array(atoms.length).fill(new Partners()) });
    this.near = new NeighboursInRange(range);
    this.blocks = new BlockSums(bins + 1);
  }

  add(positions: Float64Array, cell: Matrix3): void {
    const { atoms, isCentre, isOther, bins, binWidth, search, near } = this;
    const points = gatherRows(positions, atoms, 3);
    const sums = this.blocks.next();
    search.search(points, cell, true);
    for (let i = 0; i < atoms.length; i++) {
      near.gather(i, search.partnersOf(i), points, cell);
      for (let k = 0; k < near.count; k++) {
        // The search finds each pair once, so both of its orders are counted here.
        const j = near.atom[k];
        sums[Math.min(bins - 1, Math.floor(near.distance[k] / binWidth))] +=
          isCentre[i] * isOther[j] + isCentre[j] * isOther[i];
      }
    }
    sums[bins] += this.pairCount / volumeOf(cell);
  }

  /** g at the centre `x` of each bin. */
  result(): { x: Float64Array } & CurveEstimate {
    const { bins, binWidth } = this;
    const estimates = this.blocks.estimates((sums) =>
      sums.slice(0, bins).map((count, bin) => count / (shellVolume(binWidth, bin) * sums[bins])),
    );
    return { x: binCentres(bins, binWidth), ...curveEstimateOf(estimates) };
  }
}
