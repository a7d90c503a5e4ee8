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

/**
 * The B-spline weights as polynomials, for `splines` in spread.as.ts. Each has the degree `order` − 1, so the fit is
 * exact.
 */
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

/**
 * A wave vector is skipped if its Gaussian is below this fraction of the Ewald tolerance. The real-space sum ends where
 * its own Gaussian is about the whole tolerance.
 */
const GAUSSIAN_THRESHOLD = 0.01;

const KERNELS = {
  computeMeshIndices: ['firstSlot', 'lastSlot'],
  spreadCharges: ['slots', 'firstPlane', 'lastPlane'],
  forwardFftPlanes: ['firstPlane', 'lastPlane'],
  convolveLines: ['part', 'parts', 'withSums'],
  inverseFftPlanes: ['firstPlane', 'lastPlane'],
  gatherForces: ['firstSlot', 'lastSlot'],
} as const;

/** The reciprocal-space sum. */
class PmeSolver {
  private readonly call: Linked<typeof KERNELS>;
  /** The kernels' `meshSums`: see convolve.as.ts. */
  private readonly sums: Float64Array;
  private readonly prefactor: Float64Array;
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
    const padPlane = (bytes: number): number => 64 * (Math.ceil(bytes / 64) | 1);
    const meshRowBytes = 4 * (paddedC + halo);
    const meshPlaneBytes = padPlane(meshRowBytes * (b + halo - 1));
    const spectrumPlaneBytes = padPlane(32 * paddedC * blocks);
    const line = (): number => heap.privateBytes(32 * (Math.max(a, b, c) + 4));
    // The lanes along b run past half the points, where the moduli must be zero.
    const moduliB = new Float64Array(4 * blocks);
    moduliB.set(inverseSplineModuli(b, order).subarray(0, b / 2));
    this.call = kernels.link(KERNELS);
    this.parts = team.parts;
    this.sums = heap.array(Float64Array, 8 * this.parts);
    this.prefactor = heap.privateDoubles(1);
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
      meshParticles: heap.bytes(kernels.constant('PARTICLE_BYTES') * atomCount),
      splineWeights: heap.privateBytes(192),
      spectrum: heap.bytes(a * spectrumPlaneBytes),
      spectrumRowBytes: 32 * paddedC,
      spectrumPlaneBytes,
      rootsA: heap.floats(rootsOfUnity(a)),
      rootsB: heap.floats(rootsOfUnity(b)),
      rootsC: heap.floats(rootsOfUnity(c)),
      moduliA: heap.floats(inverseSplineModuli(a, order)),
      moduliB: heap.floats(moduliB),
      moduliC: heap.floats(inverseSplineModuli(c, order)),
      gaussianExponent: (Math.PI / alpha) ** 2,
      log2MinGaussian: Math.log2(GAUSSIAN_THRESHOLD * tolerance),
      meshLineA: line(),
      meshLineB: line(),
      fftLineA: line(),
      fftLineB: line(),
      meshSums: this.sums.byteOffset,
      hasLongRangeForces: 1,
      meshPrefactor: this.prefactor.byteOffset,
    });
  }

  /** Computes the mesh indices and fractions of some slots. A barrier must come before `solve`. */
  readonly computeIndices = (first: number, last: number): void => {
    this.call.computeMeshIndices(first, last);
  };

  /**
   * Spreads the charges, solves for the potential, and gathers the forces into the slots. The work is scheduled
   * dynamically, which makes up for load imbalance in the pair sweep.
   */
  solve(cell: Matrix3, withSums: boolean): void {
    const { team } = this;
    this.prefactor[0] = COULOMB / (Math.PI * Math.abs(determinant(cell)));
    this.withSums = Number(withSums);
    team.distribute(this.spreadAndFft);
    team.distribute(this.convolve);
    team.distribute(this.inverseFft);
    team.distribute(this.gather);
  }

  /** Adds the eight sums of the whole mesh. */
  addSums(to: Float64Array): void {
    for (let n = 0; n < this.sums.length; n++) to[n % 8] += this.sums[n];
  }

  private readonly spreadAndFft = (part: number): void => {
    const first = shareStart(this.planes, part, this.parts);
    const last = shareStart(this.planes, part + 1, this.parts);
    this.call.spreadCharges(this.atomCount, first, last);
    this.call.forwardFftPlanes(first, last);
  };

  private readonly convolve = (part: number): void => {
    this.call.convolveLines(part, this.parts, this.withSums);
  };

  private readonly inverseFft = (part: number): void => {
    const { planes, parts } = this;
    this.call.inverseFftPlanes(shareStart(planes, part, parts), shareStart(planes, part + 1, parts));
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
  const solver = new PmeSolver(kernels, heap, team, atomCount, longRange);
  const slot = context.slotOf('coulomb');
  const sums = new Float64Array(8);
  return {
    screening: screeningPolynomials(cutoff, longRange),
    onSlotsMoved: solver.computeIndices,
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
