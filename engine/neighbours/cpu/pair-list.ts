import type { PairListSettings } from '../../core/force-field.js';
import type { Need } from '../../core/force-provider.js';
import type { Configuration } from '../../core/tuples.js';
import { invert, type Matrix3, multiply } from '../../math/matrix3.js';
import { platform } from '../../platform/index.js';
import type { Heap } from '../../runtime/cpu/heap.js';
import type { Kernels, Linked } from '../../runtime/cpu/kernel-set.js';
import { evenShare, type Team } from '../../runtime/cpu/team.js';
import { storeExclusions } from './exclusions.js';

/** A force's part in the pair sweep, and the per-atom data that the list's clusters are to carry for it. */
export interface PairSweep {
  /** The name of its pair kernel, as sweep.as.ts defines one. */
  readonly kernel: string;
  readonly argument?: number;
  /** All sweeps that have species must number them alike. */
  readonly species?: { readonly count: number; readonly types: ArrayLike<number> };
  /** For the first sweep only: each record's force starts as the product of these, and not as zero. */
  readonly charges?: ArrayLike<number>;
  /** For the first sweep only: its kernel overwrites the records' forces. */
  readonly overwritesForces?: boolean;
  /** For the first sweep only: an integer for each atom. Atoms of kind 0 count as less work. */
  readonly kinds?: ArrayLike<number>;
  /** How far it needs pairs with an atom of kind 0, if that is less than the list's cutoff. */
  readonly cutoffOfKindZero?: number;
}

/** Where each entry of a symmetric 3×3 matrix lies among xx, yy, zz, xy, xz and yz. */
export const SYMMETRIC_ENTRIES: Int32Array = Int32Array.of(0, 3, 4, 3, 1, 5, 4, 5, 2);

const KERNELS = {
  wrapAtoms: ['firstAtom', 'lastAtom'],
  sortLevels: ['depth', 'levels', 'firstAtom', 'lastAtom'],
  anchorClusters: ['firstCluster', 'lastCluster'],
  layOutClusters: [],
  allocateRecords: [],
  fillClusters: ['firstCluster', 'lastCluster'],
  hasAllPairs: [],
  listEveryone: [],
  buildBoxes: [],
  searchPairs: [],
  firstClusterOf: ['rank'],
  syncArena: [],
  moveClusters: ['firstCluster', 'lastCluster'],
  listHolds: [],
  clearForces: [],
  sweepPairs: ['firstCluster', 'lastCluster', 'withVirial', 'withEnergies'],
  collectForces: ['firstCluster', 'lastCluster', 'withVirial'],
  unsortForces: ['firstAtom', 'lastAtom'],
} as const;

/** The clusters carry one copy of each kind of per-atom data, so a second would be ignored. */
function checkSweeps(sweeps: readonly PairSweep[]): void {
  const late = sweeps.slice(1).find(({ charges, kinds, overwritesForces }) => charges || kinds || overwritesForces);
  if (late) throw new Error(`The pair kernel ${late.kernel} must be the first, but comes after ${sweeps[0].kernel}.`);
  const [first, ...others] = sweeps.filter(({ species }) => species);
  const differing = others.find(({ species }) => !platform.values.deepEqual(species?.types, first.species?.types));
  if (differing)
    throw new Error(`The pair kernels ${first.kernel} and ${differing.kernel} number their species differently.`);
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
  /** This member's share of the pairs' virial: xx, yy, zz, xy, xz and yz. */
  private readonly sums: Float64Array;
  private readonly call: Linked<typeof KERNELS>;
  /** The addresses of each atom's slot, and of each slot's position at the last rebuild. */
  private readonly addresses: { readonly slots: number; readonly anchors: number };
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
    private readonly atomCount: number,
    { cutoff, exclusions }: PairListSettings,
    sweeps: readonly PairSweep[],
  ) {
    checkSweeps(sweeps);
    const width = kernels.vectorWidth;
    const count = Math.ceil(atomCount / width);
    /** A cluster has four vectors of floats. */
    const clusterBytes = 16 * width;
    const zeros = new Int32Array(atomCount);
    const [{ charges = zeros, kinds = zeros, overwritesForces }] = sweeps;
    const species = sweeps.find((sweep) => sweep.species)?.species ?? { count: 1, types: zeros };
    this.call = kernels.link(KERNELS);
    this.addresses = {
      slots: heap.bytes(4 * atomCount),
      anchors: heap.bytes(kernels.constant('ANCHOR_BYTES') * atomCount),
    };
    this.atoms = evenShare(atomCount, team);
    this.clusters = evenShare(count, team);
    this.slots = [width * this.clusters[0], Math.min(width * this.clusters[1], atomCount)];
    this.built = heap.array(Int32Array, 1);
    this.deformation = heap.ownDoubles(10);
    this.sums = heap.ownDoubles(8);
    const pairKernels = heap.ownIntegers(2 * sweeps.length);
    pairKernels.set(sweeps.flatMap(({ kernel, argument = 0 }) => [kernels.pairKernel(kernel), argument]));
    kernels.set({
      cutoff,
      shortCutoff: Math.max(...sweeps.map(({ cutoffOfKindZero = cutoff }) => cutoffOfKindZero)),
      skin: skinFor(cutoff, atomCount),
      rank: team.rank,
      memberCount: team.size,
      charges: heap.floats(charges),
      kinds: heap.integers(kinds),
      species: heap.integers(species.types),
      speciesCount: species.count,
      pairKernels: pairKernels.byteOffset,
      pairKernelCount: sweeps.length,
      startsWithCharges: Number(!overwritesForces),
      ...storeExclusions(heap, exclusions, atomCount),
      nextGroup: heap.bytes(4),
      layout: heap.bytes(64),
      sorted: heap.bytes(clusterBytes * count),
      ...this.addresses,
      firstGhosts: heap.bytes(4 * count),
      fractionalBounds: heap.bytes(32 * count),
      boxLevels: heap.bytes(64),
      rows: heap.bytes(width * kernels.constant('ROW_BYTES') * count),
      costs: heap.bytes(4 * count),
      counters: heap.ownBytes(width * kernels.constant('ROW_BYTES')),
      deformation: this.deformation.byteOffset,
      displacements: heap.bytes(4 * atomCount),
      largestDisplacements: heap.bytes(64 * team.size),
      laneLimits: heap.floats(
        Array.from({ length: width << width }, (_, n) =>
          Math.floor(n / width) & (1 << (n % width)) ? cutoff ** 2 : -1,
        ),
      ),
      pairSums: this.sums.byteOffset,
      slotForces: heap.bytes(clusterBytes * count),
    });
  }

  /** Follows the atoms, and clears this member's forces. Returns false if a position is not finite. */
  update(): boolean {
    if (!(this.built[0] && this.follow())) {
      if (!this.rebuild()) return false;
      this.follow();
    }
    this.call.clearForces();
    return true;
  }

  /** Where the atoms were at the last rebuild. Any one member may ask, while the others are idle. */
  origin(): Required<Configuration> {
    const { kernels, heap, atomCount } = this;
    const stride = kernels.constant('ANCHOR_BYTES') / 8;
    const slots = heap.view(Int32Array, this.addresses.slots, atomCount);
    const anchors = heap.view(Float64Array, this.addresses.anchors, stride * atomCount);
    const positions = new Float64Array(3 * atomCount).map(
      (_, n) => anchors[stride * slots[Math.floor(n / 3)] + (n % 3)],
    );
    return { positions, cell: this.cellAtRebuild.slice() };
  }

  /** Runs the pair kernels over this thread's rows. */
  sweep(need: Need): void {
    this.call.sweepPairs(this.firstRows, this.lastRows, Number(need !== 'forces'), Number(need === 'energies'));
  }

  /** Adds this thread's share of the pairs' virial, after `collect`. */
  addVirialTo(virial: Matrix3): void {
    for (let k = 0; k < 9; k++) virial[k] += this.sums[SYMMETRIC_ENTRIES[k]];
  }

  /** Adds up the members' forces on this member's slots, once all rows are done. */
  collect(withVirial: boolean): void {
    this.call.collectForces(this.clusters[0], this.clusters[1], Number(withVirial));
  }

  /** Writes the forces on an even share of the atoms, once all slots are collected. */
  unsort(): void {
    this.call.unsortForces(this.atoms[0], this.atoms[1]);
  }

  /** Returns whether the list still holds. */
  private follow(): boolean {
    const { call } = this;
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
    const { call } = this;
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
      this.call.sortLevels(depth, depth < sharedLevels ? 1 : 32, atoms[0], atoms[1]);
      team.barrier();
    }
  }

  /** A barrier after which this member can read all that the others allocated. */
  private meet(): void {
    this.team.barrier();
    this.call.syncArena();
  }
}
