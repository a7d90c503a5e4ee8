/** Sets up and calls the kernels of smooth PME: spread.as.ts, fft.as.ts and convolve.as.ts. */

import { fitPolynomial } from '../../../math/chebyshev.js';
import { COULOMB } from '../../../math/constants.js';
import { determinant, type Matrix3 } from '../../../math/matrix3.js';
import { exclusionTable } from '../../../neighbours/cpu/exclusions.js';
import { SYMMETRIC_ENTRIES } from '../../../neighbours/cpu/pair-list.js';
import type { Heap } from '../../../runtime/cpu/heap.js';
import type { Kernels, Linked } from '../../../runtime/cpu/kernel-set.js';
import { shareStart, type Team } from '../../../runtime/cpu/team.js';
import type { CpuContext } from '../../interface/cpu.js';
import type { ChargeSum, CpuLongRange } from '../../interface/long-range.js';
import { chargedExclusions, exclusionCorrection, withoutRigidPairs } from './cpu-exclusions.js';
import { ewaldConstants } from './ewald.js';
import { screeningPolynomials } from './screening.js';
import type { PmeSettings } from './settings.js';
import { inverseSplineModuli, splineWeights } from './splines.js';

/** Each weight is a polynomial of degree `order` − 1, so the fit is exact. */
function splineTable(order: number): Float64Array {
  const table = new Float64Array(8 * order);
  const weights = new Float64Array(order);
  for (let k = 0; k < order; k++) {
    const weight = (t: number): number => {
      splineWeights(order, (1 + t) / 2, weights, new Float64Array(order), 0);
      return weights[k];
    };
    for (const [power, c] of fitPolynomial(weight, order - 1).entries()) table[8 * (order - 1 - power) + k] = c;
  }
  return table;
}

function rootsOfUnity(n: number): number[] {
  return Array.from({ length: n }, (_, k) => (2 * Math.PI * k) / n).flatMap((x) => [Math.cos(x), -Math.sin(x)]);
}

/** A wave counts while its Gaussian is above this part of the tolerance. The pairs' Gaussian ends near the whole of it. */
const NEGLIGIBLE = 0.01;

const KERNELS = {
  locateCharges: ['firstSlot', 'lastSlot'],
  spreadCharges: ['slots', 'firstPlane', 'lastPlane'],
  transformPlanes: ['firstPlane', 'lastPlane'],
  convolveLines: ['part', 'parts', 'withSums'],
  restorePlanes: ['firstPlane', 'lastPlane'],
  gatherForces: ['firstSlot', 'lastSlot'],
} as const;

/** The reciprocal-space sum. */
class MeshSolver {
  private readonly call: Linked<typeof KERNELS>;
  /** For each part of the lines: xx, yy, zz, xy, xz and yz of the virial less the energy, the energy, and a spare. */
  private readonly sums: Float64Array;
  private readonly strength: Float64Array;
  private readonly planes: number;
  private readonly parts: number;
  private withSums = 0;

  constructor(
    kernels: Kernels,
    heap: Heap,
    private readonly team: Team,
    private readonly atomCount: number,
    { alpha, grid, order, tolerance }: PmeSettings,
  ) {
    const [a, b, c] = grid;
    const halo = order > 4 ? 8 : 4;
    const paddedC = 4 * Math.ceil(c / 4);
    const blocks = Math.ceil(b / 8);
    // An odd number of cache lines from plane to plane keeps a line along a from filling one set of the cache.
    const skewed = (bytes: number): number => 64 * (Math.ceil(bytes / 64) | 1);
    const meshRowBytes = 4 * (paddedC + halo);
    const meshPlaneBytes = skewed(meshRowBytes * (b + halo - 1));
    const spectrumPlaneBytes = skewed(32 * paddedC * blocks);
    const line = (): number => heap.ownBytes(32 * (Math.max(a, b, c) + 4));
    // The lanes along b run past half the points, where the moduli must be zero.
    const moduliB = new Float64Array(4 * blocks);
    moduliB.set(inverseSplineModuli(b, order).subarray(0, b / 2));
    this.call = kernels.link(KERNELS);
    this.parts = team.parts;
    this.sums = heap.array(Float64Array, 8 * this.parts);
    this.strength = heap.ownDoubles(1);
    this.planes = a;
    kernels.set({
      order,
      pointsA: a,
      pointsB: b,
      pointsC: c,
      mesh: heap.bytes(a * meshPlaneBytes),
      meshRowBytes,
      meshPlaneBytes,
      splines: heap.floats(splineTable(order)),
      meshSites: heap.bytes(kernels.constant('SITE_BYTES') * atomCount),
      splineWeights: heap.ownBytes(192),
      spectrum: heap.bytes(a * spectrumPlaneBytes),
      spectrumRowBytes: 32 * paddedC,
      spectrumPlaneBytes,
      rootsA: heap.floats(rootsOfUnity(a)),
      rootsB: heap.floats(rootsOfUnity(b)),
      rootsC: heap.floats(rootsOfUnity(c)),
      moduliA: heap.floats(inverseSplineModuli(a, order)),
      moduliB: heap.floats(moduliB),
      moduliC: heap.floats(inverseSplineModuli(c, order)),
      gaussianWidth: (Math.PI / alpha) ** 2,
      faintest: Math.log2(NEGLIGIBLE * tolerance),
      meshLineA: line(),
      meshLineB: line(),
      fftLineA: line(),
      fftLineB: line(),
      meshSums: this.sums.byteOffset,
      slotForcesStarted: 1,
      meshStrength: this.strength.byteOffset,
    });
  }

  /** Finds some slots on the mesh. A barrier must come before `solve`. */
  readonly locate = (first: number, last: number): void => {
    this.call.locateCharges(first, last);
  };

  /** From the located charges to the forces on their slots. Dealing it out makes up for members' unequal times over their pairs. */
  solve(cell: Matrix3, withSums: boolean): void {
    const { team } = this;
    this.strength[0] = COULOMB / (Math.PI * Math.abs(determinant(cell)));
    this.withSums = Number(withSums);
    team.distribute(this.spread);
    team.distribute(this.convolve);
    team.distribute(this.restore);
    team.distribute(this.gather);
  }

  /** Adds the eight sums of the whole mesh. */
  addSums(to: Float64Array): void {
    for (let n = 0; n < this.sums.length; n++) to[n % 8] += this.sums[n];
  }

  private readonly spread = (part: number): void => {
    const first = shareStart(this.planes, part, this.parts);
    const last = shareStart(this.planes, part + 1, this.parts);
    this.call.spreadCharges(this.atomCount, first, last);
    this.call.transformPlanes(first, last);
  };

  private readonly convolve = (part: number): void => {
    this.call.convolveLines(part, this.parts, this.withSums);
  };

  private readonly restore = (part: number): void => {
    const { planes, parts } = this;
    this.call.restorePlanes(shareStart(planes, part, parts), shareStart(planes, part + 1, parts));
  };

  private readonly gather = (part: number): void => {
    const { atomCount, parts } = this;
    this.call.gatherForces(shareStart(atomCount, part, parts), shareStart(atomCount, part + 1, parts));
  };
}

export function create({ charges, cutoff, longRange }: ChargeSum<PmeSettings>, context: CpuContext): CpuLongRange {
  const { atomCount, kernels, heap, team, rigidWaters, virial, energies } = context;
  const { alpha } = longRange;
  const { corrections, rigidEnergy } = context.once(() => {
    const excluded = chargedExclusions(exclusionTable(context.pairList().exclusions, atomCount), charges);
    return rigidWaters
      ? withoutRigidPairs(excluded, rigidWaters, charges, alpha)
      : { corrections: excluded, rigidEnergy: 0 };
  });
  const solver = new MeshSolver(kernels, heap, team, atomCount, longRange);
  const slot = context.slotOf('coulomb');
  const sums = new Float64Array(8);
  return {
    screening: screeningPolynomials(cutoff, longRange),
    onSlotsMoved: solver.locate,
    loops: [exclusionCorrection(corrections, charges, alpha)],
    longRange: (cell, need) => solver.solve(cell, need !== 'forces'),
    addTotals() {
      // The sums are those of the whole mesh, so only one thread adds them.
      if (team.rank > 0) return;
      for (let k = 0; k < 8; k++) sums[k] = 0;
      solver.addSums(sums);
      for (let k = 0; k < 9; k++) virial[k] += sums[SYMMETRIC_ENTRIES[k]] + (k % 4 === 0 ? sums[6] : 0);
      energies[slot] += sums[6];
    },
    constants: [ewaldConstants(charges, alpha, rigidEnergy)],
    phase: 'mesh',
  };
}
