/** Sets up and calls the kernels of kernels.as.ts, which make the three passes of reference.ts. */

import { COULOMB } from '../../math/constants.js';
import type { Heap } from '../../runtime/cpu/heap.js';
import type { Kernels, Linked } from '../../runtime/cpu/kernel-set.js';
import type { Team } from '../../runtime/cpu/team.js';
import type { CpuContext, CpuForce, ForceLoop, ForceLoops } from '../interface/cpu.js';
import { ATOM, bornFormulas } from './formulas.js';
import type { BornSolvent } from './index.js';
import { BornRadii } from './radii.js';

/**
 * For each neck type, three rows over all atoms j: the position, height and range of the neck between that type and j.
 */
function neckRows({ count, types, table }: NonNullable<BornSolvent['necks']>, length: number): Float32Array {
  const rows = new Float32Array(3 * count * length);
  for (let row = 0; row < 3 * count; row++)
    for (const [j, type] of types.entries())
      rows[row * length + j] = table[3 * (Math.floor(row / 3) * count + type) + (row % 3)];
  return rows;
}

/** Up to this many atoms, the descreening derivatives of all pairs fit in the processor's cache, and are stored. */
const MAX_CACHED_ATOMS = 512;

const KERNELS = {
  bornDescreen: ['firstAtom', 'lastAtom'],
  bornPairs: ['firstAtom', 'stride'],
  bornChainRule: ['firstAtom', 'lastAtom'],
} as const;

class BornSolver {
  private readonly call: Linked<typeof KERNELS>;
  readonly force: ForceLoops;
  /** This thread's share of the surface energy. */
  readonly surface: Float64Array;
  private readonly born: BornRadii;
  private readonly count: number;
  private readonly integrals: Float64Array;
  private readonly radii: Float32Array;
  /** For each thread, seven rows over the atoms: x, y and z; fx, fy and fz; and ∂U/∂B. */
  private readonly buffers: Float32Array[];
  private readonly energy: Float64Array;

  constructor(
    kernels: Kernels,
    heap: Heap,
    private readonly team: Team,
    solvent: BornSolvent,
  ) {
    const { necks, radii } = solvent;
    this.count = radii.length;
    this.call = kernels.link(KERNELS);
    const length = kernels.vectorWidth * Math.ceil(this.count / kernels.vectorWidth);
    this.born = new BornRadii(solvent, bornFormulas(solvent));
    this.surface = this.born.energies.subarray(1);
    this.integrals = heap.array(Float64Array, length);
    this.radii = heap.array(Float32Array, length);
    if (team.rank === 0) this.radii.fill(1);
    this.buffers = Array.from({ length: team.size }, () => heap.array(Float32Array, 7 * length));
    this.energy = heap.privateDoubles(1);
    const column = (k: number): number[] => Array.from({ length }, (_, i) => this.born.table[ATOM.size * i + k] ?? 0);
    const largest = (values: Iterable<number>): number =>
      [...values].reduce((most, x) => Math.max(most, Math.abs(x)), 0);
    const [maxScaledRadius, maxNeckRange] = [largest(column(ATOM.scaled)), largest(necks?.table ?? [])];
    kernels.set({
      bornRowBytes: 4 * length,
      bornAtoms: heap.floats([ATOM.rho, ATOM.scaled, ATOM.charge, ATOM.kind].flatMap(column)),
      bornNecks: necks ? heap.floats(neckRows(necks, length)) : 0,
      bornIntegrals: this.integrals.byteOffset,
      bornRadii: this.radii.byteOffset,
      bornBuffer: this.buffers[team.rank].byteOffset,
      bornSlopes: this.count <= MAX_CACHED_ATOMS ? heap.bytes(4 * length * this.count) : 0,
      bornSlopeScratch: heap.privateBytes(16),
      bornEnergy: this.energy.byteOffset,
      bornSquaredFarDistance: Math.max(4 * maxScaledRadius, maxScaledRadius + largest(radii), maxNeckRange) ** 2,
      bornSquaredCutoff: solvent.cutoff ** 2,
      bornSoluteFactor: COULOMB / solvent.soluteDielectric,
      bornSolventFactor: COULOMB / solvent.solventDielectric,
      bornKappa: solvent.kappa,
    });
    const loop: ForceLoop = (first, last, _positions, _cell, forces, sums) => this.compute(first, last, forces, sums);
    const withVirial: ForceLoop = (first, last, _positions, _cell, forces, sums) => {
      this.compute(first, last, forces, sums);
      this.addVirial(sums);
    };
    this.force = {
      name: 'gb',
      tuples: { size: 1, count: this.count },
      byNeed: { forces: loop, virial: withVirial, energies: withVirial },
    };
  }

  private compute(first: number, last: number, forces: Float64Array, sums: Float64Array): void {
    const { born, team, buffers, integrals, count } = this;
    const { call } = this;
    const { length } = integrals;
    call.bornDescreen(first, last);
    born.solve(first, last, integrals);
    for (let i = first; i < last; i++) this.radii[i] = born.radii[i];
    team.barrier();
    call.bornPairs(team.rank, team.size);
    team.barrier();
    // Reduces ∂U/∂B over the threads, and overwrites each integral I with ∂U/∂I = ∂U/∂B · dB/dI.
    for (let i = first; i < last; i++) {
      let slope = born.slopes[i];
      for (let thread = 0; thread < team.size; thread++) slope += buffers[thread][6 * length + i];
      integrals[i] = slope * born.radiusSlopes[i];
    }
    call.bornChainRule(first, last);

    const buffer = buffers[team.rank];
    sums[0] += born.energies[0] + this.energy[0];
    for (let k = 0; k < 3; k++) for (let i = 0; i < count; i++) forces[3 * i + k] += buffer[(3 + k) * length + i];
  }

  /** The single sum Σ r ⊗ f, which is exact because the boundaries are open. */
  private addVirial(sums: Float64Array): void {
    const buffer = this.buffers[this.team.rank];
    const { length } = this.integrals;
    for (let n = 0; n < 9; n++)
      for (let i = 0; i < this.count; i++)
        sums[1 + n] += buffer[Math.floor(n / 3) * length + i] * buffer[(3 + (n % 3)) * length + i];
  }
}

export function create(solvent: BornSolvent, { kernels, heap, team, energies, slotOf }: CpuContext): CpuForce {
  const { force, surface } = new BornSolver(kernels, heap, team, solvent);
  if (!solvent.surfaceTension) return { loops: [force] };
  const slot = slotOf('surface');
  return {
    loops: [force],
    addTotals() {
      energies[slot] += surface[0];
    },
  };
}
