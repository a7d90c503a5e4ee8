/** A force field on the GPU. This file sets the forces up and runs their stages; it knows no force by name. */

import type { Evaluation, ForceField } from '../../core/force-field.js';
import { NO_PAIRS } from '../../core/tuples.js';
import { HolonomError } from '../../errors.js';
import { contextFor, hasPairs, implementationsOf, pairListOf, slotIn, termNames } from '../../forces/force-field.js';
import type { GpuContext, GpuForce, GpuForceProvider, SharedPairs } from '../../forces/interface/gpu.js';
import { allPairsStage } from '../../neighbours/gpu/all-pairs.js';
import { deviceExclusions } from '../../neighbours/gpu/exclusions.js';
import { createGpuNeighbourList, type GpuNeighbourList } from '../../neighbours/gpu/list.js';
import { ForceAccumulators, MAX_CONTRIBUTION } from '../../runtime/gpu/accumulators.js';
import { type DeviceAtoms, decodeSystem, decodeVectors, Fault } from '../../runtime/gpu/atoms.js';
import type { ComputeContext } from '../../runtime/gpu/compute-context.js';

/** An open system visits all pairs if it has at most this many atoms, or a cutoff of at least this many Å. */
const ALL_PAIRS_LIMITS = { atoms: 128, cutoff: 20 };

function createSharedPairs(context: GpuContext, forceField: ForceField): SharedPairs {
  const { cutoff, exclusions: excludedPairs } = pairListOf(forceField);
  const { periodic, count } = context.atoms;
  const exclusions = deviceExclusions(context, excludedPairs);
  const usesList = periodic || (count > ALL_PAIRS_LIMITS.atoms && cutoff < ALL_PAIRS_LIMITS.cutoff);
  const list = usesList ? context.createNeighbourList(cutoff, exclusions) : undefined;
  return {
    cutoff,
    exclusions,
    list,
    sum: (interaction) =>
      list ? list.sum('listed pairs', interaction) : allPairsStage(context, interaction, exclusions),
  };
}

/** Throws for the faults that a larger list cannot mend. One that may have caused others is reported first. */
function checkFaults(faults: number, forces: readonly GpuForce[]): void {
  if (faults & Fault.SEARCH_OVERFLOW) {
    throw new HolonomError(
      'Too many atoms or periodic images lie within the cutoff for the GPU to list their pairs. ' +
        'If the cell has collapsed, use a shorter time step or a gentler pressure; otherwise use a shorter cutoff.',
    );
  }
  for (const force of forces) force.checkFaults?.(faults);
  if (faults & (Fault.FORCE_OVERFLOW | Fault.NOT_FINITE)) {
    const problem =
      faults & Fault.FORCE_OVERFLOW
        ? `A force or an energy is not finite, or is above ${MAX_CONTRIBUTION.toPrecision(1)} kcal/mol(/Å), the most that the GPU can sum.`
        : 'A position or the cell is no longer finite.';
    throw new HolonomError(`${problem} Move overlapping atoms apart, or use a shorter time step.`);
  }
}

/**
 * The lists and forces of a force field and of those nested in it. They share one status, so their faults are handled
 * together.
 */
interface SharedWithNested {
  readonly lists: GpuNeighbourList[];
  readonly forces: GpuForce[];
}

export async function createGpuForces(
  compute: ComputeContext,
  forceField: ForceField,
  atoms: DeviceAtoms,
  shared: SharedWithNested = { lists: [], forces: [] },
): Promise<GpuForceProvider> {
  const names = termNames(forceField);
  const accumulators = new ForceAccumulators(compute, atoms, names.length);
  const ownLists: GpuNeighbourList[] = [];
  let sharedPairs: SharedPairs | undefined;
  const context: GpuContext = {
    compute,
    atoms,
    accumulators,
    slotOf: (name) => slotIn(names, name),
    pairList: () => (sharedPairs ??= createSharedPairs(context, forceField)),
    createNeighbourList(cutoff, exclusions = deviceExclusions(context, NO_PAIRS)) {
      const list = createGpuNeighbourList(context, cutoff, exclusions);
      ownLists.push(list);
      shared.lists.push(list);
      return list;
    },
    createPart: (part, partAtoms) => createGpuForces(compute, part, partAtoms, shared),
  };
  const forces: GpuForce[] = [];
  // A nested force field may have no atoms.
  for (const force of atoms.count > 0 ? forceField.forces : [])
    forces.push(await (await implementationsOf(force).gpu()).create(force, contextFor(force, context)));
  shared.forces.push(...forces);

  const constants = forces
    .flatMap(({ constants = [] }) => constants)
    .map(({ name, energy = 0, perVolume }) => ({
      slot: context.slotOf(name),
      energy,
      perVolume: (atoms.periodic && perVolume) || { energy: 0, virial: 0 },
    }));
  const stages = [
    ...forces.flatMap(({ updatePositions = [] }) => updatePositions),
    ...ownLists.map(({ update }) => update),
    ...forces.flatMap(({ stages = [] }) => stages),
    ...forces.flatMap(({ afterPairs = [] }) => afterPairs),
    // Without energy terms there is nothing to do: the buffers start as zero.
    ...(names.length > 0
      ? [accumulators.finish(constants.reduce((sum, { perVolume }) => sum + perVolume.virial, 0))]
      : []),
  ];
  const readBacks = forces.flatMap(({ readBack }) => readBack ?? []);
  return {
    record(pass, need) {
      for (const stage of stages) stage(pass, need);
    },
    lists: shared.lists,
    clock: forces.find(({ clock }) => clock)?.clock,
    results: [atoms.forces, atoms.systems, accumulators.energies, ...readBacks.flatMap(({ buffers }) => buffers)],
    decode([forceBytes, system, totals, ...rest]) {
      const { virial, volume } = decodeSystem(system);
      const energies = accumulators.decodeEnergies(totals);
      for (const { slot, energy, perVolume } of constants) energies[slot] += energy + perVolume.energy / volume;
      const terms = Object.fromEntries(names.map((name, k) => [name, energies[k]]));
      return readBacks.reduce(
        (evaluation: Evaluation, { buffers, decode }) => decode(rest.splice(0, buffers.length), evaluation),
        { terms, forces: decodeVectors(forceBytes, atoms.count), virial },
      );
    },
    recover({ faults, ...needed }) {
      // After an overflow the forces were wrong, which may have caused the other faults. Real ones will recur.
      const overflowed = (faults & Fault.LIST_OVERFLOW) !== 0;
      if (overflowed) for (const list of shared.lists) list.grow(needed);
      else checkFaults(faults, shared.forces);
      return overflowed;
    },
    describe(): Record<string, string> {
      if (shared.lists.length > 0) return { pairs: shared.lists.map((list) => list.describe()).join('; ') };
      return hasPairs(forceField) ? { pairs: `all, in tiles of ${compute.tuning.workgroupSize}` } : {};
    },
  };
}
