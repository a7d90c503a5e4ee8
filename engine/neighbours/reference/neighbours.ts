/** Which pairs the reference forces look at. */
import { invert, type Matrix3, multiply } from '../../math/matrix3.js';
import { PairSearch } from './bins.js';
import { Partners } from './partners.js';

export interface Neighbours {
  /** Call it before `of`. Open systems pass the identity as the cell. Returns false if anything is not finite. */
  update(positions: Float64Array, cell: Matrix3, periodic: boolean): boolean;
  /**
   * The forward partners of atom i that are not excluded: all within the cutoff, and some beyond. Their order does not
   * depend on when they were listed, so neither does the rounding of a sum over those within the cutoff.
   */
  of(i: number): Partners;
}

/** Without a cutoff every pair counts. They are listed an atom at a time, to keep memory linear. */
export function allPairs(excluded: Partners[]): Neighbours {
  const partners = new Partners();
  return {
    update: () => true,
    of(i: number): Partners {
      partners.end = 0;
      for (let j = i + 1; j < excluded.length; j++) if (!excluded[i].has(j, 0, 0, 0)) partners.add(j, 0, 0, 0);
      return partners;
    },
  };
}

/** In Å. */
const SKIN = 1.2;

export function verletList(excluded: Partners[], cutoff: number): Neighbours {
  return keptList(new PairSearch(excluded.length, cutoff + SKIN, { excluded }), cutoff);
}

/** As `verletList`, but `of` gives all of an atom's partners, and only for atoms `first` to `last`. */
export function surroundings(atomCount: number, cutoff: number, first: number, last: number): Neighbours {
  return keptList(new PairSearch(atomCount, cutoff + SKIN, { first, last }), cutoff);
}

/** Verlet's list: the pairs within the cutoff plus a skin, kept until one from outside could have come in. */
function keptList(search: PairSearch, cutoff: number): Neighbours {
  const listed = { valid: false, positions: new Float64Array(3 * search.atomCount), inverse: new Float64Array(9) };
  const F = new Float64Array(9);

  /**
   * The cell has deformed by F since the search, and each atom has moved by some u besides. A separation d has become
   * d·F + uⱼ − uᵢ, which is at least σ|d| − 2 max|u| long if F shrinks no vector by more than the factor σ.
   */
  const isComplete = (positions: Float64Array, cell: Matrix3): boolean => {
    multiply(listed.inverse, cell, F);
    // σ² is the least eigenvalue of F·Fᵀ, which Gershgorin's circles bound from below.
    let least = Infinity;
    for (let i = 0; i < 9; i += 3) {
      let bound = 0;
      for (let j = 0; j < 9; j += 3) {
        const product = F[i] * F[j] + F[i + 1] * F[j + 1] + F[i + 2] * F[j + 2];
        bound += i === j ? product : -Math.abs(product);
      }
      least = Math.min(least, bound);
    }
    const allowed = (Math.sqrt(least) * (cutoff + SKIN) - cutoff) / 2;
    if (!(allowed > 0)) return false;
    const old = listed.positions;
    for (let at = 0; at < old.length; at += 3) {
      let squared = 0;
      for (let k = 0; k < 3; k++) {
        const u = positions[at + k] - (old[at] * F[k] + old[at + 1] * F[3 + k] + old[at + 2] * F[6 + k]);
        squared += u * u;
      }
      if (!(squared < allowed * allowed)) return false;
    }
    return true;
  };

  return {
    update(positions: Float64Array, cell: Matrix3, periodic: boolean): boolean {
      if (listed.valid && isComplete(positions, cell)) return true;
      listed.valid = false; // The search may throw.
      listed.positions.set(positions);
      invert(cell, listed.inverse);
      listed.valid = search.search(positions, cell, periodic);
      return listed.valid;
    },
    of: (i) => search.partnersOf(i),
  };
}
