/** A force on the GPU. Its kernels add to fixed-point accumulators, so their order does not affect the result. */
import type { Evaluation, ForceField, PairListSettings } from '../../core/force-field.js';
import type { Need } from '../../core/force-provider.js';
import type { Controls } from '../../core/plan.js';
import type { GpuNeighbourList } from '../../neighbours/gpu/list.js';
import type { DeviceContext, ForceStage } from '../../runtime/gpu/accumulators.js';
import type { DeviceAtoms, Status } from '../../runtime/gpu/atoms.js';
import type { DeviceBuffer, Wgsl } from '../../runtime/gpu/shader.js';
import type { ConstantTerm } from './force.js';

/** What the back end gives a force to set itself up with. */
export interface GpuContext extends DeviceContext {
  /** The index of an energy term, for `addEnergy`. */
  slotOf(name: string): number;
  /** The shared neighbour list. For forces that define `pairs`. */
  pairList(): SharedPairs;
  /** Makes a neighbour list, which the back end keeps up to date. By default it excludes no pairs. */
  createNeighbourList(cutoff: number, exclusions?: Wgsl): GpuNeighbourList;
  /** Sets up a nested force field, on atoms of its own. */
  createPart(forceField: ForceField, atoms: DeviceAtoms): Promise<GpuForceProvider>;
}

export interface SharedPairs extends Pick<PairListSettings, 'cutoff'> {
  /** WGSL for `isExcluded`. */
  readonly exclusions: Wgsl;
  /** Absent where a small open system visits all pairs instead. */
  readonly list?: GpuNeighbourList;
  /** The pair kernel for an interaction (see `PAIR_SUMS`), over the neighbour list or over all pairs. */
  sum(interaction: Wgsl): ForceStage;
}

/** The stages that a force takes part in, in the order in which they run. */
export interface GpuForce {
  /** Writes dependent positions, such as those of virtual sites, before the neighbour lists are updated. */
  readonly updatePositions?: ForceStage;
  /** The kernels that add its forces. Those that read a neighbour list must be in the order in which they were made. */
  readonly stages?: readonly ForceStage[];
  /** Runs once all `stages` have added their forces. */
  readonly afterPairs?: ForceStage;
  readonly constants?: readonly ConstantTerm[];
  /** Present if it has time-dependent parameters. */
  readonly clock?: DeviceClock;
  /** Buffers that are read back with each sample, and a function that adds their contents to the evaluation. */
  readonly readBack?: {
    readonly buffers: readonly DeviceBuffer[];
    decode(contents: ArrayBuffer[], evaluation: Evaluation): Evaluation;
  };
  /** Throws if its kernels have raised one of these faults. */
  checkFaults?(faults: number): void;
}

export interface DeviceClock {
  /**
   * WGSL for `clock.time`, which the terms read, and `readAndClearPower()`, which returns their accumulated ∂U/∂t and
   * clears it.
   */
  readonly wgsl: Wgsl;
  setControls(controls: Controls): void;
}

/** A whole force field on the device. */
export interface GpuForceProvider {
  /**
   * Adds the dispatches that compute the forces at the present positions and cell. Later kernels find them in
   * `forces[i]`, and unless only forces were needed, the virial in `systems[s].virial`. Both are bitwise identical
   * whatever the need and whatever came before. Positions and cell may have changed in any way since the last time.
   */
  record(pass: GPUComputePassEncoder, need: Need): void;
  /** The buffers that `decode` takes. */
  readonly results: readonly DeviceBuffer[];
  /** The result of the last `record`, which must have needed the energies. */
  decode(results: ArrayBuffer[]): Evaluation;
  /**
   * Handles the faults of a status. Returns false if none of those in `Fault` is set. Returns true if a neighbour list
   * overflowed and has been enlarged: the caller must restore the last valid state, clear the status and repeat the
   * steps. Other faults throw.
   */
  recover(status: Status): boolean;
  readonly lists: readonly GpuNeighbourList[];
  readonly clock?: DeviceClock;
  /** Facts for `explain()`. */
  describe(): Record<string, string>;
}
