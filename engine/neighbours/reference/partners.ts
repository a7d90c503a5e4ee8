import type { Tuples } from '../../core/tuples.js';

/** The partners of one atom i. Each is an atom j and an image n, and lies at the separation rⱼ + n·cell − rᵢ. */
export class Partners {
  /** j and the three integers of n for each partner, up to `end`. */
  entries: Int32Array = new Int32Array(0);
  end = 0;

  add(j: number, na: number, nb: number, nc: number): void {
    if (this.end === this.entries.length) {
      const grown = new Int32Array(this.end + 4 * (4 + (this.end >> 3)));
      grown.set(this.entries);
      this.entries = grown;
    }
    this.entries[this.end++] = j;
    this.entries[this.end++] = na;
    this.entries[this.end++] = nb;
    this.entries[this.end++] = nc;
  }

  /** Adds a partner to a list that is sorted by j and n. */
  insert(j: number, na: number, nb: number, nc: number): void {
    this.add(j, na, nb, nc);
    const { entries } = this;
    let at = this.end - 4;
    while (
      at > 0 &&
      (entries[at - 4] - j || entries[at - 3] - na || entries[at - 2] - nb || entries[at - 1] - nc) > 0
    ) {
      for (let k = 0; k < 4; k++) entries[at + k] = entries[at + k - 4];
      at -= 4;
    }
    entries[at] = j;
    entries[at + 1] = na;
    entries[at + 2] = nb;
    entries[at + 3] = nc;
  }

  has(j: number, na: number, nb: number, nc: number): boolean {
    const { entries, end } = this;
    for (let k = 0; k < end; k += 4) {
      if (entries[k] === j && entries[k + 1] === na && entries[k + 2] === nb && entries[k + 3] === nc) return true;
    }
    return false;
  }
}

/**
 * Whether a pair is in the orientation that a half list stores: j > i or, for an atom's own image, n lexicographically
 * after (0, 0, 0).
 */
export function isForward(i: number, j: number, na: number, nb: number, nc: number): boolean {
  return (j - i || na || nb || nc) > 0;
}

/**
 * Each atom's excluded partners, as a half list. A pair appears once, however often and in whichever order it was
 * given.
 */
export function excludedPartners({ count, atoms, images }: Tuples, atomCount: number): Partners[] {
  const excluded = Array.from({ length: atomCount }, () => new Partners());
  const add = (i: number, j: number, na: number, nb: number, nc: number): void => {
    if (isForward(i, j, na, nb, nc) && !excluded[i].has(j, na, nb, nc)) excluded[i].add(j, na, nb, nc);
  };
  for (let t = 0; t < count; t++) {
    const [na, nb, nc] = [0, 1, 2].map((k) => (images ? images[6 * t + 3 + k] - images[6 * t + k] : 0));
    add(atoms[2 * t], atoms[2 * t + 1], na, nb, nc);
    add(atoms[2 * t + 1], atoms[2 * t], -na, -nb, -nc);
  }
  return excluded;
}
