import type { Vector3 } from './matrix3.js';

/**
 * Union–find over atoms that also finds the lattice shift which makes each cluster whole. A cluster for which no
 * such shift exists wraps around the cell.
 */
export class DisjointSets {
  private readonly parents: Int32Array;
  private readonly sizes: Int32Array;
  /** Each atom's shift, less its parent's. */
  private readonly offsets: Int32Array;
  private readonly wrapping: Uint8Array;

  constructor(atomCount: number) {
    this.parents = new Int32Array(atomCount).map((_, atom) => atom);
    this.sizes = new Int32Array(atomCount).fill(1);
    this.offsets = new Int32Array(3 * atomCount);
    this.wrapping = new Uint8Array(atomCount);
  }

  /** The representative atom of an atom's cluster. */
  rootOf(atom: number): number {
    let root = atom;
    while (this.parents[root] !== root) root = this.parents[root];
    return root;
  }

  /** Whether a cluster is connected to its own periodic image. */
  wraps(root: number): boolean {
    return this.wrapping[root] > 0;
  }

  /** The lattice shift of an atom that makes its cluster whole around the root. */
  shiftOf(atom: number): Vector3 {
    const shift: Vector3 = [0, 0, 0];
    for (let link = atom; this.parents[link] !== link; link = this.parents[link]) {
      for (let k = 0; k < 3; k++) shift[k] += this.offsets[3 * link + k];
    }
    return shift;
  }

  /** Connects atom a to the given image of atom b. */
  join(a: number, b: number, image: ArrayLike<number>): void {
    const [rootA, rootB] = [this.rootOf(a), this.rootOf(b)];
    const [shiftA, shiftB] = [this.shiftOf(a), this.shiftOf(b)];
    const gap = shiftA.map((shift, k) => shift + image[k] - shiftB[k]);
    if (rootA === rootB) {
      if (gap.some((n) => n !== 0)) this.wrapping[rootA] = 1;
      return;
    }
    const [parent, child, sign] = this.sizes[rootA] >= this.sizes[rootB] ? [rootA, rootB, 1] : [rootB, rootA, -1];
    this.parents[child] = parent;
    this.sizes[parent] += this.sizes[child];
    this.wrapping[parent] |= this.wrapping[child];
    for (let k = 0; k < 3; k++) this.offsets[3 * child + k] = sign * gap[k];
  }
}
