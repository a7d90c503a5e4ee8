/**
 * The long-range interface. A method splits Coulomb's 1/r into a real-space part, which the pair sweep sums within a
 * cutoff, and a smooth remainder, which the method sums over all distances itself. long-range/registry.ts lists them.
 */
import type { Matrix3 } from '../../math/matrix3.js';
import type { Wgsl } from '../../runtime/gpu/shader.js';
import type { CpuContext, CpuForce } from './cpu.js';
import type { CpuCost, Implementation } from './force.js';
import type { GpuContext, GpuForce } from './gpu.js';
import type { ReferenceContext, ReferenceTerm } from './reference.js';

/** A method's settings, as plain data. */
export interface LongRangeSettings {
  readonly method: string;
  /** The relative RMS force error that the settings aim at; 0 for an exact method. */
  readonly tolerance: number;
}

/** U = COULOMB·Σ qᵢqⱼ/r, over all pairs that are not excluded. It adds to the energy term `coulomb`. */
export interface ChargeSum<Settings extends LongRangeSettings = LongRangeSettings> {
  readonly charges: Float64Array;
  /** The real-space cutoff. */
  readonly cutoff: number;
  readonly longRange: Settings;
}

export interface LongRangeRequest {
  readonly charges: Float64Array;
  readonly cell?: Matrix3;
  /** The upper limit of the real-space cutoff. */
  readonly cutoff: number;
  readonly tolerance: number;
  /** The fraction of the atoms that have no other pair force, and whose pairs a shorter cutoff would therefore save. */
  readonly chargeOnlyFraction: number;
}

export interface LongRangeMethod<Settings extends LongRangeSettings> {
  readonly method: Settings['method'];
  /** Chooses the cheapest settings that meet the tolerance. */
  choose(request: LongRangeRequest): ChargeSum<Settings>;
  /** For `explain()`. */
  describe?(settings: Settings): string;
  /** A warning, if settings that were chosen for one cell no longer suit another. */
  checkCell?(sum: ChargeSum<Settings>, chosenFor: Matrix3, cell: Matrix3): string | undefined;
  /** As in `ForceProperties`. */
  configurationKey?(settings: Settings): unknown;
  cpuCost?(settings: Settings): CpuCost;
  readonly reference: Implementation<ChargeSum<Settings>, ReferenceContext, ReferenceLongRange>;
  readonly cpu: Implementation<ChargeSum<Settings>, CpuContext, CpuLongRange>;
  readonly gpu: Implementation<ChargeSum<Settings>, GpuContext, GpuLongRange>;
}

/** One pair of charges. A single object is reused for all pairs, so that the loop allocates nothing. */
export interface ChargePair {
  /** COULOMB·qᵢqⱼ. */
  strength: number;
  r: number;
  /** 1/r². */
  inverse2: number;
  /** −U′(r)/r of the pair's other forces, to which the real-space part adds its own. */
  forceOverR: number;
  /** The real-space part writes its energy here. */
  energy: number;
}

export interface ReferenceLongRange {
  addRealSpace(pair: ChargePair): void;
  /** The smooth remainder. */
  readonly terms?: readonly ReferenceTerm[];
}

export interface CpuLongRange extends Omit<CpuForce, 'pairSweep'> {
  /**
   * What the pair kernel adds to COULOMB/r³ and to COULOMB/r to get the real-space force over r and energy of unit
   * charges. Each is a polynomial in t = 2r²/cutoff² − 1, with its lowest power first. Absent if they are zero.
   */
  readonly screening?: { readonly force: Float64Array; readonly energy: Float64Array };
}

export interface GpuLongRange extends Pick<GpuForce, 'stages' | 'constants'> {
  /**
   * WGSL statements for the real-space part. They read `r`, `r2`, `inverse` (1/r), `inverse2` and the charges
   * `parametersI.x` and `parametersJ.x`, which include √COULOMB. They set `energy.y` and add −U′(r)/r to `forceOverR`.
   */
  readonly realSpace: GpuRealSpace;
}

export interface GpuRealSpace {
  readonly code: string;
  readonly uses?: readonly Wgsl[];
  /** Numbers that the code reads as `settings.name`, beside `settings.squaredCoulombCutoff`. */
  readonly settings?: Readonly<Record<string, number>>;
}
