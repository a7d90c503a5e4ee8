/** The cell-list search for near pairs (Allen and Tildesley, Computer Simulation of Liquids, chapter 5). */
import { HolonomError } from '../../errors.js';
import { invert, type Matrix3 } from '../../math/matrix3.js';
import { isForward, Partners } from './partners.js';

/** The number of bins across the search range. Smaller bins fit the sphere better, but there are more to visit. */
const BINS_PER_RANGE = 2;
/** Bins and images are 32-bit integers. An atom that is further out than this many bins counts as lost. */
const MAX_BIN_INDEX = 2 ** 29;

/**
 * A half list, with each pair that is not excluded once (see `isForward`); or a full list for the atoms from `first` up
 * to `last`.
 */
type ListKind = { readonly excluded: Partners[] } | { readonly first: number; readonly last: number };

/**
 * Finds all pairs within a range, in any cell or in none. Bins slice the cell along a, b and c and go on through its
 * images, so a cell that is smaller than the range is no special case. They live in a hash table, so that empty space
 * costs nothing.
 */
export class PairSearch {
  private readonly partners: Partners[];
  private readonly excluded?: Partners[];
  /** The atom to which `partners[0]` belongs. */
  private readonly offset: number;
  private readonly inverse = new Float64Array(9);
  /** Along each axis: the bins in the cell, and how many bins away a partner can be. */
  private readonly binCount = new Int32Array(3);
  private readonly reach = new Int32Array(3);
  /** For each atom: its bin, the image of the cell that it is in, and its position moved from there into the cell. */
  private readonly bins: Int32Array;
  private readonly images: Int32Array;
  private readonly wrapped: Float64Array;
  /** Linked lists of atoms: the first in each slot of the table, and the one after each atom. −1 ends a list. */
  private readonly first: Int32Array;
  private readonly next: Int32Array;
  /**
   * A limit on pairs and on bin visits, far above that of any real matter. It keeps a collapsing cell from using up
   * memory.
   */
  private readonly budget: number;

  constructor(
    readonly atomCount: number,
    private readonly range: number,
    kind: ListKind,
  ) {
    const { first, last } = 'excluded' in kind ? { first: 0, last: atomCount } : kind;
    if ('excluded' in kind) this.excluded = kind.excluded;
    this.offset = first;
    this.partners = Array.from({ length: last - first }, () => new Partners());
    this.bins = new Int32Array(3 * atomCount);
    this.images = new Int32Array(3 * atomCount);
    this.wrapped = new Float64Array(3 * atomCount);
    this.first = new Int32Array(2 ** Math.ceil(Math.log2(4 * atomCount + 1)));
    this.next = new Int32Array(atomCount);
    this.budget = 1e7 + 3000 * atomCount;
  }

  /** The partners of atom i, in an order that depends only on their indices and images. */
  partnersOf(i: number): Partners {
    return this.partners[i - this.offset];
  }

  /** Returns false if the positions or the cell are not finite. */
  search(positions: Float64Array, cell: Matrix3, periodic: boolean): boolean {
    if (!this.chooseBins(cell, periodic) || !this.assignBins(positions, cell, periodic)) return false;
    const { partners, offset, excluded } = this;
    this.first.fill(-1);
    for (let j = 0; !excluded && j < this.atomCount; j++) this.addToBin(j);
    let pairs = 0;
    for (let j = offset; j < offset + partners.length; j++) {
      // For a half list, each atom is binned just before its own search. It then finds only atoms i ≤ j, so each list
      // grows in order of j.
      if (excluded) this.addToBin(j);
      partners[j - offset].end = 0;
      pairs += this.searchAround(j, cell, periodic);
      if (pairs > this.budget) throw this.overflowError();
    }
    return true;
  }

  private addToBin(j: number): void {
    const { bins, first, next } = this;
    const slot = this.slotOf(bins[3 * j], bins[3 * j + 1], bins[3 * j + 2]);
    next[j] = first[slot];
    first[slot] = j;
  }

  private overflowError(): HolonomError {
    return new HolonomError(
      `Too many atoms or periodic images lie within ${this.range} Å (the cutoff and its skin) to list their pairs. ` +
        'If the cell has collapsed, use a shorter time step or a gentler pressure; otherwise use a shorter cutoff.',
    );
  }

  private slotOf(a: number, b: number, c: number): number {
    return (Math.imul(a, 73856093) + Math.imul(b, 19349663) + c) & (this.first.length - 1);
  }

  private chooseBins(cell: Matrix3, periodic: boolean): boolean {
    for (let k = 0; k < 9; k++) if (!Number.isFinite(cell[k])) return false;
    const inverse = invert(cell, this.inverse);
    let visits = this.partners.length;
    for (let k = 0; k < 3; k++) {
      const widthInRanges = 1 / Math.sqrt(inverse[k] ** 2 + inverse[3 + k] ** 2 + inverse[6 + k] ** 2) / this.range;
      const count = Math.max(1, Math.min(Math.floor(BINS_PER_RANGE * widthInRanges), 2 ** 20));
      const reach = periodic ? Math.ceil(count / widthInRanges) : BINS_PER_RANGE;
      this.binCount[k] = count;
      this.reach[k] = reach;
      visits *= 2 * reach + 1;
    }
    if (!(visits <= this.budget)) throw this.overflowError();
    return true;
  }

  private assignBins(positions: Float64Array, cell: Matrix3, periodic: boolean): boolean {
    const { inverse, binCount, bins, images, wrapped } = this;
    for (let at = 0; at < bins.length; at += 3) {
      for (let k = 0; k < 3; k++) {
        const s = positions[at] * inverse[k] + positions[at + 1] * inverse[3 + k] + positions[at + 2] * inverse[6 + k];
        const bin = Math.floor(periodic ? s * binCount[k] : (s * BINS_PER_RANGE) / this.range);
        if (!(Math.abs(bin) < MAX_BIN_INDEX)) return false;
        images[at + k] = periodic ? Math.floor(bin / binCount[k]) : 0;
        bins[at + k] = bin - images[at + k] * binCount[k];
      }
      for (let k = 0; k < 3; k++) {
        const shift = images[at] * cell[k] + images[at + 1] * cell[3 + k] + images[at + 2] * cell[6 + k];
        wrapped[at + k] = positions[at + k] - shift;
      }
    }
    return true;
  }

  /** Lists the pairs of atom j with the atoms in the bins around it, and returns their number. */
  private searchAround(j: number, cell: Matrix3, periodic: boolean): number {
    const { binCount, reach, bins, images, wrapped, first, next, excluded, partners, range } = this;
    let found = 0;
    // Bin a, counted on through the images, is bin `homeA` of the cell's image `ma`.
    for (let a = bins[3 * j] - reach[0]; a <= bins[3 * j] + reach[0]; a++) {
      const ma = periodic ? Math.floor(a / binCount[0]) | 0 : 0;
      const homeA = a - ma * binCount[0];
      for (let b = bins[3 * j + 1] - reach[1]; b <= bins[3 * j + 1] + reach[1]; b++) {
        const mb = periodic ? Math.floor(b / binCount[1]) | 0 : 0;
        const homeB = b - mb * binCount[1];
        for (let c = bins[3 * j + 2] - reach[2]; c <= bins[3 * j + 2] + reach[2]; c++) {
          const mc = periodic ? Math.floor(c / binCount[2]) | 0 : 0;
          const homeC = c - mc * binCount[2];
          const x = wrapped[3 * j] - (ma * cell[0] + mb * cell[3] + mc * cell[6]);
          const y = wrapped[3 * j + 1] - (ma * cell[1] + mb * cell[4] + mc * cell[7]);
          const z = wrapped[3 * j + 2] - (ma * cell[2] + mb * cell[5] + mc * cell[8]);
          for (let i = first[this.slotOf(homeA, homeB, homeC)]; i >= 0; i = next[i]) {
            const dx = x - wrapped[3 * i];
            const dy = y - wrapped[3 * i + 1];
            const dz = z - wrapped[3 * i + 2];
            if (dx * dx + dy * dy + dz * dz > range * range) continue;
            // Other bins may share the slot.
            if (bins[3 * i] !== homeA || bins[3 * i + 1] !== homeB || bins[3 * i + 2] !== homeC) continue;
            const na = images[3 * i] - images[3 * j] - ma;
            const nb = images[3 * i + 1] - images[3 * j + 1] - mb;
            const nc = images[3 * i + 2] - images[3 * j + 2] - mc;
            if (excluded) {
              if (!isForward(i, j, na, nb, nc) || excluded[i].has(j, na, nb, nc)) continue;
              partners[i].add(j, na, nb, nc);
            } else if (i !== j || na | nb | nc) {
              partners[j - this.offset].insert(i, -na, -nb, -nc);
            }
            found++;
          }
        }
      }
    }
    return found;
  }
}
