import type { Configuration, Tuples } from '../../core/tuples.js';
import { invert, type Matrix3, multiply } from '../../math/matrix3.js';
import type { Heap } from '../../runtime/cpu/heap.js';
import { evenShare, type Team } from '../../runtime/cpu/team.js';
import type { Kernels } from '../../runtime/cpu/wasm.js';
import { storeExclusions } from './exclusions.js';

export interface ListedAtoms {
  readonly cutoff: number;
  /** That of any pair with an atom of kind 0. */
  readonly shortCutoff: number;
  readonly exclusions: Tuples;
  /** The clusters carry a copy of these three. Atoms of kind 0 count as less work. */
  readonly charges: ArrayLike<number>;
  readonly kinds: ArrayLike<number>;
  readonly species: ArrayLike<number>;
}

/** From this many atoms on, a list is most of the memory that a run takes, and gets a thinner skin. */
const HUGE = 500_000;

/** The list reaches this far beyond the cutoff. */
export function skinFor(cutoff: number, atomCount: number): number {
  return Math.min(atomCount < HUGE ? 2 : 1, 0.3 * cutoff);
}

/** A cell that has stretched further could take a listed pair out of the range of the integer coordinates. */
const MAX_STRETCH = 1.25;

/**
 * One member's handle on the cluster pair list. The list is a function of the positions and the cell at the last
 * rebuild, which it keeps, and it is rebuilt exactly when it could miss a pair.
 */
export class PairList {
  /** The clusters whose rows this member evaluates. */
  firstRows = 0;
  lastRows = 0;
  /** The clusters that this member moves and collects forces for, and their slots. */
  readonly clusters: readonly [number, number];
  private readonly slots: readonly [number, number];
  /** This member's share of the pairs' sums: the virial's xx, yy, zz, xy, xz and yz, and two energies. */
  readonly sums: Float64Array;
  private readonly atomCount: number;
  private readonly atoms: readonly [number, number];
  /** 1 while the list is whole. It is shared, so that all members agree even after an error in one. */
  private readonly built: Int32Array;
  private readonly deformation: Float64Array;
  private readonly cellAtRebuild: Matrix3 = new Float64Array(9);
  private readonly inverseAtRebuild: Matrix3 = new Float64Array(9);
  /** More work on this member's slots, for each step, which the others can see once `update` has returned. */
  onMove?: (first: number, last: number) => void;
  private readonly lost = new Float64Array(1);

  constructor(
    private readonly kernels: Kernels,
    private readonly heap: Heap,
    private readonly team: Team,
    private readonly cell: Matrix3,
    { cutoff, shortCutoff, exclusions, charges, kinds, species }: ListedAtoms,
  ) {
    const atomCount = charges.length;
    const count = Math.ceil(atomCount / 4);
    this.atomCount = atomCount;
    this.atoms = evenShare(atomCount, team);
    this.clusters = evenShare(count, team);
    this.slots = [4 * this.clusters[0], Math.min(4 * this.clusters[1], atomCount)];
    this.built = heap.array(Int32Array, 1);
    this.deformation = heap.ownDoubles(10);
    this.sums = heap.ownDoubles(8);
    kernels.set({
      cutoff,
      shortCutoff,
      skin: skinFor(cutoff, atomCount),
      rank: team.rank,
      memberCount: team.size,
      charges: heap.floats(charges),
      kinds: heap.integers(kinds),
      species: heap.integers(species),
      ...storeExclusions(heap, exclusions, atomCount),
      nextGroup: heap.bytes(4),
      layout: heap.bytes(64),
      sorted: heap.bytes(64 * count),
      slots: heap.bytes(4 * atomCount),
      anchors: heap.bytes(kernels.get('ANCHOR_BYTES') * atomCount),
      firstGhosts: heap.bytes(4 * count),
      fractionalBounds: heap.bytes(32 * count),
      boxLevels: heap.bytes(64),
      rows: heap.bytes(4 * kernels.get('ROW_BYTES') * count),
      costs: heap.bytes(4 * count),
      counters: heap.ownBytes(4 * kernels.get('ROW_BYTES')),
      deformation: this.deformation.byteOffset,
      displacements: heap.bytes(4 * atomCount),
      largestDisplacements: heap.bytes(64 * team.size),
      laneLimits: heap.floats(Array.from({ length: 64 }, (_, n) => ((n >> 2) & (1 << (n & 3)) ? cutoff ** 2 : -1))),
      pairSums: this.sums.byteOffset,
      slotForces: heap.bytes(64 * count),
    });
  }

  /** Follows the atoms, and clears this member's forces. Returns false if a position is not finite. */
  update(): boolean {
    if (!(this.built[0] && this.follow())) {
      if (!this.rebuild()) return false;
      this.follow();
    }
    this.kernels.call.clearForces();
    return true;
  }

  /** Where the atoms were at the last rebuild. Any one member may ask, while the others are idle. */
  origin(): Required<Configuration> {
    const { kernels, heap, atomCount } = this;
    const stride = kernels.get('ANCHOR_BYTES') / 8;
    const slots = heap.view(Int32Array, kernels.get('slots'), atomCount);
    const anchors = heap.view(Float64Array, kernels.get('anchors'), stride * atomCount);
    const positions = new Float64Array(3 * atomCount).map(
      (_, n) => anchors[stride * slots[Math.floor(n / 3)] + (n % 3)],
    );
    return { positions, cell: this.cellAtRebuild.slice() };
  }

  /** Adds up the members' forces on this member's slots, once all rows are done. */
  collect(withVirial: boolean): void {
    this.kernels.call.collectForces(this.clusters[0], this.clusters[1], Number(withVirial));
  }

  /** Writes the forces on an even share of the atoms, once all slots are collected. */
  unsort(): void {
    this.kernels.call.unsortForces(this.atoms[0], this.atoms[1]);
  }

  /** Returns whether the list still holds. */
  private follow(): boolean {
    const { call } = this.kernels;
    const m = multiply(this.inverseAtRebuild, this.cell, this.deformation);
    // Gershgorin's discs of m·mᵀ bound the squares of the least and the greatest stretch.
    let least = Infinity;
    let greatest = 0;
    for (let i = 0; i < 9; i += 3) {
      let centre = 0;
      let radius = 0;
      for (let j = 0; j < 9; j += 3) {
        const entry = m[i] * m[j] + m[i + 1] * m[j + 1] + m[i + 2] * m[j + 2];
        if (i === j) centre = entry;
        else radius += Math.abs(entry);
      }
      least = Math.min(least, centre - radius);
      greatest = Math.max(greatest, centre + radius);
    }
    m[9] = Math.sqrt(least);
    call.moveClusters(this.clusters[0], this.clusters[1]);
    this.onMove?.(this.slots[0], this.slots[1]);
    this.team.barrier();
    return call.listHolds() === 1 && greatest < MAX_STRETCH * MAX_STRETCH;
  }

  /** Makes the list for the present positions and cell. Returns false if a position is not finite. */
  rebuild(): boolean {
    const { team, clusters, lost } = this;
    const { call } = this.kernels;
    this.built[0] = 0;
    lost[0] = call.wrapAtoms(this.atoms[0], this.atoms[1]) ? 0 : 1;
    team.sum(lost);
    if (lost[0] > 0) return false;
    this.sort();
    call.anchorClusters(clusters[0], clusters[1]);
    team.barrier();
    if (team.rank === 0) call.layOutClusters();
    this.meet();
    call.allocateRecords();
    call.fillClusters(clusters[0], clusters[1]);
    team.barrier();
    if (call.hasAllPairs()) {
      call.listEveryone();
    } else {
      if (team.rank === 0) call.buildBoxes();
      this.meet();
      call.searchPairs();
    }
    this.meet();
    this.firstRows = call.firstClusterOf(team.rank);
    this.lastRows = call.firstClusterOf(team.rank + 1);
    this.cellAtRebuild.set(this.cell);
    invert(this.cell, this.inverseAtRebuild);
    this.built[0] = 1;
    return true;
  }

  /** The top of the tree is cut a level at a time, until each member can have a few branches. */
  private sort(): void {
    const { team, atoms } = this;
    const sharedLevels = team.size > 1 ? 34 - Math.clz32(team.size - 1) : 0;
    for (let depth = 0; depth <= sharedLevels; depth++) {
      this.kernels.call.sortLevels(depth, depth < sharedLevels ? 1 : 32, atoms[0], atoms[1]);
      team.barrier();
    }
  }

  /** A barrier after which this member can read all that the others allocated. */
  private meet(): void {
    this.team.barrier();
    this.kernels.call.syncArena();
  }
}
