/** Sets a force field up on one thread of a team: its memory, its kernels, and each force's implementation. */

import type { ConstraintPlan } from '../../constraints/plan.js';
import { Clock } from '../../core/clock.js';
import type { ForceField } from '../../core/force-field.js';
import {
  contextFor,
  implementationsOf,
  pairListOf,
  requirePairs,
  slotIn,
  termNames,
} from '../../forces/force-field.js';
import type { CpuContext, CpuForce } from '../../forces/interface/cpu.js';
import { Heap, sharedMemory } from '../../runtime/cpu/heap.js';
import type { KernelSet, KernelSource } from '../../runtime/cpu/kernel-set.js';
import type { Team } from '../../runtime/cpu/team.js';
import { defaultKernelSet, kernelSetFrom } from '../../runtime/cpu/wasm.js';
import { CpuForces, type CreatedForces } from './forces.js';

/** What every thread starts from. It is posted to the workers once the main thread has set up. */
export interface ForceSetup {
  readonly forceField: ForceField;
  readonly periodic: boolean;
  readonly kernels: KernelSource;
  /** The results of `CpuContext.once`, in the order of the calls. The main thread fills it. */
  readonly computed: unknown[];
}

export function forceSetup(
  forceField: ForceField,
  periodic: boolean,
  kernelSet: KernelSet = defaultKernelSet(),
): ForceSetup {
  return { forceField, periodic, kernels: kernelSet.source, computed: [] };
}

/** The main thread must call this before the others. `new CpuForces` takes the result. */
export function createForces(
  setup: ForceSetup,
  team: Team,
  rigidWaters?: ConstraintPlan['waters'],
): Promise<CreatedForces> {
  const { periodic, computed } = setup;
  const kernelSet = kernelSetFrom(setup.kernels);
  let calls = 0;
  const once = <T>(compute: () => T): T => {
    if (team.rank === 0) computed[calls] = compute();
    return computed[calls++] as T;
  };

  async function create(forceField: ForceField, rigidWaters?: ConstraintPlan['waters']): Promise<CreatedForces> {
    const { atomCount } = forceField;
    const memory = once(sharedMemory);
    const heap = new Heap(memory, team);
    const [positions, forces] = [0, 1].map(() => heap.array(Float64Array, 3 * atomCount));
    const names = termNames(forceField);
    const totals = new Float64Array(9 + names.length);
    const kernelEnergies: { energy: Float64Array; slot: number }[] = [];
    const nested: CpuForces[] = [];
    const context: CpuContext = {
      atomCount,
      periodic,
      atoms: { positions, forces },
      team,
      heap,
      kernels: kernelSet.instantiate(memory),
      clock: new Clock(),
      rigidWaters,
      virial: totals.subarray(0, 9),
      energies: totals.subarray(9),
      slotOf: (name) => slotIn(names, name),
      energyAddress(name) {
        const energy = heap.privateDoubles(1);
        kernelEnergies.push({ energy, slot: slotIn(names, name) });
        return energy.byteOffset;
      },
      pairList: () => pairListOf(forceField),
      once,
      async createPart(part) {
        const provider = new CpuForces(await create(part));
        nested.push(provider);
        return provider;
      },
    };
    const created: CpuForce[] = [];
    // A nested force field may have no atoms.
    for (const force of atomCount > 0 ? forceField.forces : []) {
      const stages = await (await implementationsOf(force).cpu()).create(force, contextFor(force, context));
      if (stages.pairSweep) requirePairs(force);
      created.push(stages);
    }
    return { context, termNames: names, forces: created, totals, kernelEnergies, nested };
  }

  return create(setup.forceField, rigidWaters);
}
