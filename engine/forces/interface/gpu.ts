/** A force on the GPU. Its kernels add to fixed-point sums, so their order does not affect the result. */
import type { Evaluation, ForceField, PairListSettings } from '../../core/force-field.js';
import type { Need } from '../../core/force-provider.js';
import type { Controls } from '../../core/plan.js';
import type { NeighbourList } from '../../neighbours/gpu/list.js';
import type { DeviceAtoms, Status } from '../../runtime/gpu/atoms.js';
import type { DeviceBuffer, Wgsl } from '../../runtime/gpu/shader.js';
import type { DeviceContext, Stage } from '../../runtime/gpu/sums.js';
import type { ConstantTerm } from './force.js';

/** What the back end gives a force to set itself up with. */
export interface GpuContext extends DeviceContext {
  /** The index of an energy term, for `addEnergy`. */
  slotOf(name: string): number;
  /** The shared neighbour list. For forces that define `pairs`. */
  pairList(): SharedPairs;
  /** Makes a neighbour list, which the back end keeps up to date. By default it excludes no pairs. */
  createNeighbourList(cutoff: number, exclusions?: Wgsl): NeighbourList;
  /** Sets up a nested force field, on atoms of its own. */
  createPart(forceField: ForceField, atoms: DeviceAtoms): Promise<GpuForceProvider>;
}

export interface SharedPairs extends Pick<PairListSettings, 'cutoff'> {
  /** WGSL for `isExcluded`. */
  readonly exclusions: Wgsl;
  /** Absent where a small open system visits all pairs instead. */
  readonly list?: NeighbourList;
  /** A kernel that adds up an interaction, as `PAIR_SUMS` describes it, over the list or over all pairs. */
  sum(interaction: Wgsl): Stage;
}

/** The stages that a force takes part in, in the order in which they run. */
export interface GpuForce {
  /** Writes positions that depend on others, before the lists are updated. */
  readonly updatePositions?: Stage;
  /** The kernels that add its forces. Those that read a neighbour list must be in the order in which they were made. */
  readonly stages?: readonly Stage[];
  /** Runs once all `stages` have added their forces. */
  readonly afterPairs?: Stage;
  readonly constants?: readonly ConstantTerm[];
  /** Present if it has time-dependent parameters. */
  readonly clock?: DeviceClock;
  /** Buffers of its own that are read back with each sample, and what they add to the evaluation. */
  readonly readBack?: {
    readonly buffers: readonly DeviceBuffer[];
    decode(contents: ArrayBuffer[], evaluation: Evaluation): Evaluation;
  };
  /** Throws if its kernels have raised one of these faults. */
  checkFaults?(faults: number): void;
}

export interface DeviceClock {
  /** `clock.time`, which the terms read, and `takePower()`, which gives their ∂U/∂t since it was last called. */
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
   * Deals with the faults of a status. False means that none of those in `Fault` is set. True means that a list was too
   * short and has now grown: go back to the last good state, clear the status and redo the steps. Other faults throw.
   */
  recover(status: Status): boolean;
  readonly lists: readonly NeighbourList[];
  readonly clock?: DeviceClock;
  /** Facts for `explain()`. */
  describe(): Record<string, string>;
}
